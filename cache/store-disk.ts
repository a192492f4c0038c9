import { randomUUID } from 'node:crypto';
import * as fs from 'node:fs';
import { readdir, unlink } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import {
  DIRECT_CALLS,
  flush,
  flushFolder,
  POOLED_CALLS,
  writeAll,
  type DiskCalls,
} from '../system/disk-calls.js';
import { fileSystemError, isMissing } from '../system/files.js';
import { Batches } from '../system/turns.js';

/** Runs `create`, and again after making `folder` if that was missing. */
export function inFolderSync<T>(folder: string, create: () => T): T {
  try {
    return create();
  } catch (error) {
    if (!isMissing(error)) throw error;
    fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
    return create();
  }
}

async function inFolder<T>(
  calls: DiskCalls,
  folder: string,
  create: () => T | Promise<T>,
): Promise<T> {
  try {
    return await create();
  } catch (error) {
    if (!isMissing(error)) throw error;
    await calls.mkdir(folder, { recursive: true, mode: 0o700 });
    return create();
  }
}

/** The names in a folder; none when it does not exist. */
export async function namesIn(folder: string): Promise<string[]> {
  try {
    return await readdir(folder);
  } catch (error) {
    if (isMissing(error)) return [];
    throw fileSystemError(`read ${folder}`, error);
  }
}

export async function unlinkIfThere(path: string): Promise<boolean> {
  try {
    await unlink(path);
    return true;
  } catch (error) {
    if (isMissing(error)) return false;
    throw fileSystemError(`delete ${path}`, error);
  }
}

/** A file being made in the scratch folder. */
export class StagedFile {
  private isOpen = true;
  private isMoved = false;

  constructor(
    readonly path: string,
    private readonly file: number,
    private readonly calls: DiskCalls,
  ) {}

  append(content: string | Uint8Array): Promise<void> | void {
    return writeAll(this.file, content);
  }

  async moveTo(path: string, durable: boolean): Promise<void> {
    if (durable) await flush(this.file);
    await this.close();
    await inFolder(this.calls, dirname(path), () => this.calls.rename(this.path, path));
    this.isMoved = true;
  }

  /** Never rejects: what cannot be removed now is swept by age. */
  async discard(): Promise<void> {
    if (this.isMoved) return;
    await this.close().catch(() => undefined);
    await unlink(this.path).catch(() => undefined);
  }

  /** Only once, since the number may be another file's by the second time. */
  private async close(): Promise<void> {
    if (!this.isOpen) return;
    this.isOpen = false;
    await this.calls.close(this.file);
  }
}

/** Publishes files in a store's folder: stage, flush, rename, flush. Writers share their flushes. */
export class StoreDisk {
  readonly scratch: string;
  private readonly calls: DiskCalls;
  private readonly flushes = new Batches<void>((folder) => flushFolder(folder, this.calls));
  private readonly flushedNames = new Set<string>();

  constructor(
    readonly folder: string,
    isServing = false,
  ) {
    // Inside the store, because a rename cannot cross file systems.
    this.scratch = join(folder, 'scratch');
    this.calls = isServing ? POOLED_CALLS : DIRECT_CALLS;
  }

  async stage(mode: number): Promise<StagedFile> {
    const { calls, scratch } = this;
    const path = join(scratch, randomUUID());
    const file = await inFolder(calls, scratch, () => calls.open(path, 'wx', mode));
    return new StagedFile(path, file, calls);
  }

  async write(path: string, content: string, durable: boolean): Promise<void> {
    let staged: StagedFile | undefined;
    try {
      staged = await this.stage(0o644);
      await staged.append(content);
      await this.publish(staged, path, durable);
    } catch (error) {
      await staged?.discard();
      throw fileSystemError(`write to the store in ${this.folder}`, error);
    }
  }

  async publish(staged: StagedFile, path: string, durable: boolean): Promise<void> {
    await staged.moveTo(path, durable);
    if (durable) await this.flushName(path);
  }

  async remove(path: string, durable: boolean): Promise<boolean> {
    const wasThere = await unlinkIfThere(path);
    if (wasThere && durable) await this.flushName(path);
    return wasThere;
  }

  /** Also flushes the folders above, once each: whoever made them may have died before doing so. */
  private async flushName(path: string): Promise<void> {
    const parent = dirname(path);
    const isSettled = parent === this.folder || this.flushedNames.has(parent);
    await Promise.all([this.flushes.add(parent), isSettled || this.flushName(parent)]);
    this.flushedNames.add(parent);
  }
}
