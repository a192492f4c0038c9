import { setTimeout as sleep } from 'node:timers/promises';
import { describeError, VaultError } from '../../composer/errors.js';
import { mapConcurrently, once } from '../../system/concurrency.js';
import type { ArtifactContext } from './artifact-context.js';
import {
  DANGLING_LINK,
  isBundlePath,
  SMALL_FILE_BYTES,
  type ArtifactFolder,
  type FolderListing,
  type ListedFile,
} from './artifact-folder.js';
import { ArtifactIndex } from './artifact-index.js';
import type { Reading } from './read-file.js';
import { SavedIndex, type IndexedFile, type IndexHead } from './saved-index.js';

/** Files are pinned and offered in groups, since each pin costs a flush. */
const GROUP_FILES = 512;
const READS_AT_ONCE = 16;
/** How long until a file that could not be read, or is perhaps being overwritten, is tried again. */
const RETRY_MS = 5000;
const SAVE_EVERY_MS = 10_000;
/** How long no file may go before a deletion counts as ended. Real time, as it paces the disk. */
const DELETION_REST_MS = 300;

const isSlow = (file: ListedFile): boolean => file.size > SMALL_FILE_BYTES;

/** Keeps the index of a folder in step with its files. */
export class Indexer {
  readonly index = new ArtifactIndex();
  /** Unset until there is a whole index, from the folder or from an earlier run. */
  head: IndexHead | undefined;
  /** Why the last listing failed. */
  outage: VaultError | undefined;
  unreadable: FolderListing['unreadable'] = new Map();
  onChange: ((names?: readonly string[]) => void) | undefined;

  private readonly saved: SavedIndex;
  /** The stamps of the files being read. A read whose stamp has gone from here is dropped. */
  private readonly reading = new Map<string, string>();
  private readonly running = new Set<Promise<void>>();
  private lastListing: Promise<unknown> = Promise.resolve();
  private lastSave: Promise<void> = Promise.resolve();
  private savedAt: number;
  private isLoaded = false;
  private isReachable = false;
  private imports: Promise<void> = Promise.resolve();
  private isClosed = false;
  private readonly reader = once(() => import('./read-file.js'));

  constructor(
    private readonly folder: ArtifactFolder,
    private readonly sourceName: string,
    private readonly context: ArtifactContext,
  ) {
    this.saved = new SavedIndex(context.store.records, folder.location, context.role === 'project');
    this.savedAt = context.clock.now();
  }

  /** Lists the folder, or some of its files, and starts to read what has changed. */
  async rescan(paths?: readonly string[]): Promise<void> {
    const listing = this.lastListing.then(() => this.compare(paths));
    this.lastListing = listing;
    await listing;
  }

  /** Lists the folder, and resolves once its archives are indexed. */
  async catchUp(): Promise<void> {
    await this.rescan();
    await Promise.all(this.running);
  }

  /** Reads again, ahead of their time, the files that the store failed to take. */
  async retry(): Promise<void> {
    const unkept = [...this.index.files.values()].filter(
      ({ unkept, retryAt }) => unkept && retryAt !== undefined,
    );
    for (const file of unkept) this.index.set({ ...file, retryAt: 0 });
    if (unkept.length > 0) await this.catchUp();
  }

  unavailable(cause: unknown): VaultError {
    return new VaultError(`Cannot read the source "${this.sourceName}"`, {
      code: 'SOURCE_UNAVAILABLE',
      hint: `Check that ${this.folder.location} is there and can be read; \`vault status\` says more.`,
      cause,
    });
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await this.lastListing;
    await Promise.all(this.running);
    if (this.context.role === 'vault') await this.save();
  }

  /** Reads the saved index, once, and leaves the folder alone. */
  async load(): Promise<void> {
    if (this.isLoaded) return;
    const { head, files } = await this.saved.load();
    if (this.isLoaded) return;
    // A bundle that was refused gets another try, since the trusted keys may have changed.
    for (const file of files) if (!(file.problem && isBundlePath(file.path))) this.index.set(file);
    this.head = head;
    this.isLoaded = true;
  }

  private async list(paths?: readonly string[]): Promise<FolderListing> {
    await this.load();
    const listing = await this.folder.list(paths);
    const isEmptied = !paths && listing.files.length === 0 && this.index.size > 0;
    if (isEmptied && this.head !== undefined && listing.device !== this.head.device) {
      throw new Error(`${this.folder.location} is empty, and its file system is no longer mounted`);
    }
    return listing;
  }

