import { lstat } from 'node:fs/promises';
import { join } from 'node:path';
import { mapConcurrently } from '../system/concurrency.js';
import { fileSystemError, isMissing } from '../system/files.js';
import { totalSize } from './blob-references.js';
import { namesIn } from './store-disk.js';

export interface Extent {
  /** The bytes of all files. */
  readonly size: number;
  /** The latest time when one of them was written. */
  readonly writtenAt: number;
  /** The same for written or read, as far as the system tracks it. */
  readonly activeAt: number;
}

/** Measures a file or a folder. Follows no link; what vanishes meanwhile counts for nothing. */
export async function measure(path: string): Promise<Extent> {
  const stats = await lstat(path).catch((error: unknown) => {
    if (!isMissing(error)) throw fileSystemError(`read ${path}`, error);
  });
  if (!stats) return { size: 0, writtenAt: Infinity, activeAt: Infinity };
  if (!stats.isDirectory()) {
    return {
      size: stats.size,
      writtenAt: stats.mtimeMs,
      activeAt: Math.max(stats.mtimeMs, stats.atimeMs),
    };
  }
  const names = await namesIn(path);
  const inside = await mapConcurrently(names, 8, (name) => measure(join(path, name)));
  const latest = (time: 'writtenAt' | 'activeAt'): number =>
    inside.reduce((most, one) => Math.max(most, one[time]), stats.mtimeMs);
  return { size: totalSize(inside), writtenAt: latest('writtenAt'), activeAt: latest('activeAt') };
}
