import { Locks } from '../../cache/locks/locks.js';
import type { StoredArchive } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import type { ArchiveRef } from '../../composer/archive-ref.js';
import { isLocalKind } from '../../sources/definition.js';
import type { Source } from '../../sources/source.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { ignoring } from '../../system/ignoring.js';
import { Turns } from '../../system/turns.js';
import { findStored } from '../identity/find-stored.js';

type Download = Pick<ArchiveRef, 'name' | 'version' | 'url'>;

/** A client that is suspended, or on a slow line, then loses all its grants. */
const PATIENCE_MS = 10_000;
const LOOK_EVERY_MS = 200;

export const downloadKey = ({ name, url }: Download): string => `${name} ${url}`;

/** Who downloads which archive: the vault, or one of the clients that share its store. */
export class DirectDownloads {
  /** For each archive that a client may fetch, the store's lock that it holds meanwhile. */
  private readonly granted = new Map<string, string>();
  private readonly underWay = new Set<string>();
  private readonly turns = new Turns();
  private readonly locks: Locks;

  constructor(private readonly store: Store) {
    this.locks = new Locks(store.parts.records.locks);
  }

  /**
   * Whether the holder of `lock` may fetch each archive by itself: the vault has never had that
   * release, nobody is fetching it, and whichever source lists it would only ask its URL.
   */
  grant(
    downloads: readonly Download[],
    sources: readonly Source[],
    lock: string,
  ): Promise<boolean[]> {
    const remote = sources.filter(({ definition }) => !isLocalKind(definition.type));
    const grantOne = async (download: Download): Promise<boolean> => {
      for (const source of remote) {
        if (!(await source.downloadsPlainly?.(download.url).catch(() => false))) return false;
      }
      const key = downloadKey(download);
      const links = await this.store.parts.index.linksOf(download.name);
      const isKnown = links.some(({ version }) => version === download.version);
      const isTaken = this.granted.has(key) || this.underWay.has(key);
      if (remote.length === 0 || isKnown || isTaken) return false;
      this.granted.set(key, lock);
      return true;
    };
    return this.turns.take('grant', async () => {
      const held = new Set(await this.locks.backend.held());
      this.revoke((holder) => !held.has(holder));
      return mapConcurrently(downloads, 16, grantOne);
    });
  }

  /** Runs the vault's own download, unless a client that was at it brings the archive. */
  async unlessBrought(
    ref: ArchiveRef,
    download: () => Promise<StoredArchive>,
  ): Promise<StoredArchive> {
    const key = downloadKey(ref);
    this.underWay.add(key);
    try {
      return (await this.broughtByClient(ref)) ?? (await download());
    } finally {
      this.underWay.delete(key);
    }
  }

  private async broughtByClient(ref: ArchiveRef): Promise<StoredArchive | undefined> {
    for (let waited = 0; ; waited += LOOK_EVERY_MS) {
      const lock = this.granted.get(downloadKey(ref));
      const isAtWork = lock !== undefined && (await this.outlasts(lock, LOOK_EVERY_MS));
      const stored = await findStored(this.store, ref);
      if (stored !== undefined || !isAtWork) return stored;
      if (waited >= PATIENCE_MS) this.revoke((holder) => holder === lock);
    }
  }

  private async outlasts(lock: string, ms: number): Promise<boolean> {
    const ended = this.locks.outwait(lock, ms).then(() => true);
    return (await ended.catch(ignoring('BUSY'))) === undefined;
  }

  private revoke(isOver: (lock: string) => boolean): void {
    for (const [key, lock] of this.granted) if (isOver(lock)) this.granted.delete(key);
  }
}
