import type { StoredArchive } from '../../cache/store-types.js';
import type { ArchiveRef } from '../../composer/archive-ref.js';
import { describeError, VaultError } from '../../composer/errors.js';
import { parseJson } from '../../composer/json/parse.js';
import { newestFirst, readRelease, type Channel, type Release } from '../../composer/release.js';
import { compareText } from '../../composer/text.js';
import { SharedWork } from '../../system/concurrency.js';
import { answerWith } from '../answers.js';
import { expandPath, localPathOf } from '../local-path.js';
import type { Answer, Freshness, Source, SourceDefinition, SourceHealth } from '../source.js';
import type { ArtifactContext } from './artifact-context.js';
import type { ArtifactFolder, ListedFile } from './artifact-folder.js';
import type { OfferedFile } from './artifact-index.js';
import { bucketFolder } from './bucket-folder.js';
import { BLOCKING_DISK, YIELDING_DISK } from './disk.js';
import { fetchArtifact } from './fetch-artifact.js';
import { Indexer } from './indexer.js';
import { localFolder } from './local-folder.js';

/** The many lookups of one `--refresh` share a look at the folder. */
const REFRESH_MS = 1000;
/** How soon to ask again about an answer that was given during an outage. */
const STALE_MS = 1000;

class ArtifactSource implements Source {
  private readonly indexer: Indexer;
  private readonly scans = new SharedWork<void>();
  private readonly stopping = new AbortController();
  private readonly releases = new WeakMap<OfferedFile, Promise<Release>>();
  private scannedAt: number | undefined;
  private following: Promise<void> | undefined;

  constructor(
    readonly definition: SourceDefinition,
    private readonly context: ArtifactContext,
    private readonly folder: ArtifactFolder,
  ) {
    const importBundle = context.onBundle;
    const onBundle = importBundle && ((path: string) => importBundle(path, definition));
    this.indexer = new Indexer(folder, definition.name, { ...context, onBundle });
  }

  async lookup(name: string, channel: Channel, freshness: Freshness): Promise<Answer> {
    try {
      await this.prepare(freshness);
      const { index, outage, head, unreadable } = this.indexer;
      const files = [...index.offered(name).values()];
      const unkept = files.length === 0 ? index.whyUnkept(name) : undefined;
      if (unkept !== undefined) {
        const message = `The source "${this.definition.name}" has ${name}, but could not store it`;
        const hint = 'It tries again every few seconds; `vault status` shows how that goes.';
        const cause = new VaultError(message, { code: 'SOURCE_UNAVAILABLE', cause: unkept, hint });
        return { kind: 'failed', cause };
      }
      const unread = files.length === 0 ? index.whyUnread(name, unreadable) : undefined;
      if (unread !== undefined) return { kind: 'failed', cause: this.indexer.unavailable(unread) };
      const releases = await Promise.all(files.map((file) => this.releaseOf(file)));
      const lifetime = outage ? STALE_MS : this.definition.ttl * 1000;
      return answerWith(releases.sort(newestFirst), channel, {
        expiresAt: this.following ? undefined : this.context.clock.now() + lifetime,
        staleSince: outage && head?.checkedAt,
      });
    } catch (error) {
      const isOutage = error === this.indexer.outage && error instanceof VaultError;
      return { kind: 'failed', cause: isOutage ? error : this.indexer.unavailable(error) };
    }
  }

  async names(freshness: Freshness): Promise<readonly string[]> {
    await this.prepare(freshness);
    return this.indexer.index.names().sort(compareText);
  }

  async fetchArchive(ref: ArchiveRef): Promise<StoredArchive> {
    const { folder } = this;
    const file = this.isOutOfBounds('ttl') ? undefined : await this.fileOf(ref);
    const stored = file && (await fetchArtifact(ref, { folder, file }, this.context));
    if (stored !== undefined) return stored;
    throw new VaultError(`${this.folder.location} no longer has that archive of ${ref.name}`, {
      code: 'NOT_FOUND',
      hint: `Put the file back, or run \`vault update ${ref.name}\` to lock what is there now.`,
    });
  }

  async watch(onChange: (names?: readonly string[]) => void): Promise<void> {
    if (this.context.role === 'project' || this.isOutOfBounds('ttl')) return;
    await this.scan();
    this.indexer.onChange = onChange;
    const { log } = this.context;
    this.following ??= this.folder
      .follow((paths) => this.indexer.rescan(paths), this.stopping.signal, log)
      .catch((error: unknown) => {
        this.following = undefined;
        log.warn(`Cannot watch ${this.folder.location}: ${describeError(error)}`);
        onChange();
      });
  }

  async retry(): Promise<void> {
    if (!this.isOutOfBounds('ttl')) await this.indexer.retry();
  }

