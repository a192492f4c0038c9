import { describeChange } from '../../cache/archive-index.js';
import type { StoredArchive } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import { isMoving, type ArchiveRef } from '../../composer/archive-ref.js';
import { asError, describeError, VaultError, worstOf } from '../../composer/errors.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import { SharedWork } from '../../system/concurrency.js';
import type { Log } from '../../system/log.js';
import { findStored, isSound } from '../identity/find-stored.js';

/**
 * One place where an archive may be had. It files the bytes under who sent them, or gives
 * nothing when it has neither them nor anything to say.
 */
export type Way = (earlier: readonly Error[]) => Promise<StoredArchive | undefined>;

/**
 * A caller's list of ways is its trust rule: a route may use only a listed URL, a project has its
 * own credentials, and an operator may use whatever a lock names. Called only to fetch.
 */
export type Ways = () => Promise<readonly Way[]>;

/**
 * A stored copy counts if it is `present`, if it passes a `rehash`, or never: it is `damaged`.
 * `renew` is as `present`, but a copy that may be out of date counts only if no way works.
 */
export type StoredCheck = 'present' | 'rehash' | 'damaged' | 'renew';

/** Whether the origin may have moved on since it sent `stored`, without `ref` showing it. */
export function needsRenewal(ref: ArchiveRef, stored: StoredArchive): boolean {
  return isMoving(ref) || (ref.shasum === undefined && ref.revision !== stored.revision);
}

export interface Obtained {
  readonly archive: StoredArchive;
  readonly isNew: boolean;
}

/** The warning for when a lock's own URL cannot be had, and other bytes are taken. */
export function describeStandIn({ name, version, url }: ArchiveRef, source?: string): string {
  const taken = source
    ? `so "${source}", which owns the name, stands in with the same version and commit`
    : 'so an archive that claims the same commit stands in, as it did before the upgrade. `vault verify --repair` fetches its own';
  return `${name} ${version} cannot be had from ${withoutSecrets(url)}, ${taken}`;
}

/** The one way from a ref to its bytes in a store, for installs, routes and exports alike. */
export class ArchiveObtainer {
  private readonly fetches = new SharedWork<Obtained>();

  constructor(
    private readonly store: Store,
    private readonly log: Log,
  ) {}

  /** Stored already, or fetched by the first way that works, once however many ask. */
  obtain(ref: ArchiveRef, ways: Ways, check: StoredCheck): Promise<Obtained> {
    const key = JSON.stringify([ref, check]);
    return this.fetches.run(key, async () => {
      const first = check === 'damaged' ? undefined : await this.store.archives.find(ref);
      const stored = check === 'damaged' ? undefined : await this.present(ref, first);
      if (stored && check === 'renew' && needsRenewal(ref, stored))
        return this.renew(ref, ways, stored);
      if (stored && (await this.passes(stored, check))) return { archive: stored, isNew: false };
      const archive = await this.fetch(ref, await ways(), check);
      if (first && first.digest !== archive.digest) this.log.warn(describeChange(first));
      return { archive, isNew: true };
    });
  }

  private async renew(ref: ArchiveRef, ways: Ways, stored: StoredArchive): Promise<Obtained> {
    try {
      const archive = await this.fetch(ref, await ways(), 'renew');
      return { archive, isNew: archive.digest !== stored.digest };
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      this.log.warn(
        `${ref.name} ${ref.version} stays as it was last fetched: ${describeError(error)}`,
      );
      return { archive: stored, isNew: false };
    }
  }

  private async present(
    ref: ArchiveRef,
    first?: StoredArchive,
  ): Promise<StoredArchive | undefined> {
    if (first && (await this.store.blobs.has(first.digest))) return first;
    const other = await findStored(this.store, ref);
    if (other) this.store.archives.touch(other.digest);
    return other;
  }

  private async passes(archive: StoredArchive, check: StoredCheck): Promise<boolean> {
    return check !== 'rehash' || isSound(this.store, archive);
  }

  private async fetch(
    ref: ArchiveRef,
    ways: readonly Way[],
    check: StoredCheck,
  ): Promise<StoredArchive> {
    const failures: Error[] = [];
    for (const way of ways) {
      try {
        const archive = await way(failures);
        if (archive === undefined) continue;
        if (await this.passes(archive, check)) return archive;
        throw new VaultError('its first bytes are damaged, and its origin now sends others', {
          code: 'BLOB_DAMAGED',
          hint: 'Import a bundle that has it, or restore the store from a backup.',
        });
      } catch (error) {
        failures.push(asError(error));
      }
    }
    throw (
      worstOf(failures) ??
      new VaultError(`No place has the archive of ${ref.name} ${ref.version}`, {
        code: 'NOT_FOUND',
        hint: 'Import a bundle that has it.',
      })
    );
  }
}
