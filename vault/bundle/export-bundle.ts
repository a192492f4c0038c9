import { createHash, randomUUID, type KeyObject } from 'node:crypto';
import { createReadStream, createWriteStream } from 'node:fs';
import { rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import type { StoredAttachment } from '../../cache/store-types.js';
import { describeError, VaultError } from '../../composer/errors.js';
import { LIMITS } from '../../composer/limits.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import type { SourceDefinition } from '../../sources/source.js';
import { digestOf } from '../../system/digest.js';
import { flushFolder } from '../../system/disk-calls.js';
import { fileSystemError, isWritable } from '../../system/files.js';
import { VAULT_VERSION } from '../../system/vault-version.js';
import type { Prefetched } from '../mirror/prefetcher.js';
import type { Vault } from '../vault.js';
import { BundleSources } from './bundle-sources.js';
import type { Base } from './inventory.js';
import { BUNDLE_FORMAT, MEMBERS, type BundleAttachment, type Manifest } from './manifest.js';
import { readPackageLine, whyUnfit, writePackageLine, type PackageLine } from './package-line.js';
import { makeSeal } from './seal.js';
import { writeTar, type NewMember } from './tar-file.js';
import { Totals, type BundleCounts } from './totals.js';

export interface ExportOptions {
  readonly path: string;
  readonly since: readonly Base[];
  readonly key?: KeyObject;
  /** Sources to name even if no package is theirs. It is read once the snapshots have come. */
  readonly repositories: readonly SourceDefinition[];
  /** Read once the snapshots have come, too. */
  readonly attachments?: readonly StoredAttachment[];
  readonly projects?: Manifest['projects'];
  readonly onUnfit: (subject: string, reason: string) => void;
  readonly onStep?: (label: string, total: number) => () => void;
}

export interface ExportReport extends BundleCounts {
  readonly id: string;
  readonly manifest: Manifest;
  /** Whether any source had a word on advisories, be it "none". */
  readonly hasSecurityData: boolean;
}

/** Writes the lines to a scratch file first, since the manifest that vouches for them leads. */
class Exporter {
  private readonly sources: BundleSources;
  private readonly totals = new Totals();
  private readonly written = new Set<string>();
  private hasSecurityData = false;

  constructor(
    private readonly vault: Vault,
    private readonly options: ExportOptions,
    private readonly linesFile: string,
  ) {
    this.sources = new BundleSources(vault.catalog.all.map(({ definition }) => definition));
  }

  async write(
    batches: AsyncIterable<readonly Prefetched[]>,
    target: string,
  ): Promise<ExportReport> {
    const { since, key, repositories, projects = [] } = this.options;
    const packages = await this.writeLines(batches);
    for (const repository of repositories) this.sources.nameOf(repository);
    const createdAt = new Date(this.vault.options.clock.now());
    const manifest: Manifest = {
      format: BUNDLE_FORMAT,
      vault: VAULT_VERSION,
      createdAt: createdAt.toJSON(),
      sources: this.sources.list(),
      packages,
      attachments: this.attach(),
      // Thousands of locks must not make a manifest that no reader takes.
      projects: JSON.stringify(projects, null, 8).length < LIMITS.manifestBytes / 4 ? projects : [],
      since: since.map(({ file, id }) => ({ file, id })),
    };
    const bytes = Buffer.from(`${JSON.stringify(manifest, null, 4)}\n`);
    const seal = makeSeal(bytes, key);
    const members: NewMember[] = [
      { path: MEMBERS.manifest, size: bytes.length, content: () => bytes },
      { path: MEMBERS.seal, size: seal.length, content: () => seal },
      {
        path: MEMBERS.packages,
        size: packages.size,
        content: () => createReadStream(this.linesFile),
      },
      ...this.archiveMembers(),
    ];
    await pipeline(writeTar(members, createdAt), createWriteStream(target, { flush: true }));
    const { hasSecurityData } = this;
    return { id: digestOf(bytes), manifest, hasSecurityData, ...this.totals.counts() };
  }

  private attach(): BundleAttachment[] {
    const entries = new Map<string, BundleAttachment>();
    for (const { kind, url, isMoving, digest, sha1, size } of this.options.attachments ?? []) {
      const named = { kind, url: withoutSecrets(url), ...(isMoving && { moving: true }) };
      const omitted = this.isInBase(digest) || undefined;
      entries.set(JSON.stringify([named, digest]), {
        ...named,
        sha256: digest,
        sha1,
        size,
        omitted,
      });
    }
    for (const entry of entries.values()) this.totals.attach(entry);
    return [...entries.values()];
  }

  private isInBase(digest: string): boolean {
    return this.options.since.some(({ digests }) => digests.has(digest));
  }

  private archiveMembers(): NewMember[] {
    const { included } = this.totals;
    const advance = this.options.onStep?.('Writing', included.size);
    return [...included].map(([digest, size]) => ({
      path: MEMBERS.archive(digest),
      size,
      content: () => this.vault.store.blobs.stream(digest).finally(advance),
    }));
  }

  private async writeLines(
    batches: AsyncIterable<readonly Prefetched[]>,
  ): Promise<Manifest['packages']> {
    await pipeline(this.textOf(batches), createGzip(), createWriteStream(this.linesFile));
    const hash = createHash('sha256');
    let size = 0;
    for await (const piece of createReadStream(this.linesFile) as AsyncIterable<Buffer>) {
      hash.update(piece);
      size += piece.length;
    }
    return { sha256: hash.digest('hex'), size };
  }

  private async *textOf(batches: AsyncIterable<readonly Prefetched[]>): AsyncIterable<string> {
    for await (const snapshots of batches) {
      for (const snapshot of snapshots) {
        const line = this.lineOf(snapshot);
        if (line.source === undefined && line.archives.length === 0) continue;
        const text = writePackageLine(line);
        // Locks share most of their packages.
        const mark = createHash('sha256').update(text).digest('base64');
        if (this.written.has(mark)) continue;
        this.written.add(mark);
        if (!this.isReadable(line, text)) continue;
        this.totals.add(line);
        this.hasSecurityData ||= line.notes?.advisories !== undefined;
        yield text;
      }
    }
  }

  /** A fault must show here, and not after the file has crossed. */
  private isReadable({ name, archives }: PackageLine, text: string): boolean {
    try {
      return !!readPackageLine(Buffer.from(text), 'its entry');
    } catch (cause) {
      if (archives.length > 0) {
        const hint =
          'Fix its entry in the lock or the repository, or leave it out of the selection.';
        throw new VaultError(`${name} cannot go into a bundle`, {
          code: 'INVALID_METADATA',
          cause,
          hint,
        });
      }
      this.options.onUnfit(name, describeError(cause));
      return false;
    }
  }

  private lineOf({
    source,
    name,
    releases,
    notes,
    known,
    archives: held,
  }: Prefetched): PackageLine {
    const { onUnfit } = this.options;
    const archives = held.map((archive) => ({
      ...archive,
      omitted: this.isInBase(archive.digest),
    }));
    // With no source to answer for it, the lock that it was exported for must still find it.
    if (source === undefined)
      return { name, archives: archives.map(({ scoped, ...rest }) => rest) };
    const fit = releases?.filter((release) => {
      const reason = whyUnfit(release, held);
      if (reason !== undefined) onUnfit(`${name} ${release.version}`, reason);
      return reason === undefined;
    });
    return { source: this.sources.nameOf(source), name, releases: fit, notes, known, archives };
  }
}

/** `write` fills a file beside `path`, which then appears whole, or not at all. */
export function writeWhole<T>(
  { store }: Vault,
  path: string,
  write: (staged: string) => Promise<T>,
): Promise<T> {
  // A fixed name, so that the next try replaces what a killed one has left. That takes a lock,
  // which a store that can only be read cannot give.
  const canLock = isWritable(store.parts.folder);
  const staged = join(dirname(path), `.${basename(path)}${canLock ? '' : randomUUID()}.partial`);
  const place = async (): Promise<T> => {
    try {
      const report = await write(staged);
      await rename(staged, path);
      await flushFolder(dirname(path));
      return report;
    } catch (cause) {
      throw cause instanceof Error && 'syscall' in cause
        ? fileSystemError(`write ${path}`, cause)
        : cause;
    } finally {
      await rm(staged, { force: true });
    }
  };
  const guarded = (): Promise<T> => store.withoutCollection(place);
  return canLock ? store.records.exclusively(`export ${path}`, guarded) : guarded();
}

/** Writes the snapshots as one bundle. */
export function exportBundle(
  vault: Vault,
  batches: AsyncIterable<readonly Prefetched[]>,
  options: ExportOptions,
): Promise<ExportReport> {
  const { scratch } = vault.store;
  const linesFile = join(isWritable(scratch) ? scratch : dirname(options.path), randomUUID());
  return writeWhole(vault, options.path, (staged) =>
    new Exporter(vault, options, linesFile)
      .write(batches, staged)
      .finally(() => rm(linesFile, { force: true })),
  );
}