  private async compare(hint?: readonly string[]): Promise<void> {
    if (this.isClosed) return;
    const paths = this.outage ? undefined : hint;
    let listing: FolderListing;
    try {
      listing = await this.list(paths);
      this.isReachable = true;
    } catch (cause) {
      this.isReachable = false;
      return this.beginOutage(cause);
    }
    const now = this.context.clock.now();
    const changed = listing.files.filter((file) => this.isDue(file, now));
    for (const { path, stamp } of changed) this.reading.set(path, stamp);
    // Removals wait for the reads, so that a renamed file is never missing in between.
    const gone = paths ? [] : this.goneFrom(listing);
    if (!paths) this.dropReadsOutside(listing);
    const head = paths ? undefined : { checkedAt: now, device: listing.device };
    if (!paths) this.unreadable = listing.unreadable;
    const archives = changed.filter(({ path }) => !isBundlePath(path));
    const work = this.update(archives, gone, head).finally(() => this.running.delete(work));
    this.running.add(work);
    // Nothing waits for an import, which may itself wait for this source.
    const bundles = changed.filter(({ path }) => isBundlePath(path));
    if (bundles.length > 0) this.imports = this.imports.then(() => this.importEach(bundles));
  }

  private beginOutage(cause: unknown): void {
    const isNew = this.outage === undefined;
    this.outage = this.unavailable(cause);
    if (!isNew || this.context.role === 'project') return;
    this.context.log.warn(describeError(this.outage));
    this.onChange?.();
  }

  private isDue({ path, stamp }: ListedFile, now: number): boolean {
    if (this.context.onBundle === undefined && isBundlePath(path)) return false;
    const known = this.index.files.get(path);
    const isCurrent = known?.stamp === stamp && (known.retryAt ?? Infinity) > now;
    return !isCurrent && this.reading.get(path) !== stamp;
  }

  private dropReadsOutside({ files }: FolderListing): void {
    if (this.reading.size === 0) return;
    const listed = new Set(files.map(({ path }) => path));
    for (const path of this.reading.keys()) if (!listed.has(path)) this.reading.delete(path);
  }

  /** What cannot be looked at, or lies in a folder that cannot be read, is not gone. */
  private goneFrom({ files, unreadable }: FolderListing): IndexedFile[] {
    const listed = new Set(files.map(({ path }) => path));
    const hidden = [...unreadable.keys()].map((path) => `${path}/`);
    const isHidden = (path: string): boolean =>
      unreadable.get(path) !== DANGLING_LINK &&
      hidden.some((prefix) => `${path}/`.startsWith(prefix));
    return [...this.index.files.values()].filter(
      ({ path }) => !listed.has(path) && !isHidden(path),
    );
  }

  /**
   * `rm -r` takes the files first and their folder last, and an outage must serve them all. So
   * files count as gone only if a second listing works and misses no others.
   */
  private async confirmGone(gone: IndexedFile[]): Promise<IndexedFile[]> {
    if (gone.length === 0 || this.context.role === 'project') return gone;
    await sleep(DELETION_REST_MS);
    const listing = await this.list().catch(() => undefined);
    const goneNow = listing ? this.goneFrom(listing) : [];
    const goneBefore = new Set(gone);
    return goneNow.every((file) => goneBefore.has(file)) ? goneNow : [];
  }

  private async update(files: ListedFile[], gone: IndexedFile[], head?: IndexHead): Promise<void> {
    const earlier = [...this.running];
    const quick = files.filter((file) => !isSlow(file));
    const slow = this.readEach(files.filter(isSlow));
    for (let start = 0; start < quick.length; start += GROUP_FILES) {
      await this.readGroup(quick.slice(start, start + GROUP_FILES));
    }
    this.remove(await this.confirmGone(gone));
    await slow;
    const wasDown = this.head === undefined || this.outage !== undefined;
    // An index with files still to be read would call their packages absent.
    if (wasDown) await Promise.all(earlier);
    if (head === undefined || this.isClosed) return this.saveIfOutdated();
    const isNewHead = this.head === undefined || head.device !== this.head.device;
    if (head.checkedAt >= (this.head?.checkedAt ?? 0)) this.head = head;
    if (this.outage !== undefined && this.isReachable) {
      this.outage = undefined;
      this.onChange?.();
    }
    await (isNewHead ? this.save() : this.saveIfOutdated());
  }