  health(): SourceHealth {
    const { index, outage, head, unreadable } = this.indexer;
    const problems = [...unreadable].map(([path, reason]) => ({
      severity: 'broken' as const,
      subject: path,
      message: `Cannot read ${path}: ${reason}`,
    }));
    return {
      outage: outage && describeError(outage),
      checkedAt: head?.checkedAt,
      staleSince: outage && head?.checkedAt,
      packages: head && index.size,
      problems: [...problems, ...index.problems()].sort((a, b) =>
        compareText(a.subject, b.subject),
      ),
    };
  }

  async close(): Promise<void> {
    this.stopping.abort();
    await Promise.all([this.indexer.close(), this.following]);
    await this.folder.close?.();
  }

  private isOutOfBounds(freshness: Freshness): boolean {
    return this.folder.isRemote && (this.definition.offline || freshness === 'offline');
  }

  /** Brings the index up to `freshness`. Rejects in an outage that the index cannot cover. */
  private async prepare(freshness: Freshness): Promise<void> {
    if (this.isOutOfBounds(freshness)) return this.indexer.load();
    const age = this.context.clock.now() - (this.scannedAt ?? -Infinity);
    const ttl = this.indexer.outage ? STALE_MS : Math.max(REFRESH_MS, this.definition.ttl * 1000);
    if (freshness === 'refresh' ? age >= REFRESH_MS : !this.following && age >= ttl)
      await this.scan();
    if (this.indexer.head === undefined && this.following) await this.scan();
    const { outage, head } = this.indexer;
    // Only a vault holds the bytes of what it has listed.
    if (outage && (head === undefined || this.context.role === 'project')) throw outage;
    if (head === undefined) throw new Error('It was stopped before it had read its folder');
  }

  private scan(): Promise<void> {
    return this.scans.run('', async () => {
      await this.indexer.catchUp();
      const isFirst = this.scannedAt === undefined;
      this.scannedAt = this.context.clock.now();
      if (!isFirst || this.context.role === 'vault' || this.indexer.outage) return;
      for (const { message } of this.health().problems) {
        this.context.log.warn(`In ${this.definition.url}: ${message}`);
      }
    });
  }

  /** As Composer writes it: the folder as configured, so a relative path stays relative. */
  private urlOf(path: string): string {
    return `${expandPath(this.definition.url, this.context.env).replace(/\/$/, '')}/${path}`;
  }

  private releaseOf(file: OfferedFile): Promise<Release> {
    const release = this.releases.get(file) ?? this.loadRelease(file);
    this.releases.set(file, release);
    release.catch(() => this.releases.delete(file));
    return release;
  }

  /** A lock that names the file spares its install a scan. A moved file is found by its checksum. */
  private async fileOf({ name, url, shasum }: ArchiveRef): Promise<ListedFile | undefined> {
    const prefix = this.urlOf('');
    if (url.startsWith(prefix)) {
      const path = url.slice(prefix.length);
      const named = (await this.folder.list([path])).files.find((file) => file.path === path);
      if (named !== undefined) return named;
    }
    await this.prepare('ttl');
    return this.indexer.index
      .filesOf(name)
      .find(({ artifact }) => shasum && [artifact.sha1, artifact.original].includes(shasum));
  }

  /** A project's index has no local manifests: a command loads all of it, and needs few of them. */
  private async loadRelease(file: OfferedFile): Promise<Release> {
    const { path, artifact } = file;
    const release =
      artifact.release === undefined
        ? await this.folder.withContent(file, async (content) =>
            (await import('./inspect-artifact.js')).readArtifactRelease(content, path),
          )
        : readRelease(parseJson(artifact.release, path), path);
    if (release === undefined) throw new Error(`${path} changed while it was being read`);
    if (this.context.role === 'vault') return release;
    return {
      ...release,
      dist: { type: artifact.type, url: this.urlOf(path), shasum: artifact.sha1 },
    };
  }
}

function folderOf(definition: SourceDefinition, context: ArtifactContext): ArtifactFolder {
  const { name, url } = definition;
  if (/^s3:/i.test(url)) return bucketFolder(definition, context);
  const path = localPathOf(url, context);
  if (path !== undefined) {
    return localFolder(path, context.role === 'project' ? BLOCKING_DISK : YIELDING_DISK);
  }
  throw new VaultError(`The artifact repository "${name}" names no folder`, {
    code: 'INVALID_CONFIG',
    hint: 'Give it the path of a folder, or an s3://BUCKET/PREFIX address, as its "url".',
  });
}

/** Offers the archives in a folder, or below a prefix in an S3 bucket. */
export function createArtifactSource(
  definition: SourceDefinition,
  context: ArtifactContext,
): Source {
  return new ArtifactSource(definition, context, folderOf(definition, context));
}
