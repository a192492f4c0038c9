import { createHash } from 'node:crypto';
import { createReadStream, lstatSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { BlobInfo, Bytes, Table } from '../cache/store-types.js';
import { STORED_URL } from '../composer/archive-ref.js';
import { objectOf, textsOf } from '../composer/json/value.js';
import { packageName, type Release } from '../composer/release.js';
import { SharedWork } from '../system/concurrency.js';
import { fileSystemError } from '../system/files.js';
import { sourceKey } from './definition.js';
import type { SourceContext, SourceDefinition } from './source.js';

/** A package's history changes often, and is never packed. */
const HISTORY_FOLDERS = new Set(['.git', '.hg', '.svn']);
const COPY_TRIES = 4;
const RETRY_MILLISECONDS = 250;

export interface LocalCopy extends BlobInfo {
  /** Of the names, sizes and times of the files that it was made from. */
  readonly fingerprint: string;
  readonly copiedAt: number;
}

function vendorFolderOf(release: Release): string {
  const written = textsOf(objectOf(release.config)['vendor-dir'])[0] ?? 'vendor';
  return written.replace(/^\.\/|\/+$/g, '');
}

function fingerprintOf(top: string, release: Release): string {
  const hash = createHash('sha256').update(JSON.stringify(release.archive ?? null));
  const vendor = join(top, vendorFolderOf(release));
  const visit = (path: string): void => {
    const stats = (path === top ? statSync : lstatSync)(path);
    if (!stats.isDirectory()) {
      hash.update(`${path}\0${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}\n`);
      return;
    }
    hash.update(`${path}\0`);
    for (const name of readdirSync(path).sort()) {
      if (!HISTORY_FOLDERS.has(name) && join(path, name) !== vendor) visit(join(path, name));
    }
  };
  visit(top);
  return hash.digest('hex');
}

/** Keeps local packages in the store: files as they are, folders zipped, and both pinned. */
export class LocalCopies {
  private readonly table: Table<LocalCopy>;
  private readonly work = new SharedWork<LocalCopy>();
  private readonly linked = new Set<string>();

  constructor(
    private readonly definition: SourceDefinition,
    private readonly context: SourceContext,
  ) {
    this.table = context.store.records.table('local-copies-v1');
  }

  /** Copies `path`, unless it is as it was the last time. */
  take(path: string, release: Release): Promise<LocalCopy> {
    return this.work.run(path, async () => {
      try {
        const fingerprint = fingerprintOf(path, release);
        const known = await this.last(path);
        const isCurrent = known?.fingerprint === fingerprint;
        if (isCurrent && (await this.context.store.blobs.has(known.digest))) return known;
        const copy = await this.copyAtRest(path, release, fingerprint);
        await this.table.set(path, copy);
        return copy;
      } catch (error) {
        throw fileSystemError(`read ${path}`, error);
      }
    });
  }

  last(path: string): Promise<LocalCopy | undefined> {
    return this.table.get(path);
  }

  /** The release as a vault offers it, with `copy` as its archive. */
  async offer(release: Release, copy: LocalCopy): Promise<Release> {
    const { archives, pins } = this.context.store;
    const type =
      release.dist === undefined || release.dist.type === 'path' ? 'zip' : release.dist.type;
    const dist = { type, url: STORED_URL, reference: copy.sha1, shasum: copy.sha1 };
    const ref = { ...dist, name: packageName(release), version: release.version_normalized };
    const key = `${ref.name} ${ref.version} ${copy.digest} ${copy.copiedAt}`;
    if (!this.linked.has(key)) {
      await pins.add({ kind: 'artifact', id: sourceKey(this.definition) }, [copy.digest]);
      await archives.link(ref, copy);
      this.linked.add(key);
    }
    return { ...release, dist, 'transport-options': undefined };
  }

  /** A copy made during a checkout or a sync would mix two states, and a lock would keep it. */
  private async copyAtRest(path: string, release: Release, before: string): Promise<LocalCopy> {
    const { store, clock, log } = this.context;
    for (let tries = 1; ; tries++) {
      const fingerprint = tries === 1 ? before : fingerprintOf(path, release);
      const { digest, sha1, size } = await store.blobs.put(await this.bytesOf(path, release));
      const copy = { digest, sha1, size, fingerprint, copiedAt: clock.now() };
      if (fingerprintOf(path, release) === fingerprint) return copy;
      if (tries === COPY_TRIES) {
        log.warn(`${path} kept changing while it was copied, so the copy may mix old and new`);
        return copy;
      }
      await clock.sleep(RETRY_MILLISECONDS);
    }
  }

  private async bytesOf(path: string, release: Release): Promise<Bytes> {
    if (!statSync(path).isDirectory()) return createReadStream(path);
    const { packFolder } = await import('../cache/archive/pack-folder.js');
    return packFolder(path, {
      exclude: [`/${vendorFolderOf(release)}`, ...textsOf(objectOf(release.archive).exclude)],
      warn: (message) => this.context.log.warn(message),
    });
  }
}
