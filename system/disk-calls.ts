import * as fs from 'node:fs';
import { promisify } from 'node:util';

/** Below this, a write to the page cache costs less than a trip to the thread pool. */
const SMALL_WRITE = 256 * 1024;

/** The calls that are nearly always quick, but may wait many milliseconds for a busy disk. */
export interface DiskCalls {
  open(path: string, flags: string, mode?: number): number | Promise<number>;
  close(file: number): void | Promise<void>;
  rename(from: string, to: string): void | Promise<void>;
  mkdir(path: string, options: fs.MakeDirectoryOptions): unknown;
}

/** For a daemon, whose event loop must go on serving. */
export const POOLED_CALLS: DiskCalls = {
  open: promisify(fs.open),
  close: promisify(fs.close),
  rename: promisify(fs.rename),
  mkdir: promisify(fs.mkdir),
};

/** For a command. A trip to the thread pool costs it several times as much as the call. */
export const DIRECT_CALLS: DiskCalls = {
  open: fs.openSync,
  close: fs.closeSync,
  rename: fs.renameSync,
  mkdir: fs.mkdirSync,
};

export const flush = promisify(fs.fsync);

const writeLarge = promisify(fs.writeFile);

export function writeAll(file: number, content: string | Uint8Array): Promise<void> | void {
  return content.length < SMALL_WRITE ? fs.writeFileSync(file, content) : writeLarge(file, content);
}

/** A new name survives power loss only once its folder is flushed. */
export async function flushFolder(path: string, calls = POOLED_CALLS): Promise<void> {
  if (process.platform === 'win32') return;
  const folder = await calls.open(path, 'r');
  await flush(folder).finally(() => calls.close(folder));
}
