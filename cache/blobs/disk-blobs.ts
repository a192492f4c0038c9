import * as fs from 'node:fs';
import { open, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { isDigest } from '../../system/digest.js';
import { fileSystemError, isMissing } from '../../system/files.js';
import { namesIn, type StagedFile, type StoreDisk } from '../store-disk.js';
import type { BlobInfo } from '../store-types.js';
import type { BlobBackend, StoredBlob } from './blob-backend.js';

/** Below this, a read costs less than the four trips to the thread pool of an asynchronous one. */
const SMALL_READ = 8 * 1024 ** 2;

function setTime(path: string, now: number): void {
  fs.utimesSync(path, new Date(now), new Date(now));
}

function absentOrFault(path: string, error: unknown): undefined {
  if (isMissing(error)) return undefined;
  throw fileSystemError(`read ${path}`, error);
}

/** A blob is a read-only file, and its modification time is its last use. */
export class DiskBlobs implements BlobBackend {
  private readonly folder: string;

  constructor(
    private readonly disk: StoreDisk,
    root: string,
  ) {
    this.folder = join(root, 'blobs-v1');
  }

  pathOf(digest: string): string {
    return join(this.folder, digest.slice(0, 2), digest);
  }

  async publish(staged: StagedFile, { digest }: BlobInfo, now: number): Promise<void> {
    try {
      setTime(staged.path, now);
      await this.disk.publish(staged, this.pathOf(digest), true);
    } catch (error) {
      throw fileSystemError(`write to the store in ${this.disk.folder}`, error);
    }
  }

  has(digest: string): Promise<boolean> {
    return Promise.resolve(this.describe(digest) !== undefined);
  }

  async read(digest: string): Promise<Buffer | undefined> {
    const path = this.pathOf(digest);
    try {
      return fs.statSync(path).size < SMALL_READ ? fs.readFileSync(path) : await readFile(path);
    } catch (error) {
      return absentOrFault(path, error);
    }
  }

  async open(digest: string): Promise<Readable | undefined> {
    const path = this.pathOf(digest);
    const file = await open(path).catch((error: unknown) => absentOrFault(path, error));
    return file?.createReadStream({ highWaterMark: 256 * 1024 });
  }

  async delete(digest: string): Promise<void> {
    await this.disk.remove(this.pathOf(digest), false);
  }

  async *list(): AsyncIterable<StoredBlob> {
    for (const shard of await namesIn(this.folder)) {
      for (const name of await namesIn(join(this.folder, shard))) {
        const blob = isDigest(name) && name.startsWith(shard) && this.describe(name);
        if (blob) yield blob;
      }
    }
  }

  noteUse(digest: string, now: number): Promise<void> {
    try {
      const path = this.pathOf(digest);
      if (fs.existsSync(path)) setTime(path, now);
    } catch {
      // A read-only store is still read.
    }
    return Promise.resolve();
  }

  lastUse(digest: string): Promise<number | undefined> {
    return Promise.resolve(this.describe(digest)?.storedAt);
  }

  ping(): Promise<void> {
    return Promise.resolve();
  }

  close(): Promise<void> {
    return Promise.resolve();
  }

  private describe(digest: string): StoredBlob | undefined {
    const path = this.pathOf(digest);
    try {
      const stats = fs.statSync(path, { throwIfNoEntry: false });
      return stats && { digest, size: stats.size, storedAt: Math.round(stats.mtimeMs) };
    } catch (error) {
      return absentOrFault(path, error);
    }
  }
}