  /** After each success the refused ones get another try: an increment may come before its base. */
  private async importEach(bundles: readonly ListedFile[]): Promise<void> {
    const queue = [...bundles];
    for (const bundle of queue) {
      await this.readGroup([bundle]);
      const read = this.index.files.get(bundle.path);
      if (read === undefined || read.problem !== undefined) continue;
      for (const file of this.index.files.values()) {
        if (!file.problem || !isBundlePath(file.path) || this.reading.has(file.path)) continue;
        this.reading.set(file.path, file.stamp);
        queue.push(file);
      }
    }
    await this.save();
  }

  private async readEach(files: readonly ListedFile[]): Promise<void> {
    await mapConcurrently(files, 2, (file) => this.readGroup([file]));
  }

  private async readGroup(files: readonly ListedFile[]): Promise<void> {
    const { readFile, unpinned } = await this.reader();
    const isWanted = (file: ListedFile): boolean => this.reading.get(file.path) === file.stamp;
    // Thousands of files that arrive one by one must not all be read at once.
    const limit = Math.ceil(READS_AT_ONCE / Math.max(1, this.running.size));
    let readings = await mapConcurrently(files, limit, async (file) =>
      isWanted(file) && !this.isClosed ? readFile(this.folder, file, this.context) : undefined,
    );
    const digests = readings.flatMap((reading) => reading?.digests ?? []);
    if (digests.length > 0) {
      const holder = { kind: 'artifact', id: this.folder.location } as const;
      await this.context.store.pins.add(holder, digests).catch((error: unknown) => {
        readings = readings.map((reading) => unpinned(reading, error));
      });
    }
    const names = files.flatMap((file, position) => {
      if (!isWanted(file)) return [];
      this.reading.delete(file.path);
      const reading = readings[position];
      return reading ? this.record(file, reading) : [];
    });
    this.announce(names);
    if (this.context.clock.now() - this.savedAt > SAVE_EVERY_MS) await this.saveIfOutdated();
  }

  /** Gives the names whose releases may have changed. */
  private record({ path, size, stamp }: ListedFile, reading: Reading): string[] {
    const { problem, meantAs, mayPass, unkept } = reading;
    const before = this.index.files.get(path);
    // A copy over a good file is broken until it ends, so the old release stands in for a while.
    const standsIn =
      problem !== undefined &&
      this.context.role === 'vault' &&
      (mayPass || before?.stamp !== stamp);
    const artifact = standsIn ? before?.artifact : reading.artifact;
    const tryAgain = mayPass || (standsIn && artifact !== undefined);
    const delay = this.context.role === 'vault' ? RETRY_MS : 0;
    const retryAt = tryAgain ? this.context.clock.now() + delay : undefined;
    this.index.set({ path, size, stamp, artifact, problem, meantAs, unkept, retryAt });
    this.saved.markChanged(path);
    if (problem !== undefined && problem !== before?.problem && this.context.role === 'vault') {
      this.context.log.warn(problem, { source: this.sourceName });
    }
    const names = [before?.artifact?.name, before?.unkept, artifact?.name, unkept];
    return names.filter((name) => name !== undefined);
  }

  private remove(files: readonly IndexedFile[]): void {
    const stillGone = files.filter((file) => this.index.files.get(file.path) === file);
    for (const { path } of stillGone) {
      this.index.delete(path);
      this.saved.markChanged(path);
    }
    this.announce(stillGone.flatMap((file) => file.artifact?.name ?? file.unkept ?? []));
  }

  private announce(names: readonly string[]): void {
    if (names.length === 0 || this.context.role === 'project') return;
    const distinct = [...new Set(names)];
    for (const { message } of distinct.flatMap((name) => this.index.warningsOn(name))) {
      this.context.log.warn(message, { source: this.sourceName });
    }
    this.onChange?.(distinct);
  }

  private async saveIfOutdated(): Promise<void> {
    if (this.saved.isOutdated) await this.save();
  }

  /** A failure is only logged: the files are read again after a restart. */
  private save(): Promise<void> {
    this.savedAt = this.context.clock.now();
    return (this.lastSave = this.lastSave
      .then(() =>
        this.isLoaded ? this.saved.save(this.head, this.index.files.values()) : undefined,
      )
      .catch((error: unknown) => {
        this.context.log.info(
          `Cannot save the index of ${this.sourceName}: ${describeError(error)}`,
        );
      }));
  }
}
