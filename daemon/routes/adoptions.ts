import type { ArchiveRef } from '../../composer/archive-ref.js';
import { codeOf, describeError } from '../../composer/errors.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { downloadKey } from '../../vault/archives/direct-downloads.js';
import { findStored } from '../../vault/identity/find-stored.js';
import type { Vault } from '../../vault/vault.js';

const LISTINGS_AT_ONCE = 16;
/** Listings would slow an install that is still unpacking, so it has this long to report. */
const REPORT_WAIT_MS = 60_000;
const STOP_WAIT_MS = 10_000;

/** Has the sources take over the archives that a client fetched for itself, so that readers get them. */
export class Adoptions {
  private readonly unreported = new Map<string, ArchiveRef>();
  private readonly closing = new AbortController();
  private adopting: Promise<unknown> = Promise.resolve();

  constructor(private readonly vault: Vault) {}

  /** An install that is killed reports nothing, and the next one finds its archives stored. */
  expect(granted: readonly ArchiveRef[]): void {
    for (const ref of granted) this.unreported.set(downloadKey(ref), ref);
    void this.pause(REPORT_WAIT_MS).then(() =>
      this.adopt(granted.filter((ref) => this.unreported.has(downloadKey(ref)))),
    );
  }

  adopt(archives: readonly ArchiveRef[]): void {
    if (archives.length === 0) return;
    for (const ref of archives) this.unreported.delete(downloadKey(ref));
    this.adopting = this.adopting
      .then(() => mapConcurrently(archives, LISTINGS_AT_ONCE, (ref) => this.adoptOne(ref)))
      .then(() => this.vault.announce(archives.map(({ name }) => name)))
      .catch(() => undefined);
  }

  async close(): Promise<void> {
    this.adopt([...this.unreported.values()]);
    await Promise.race([this.adopting, this.pause(STOP_WAIT_MS)]);
    this.closing.abort();
  }

  /** Asked as a reader would ask, so that the source which lists the archive takes it over. */
  private async adoptOne(ref: ArchiveRef): Promise<void> {
    const { store, archives, catalog, traffic, options } = this.vault;
    try {
      if ((await findStored(store, ref)) === undefined) return;
      traffic.count('archive', 'misses');
      await archives.obtain(catalog, ref, { freshness: 'ttl' });
    } catch (error) {
      if (codeOf(error) === 'NOT_FOUND') return;
      options.log.warn(
        `Cannot list ${ref.name}, which an install fetched: ${describeError(error)}`,
      );
    }
  }

  private pause(ms: number): Promise<void> {
    return this.vault.options.clock.sleep(ms, this.closing.signal).catch(() => undefined);
  }
}
