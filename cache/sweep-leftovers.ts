import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { mapConcurrently } from '../system/concurrency.js';
import { fileSystemError } from '../system/files.js';
import { totalSize } from './blob-references.js';
import { DEFAULT_FILES_TTL, LEFTOVER_AGE } from './collection-plan.js';
import { measure } from './measure.js';
import { namesIn } from './store-disk.js';
import type { Store } from './store.js';

async function sweepFolder(folder: string, age: number, dryRun: boolean): Promise<number> {
  // The system stamped these files, so its clock judges them, not the injected one.
  const limit = Date.now() - age;
  const swept = await mapConcurrently(await namesIn(folder), 8, async (name) => {
    const path = join(folder, name);
    const extent = await measure(path);
    // A home that is restored from a build server's cache looks as if all had just been read.
    if (extent.writtenAt > limit) return { size: 0 };
    if (dryRun) return extent;
    await rm(path, { recursive: true, force: true }).catch((error: unknown) => {
      throw fileSystemError(`delete ${path}`, error);
    });
    return extent;
  });
  return totalSize(swept);
}

/** Removes abandoned scratch files and old derived data, and gives their bytes. */
export async function sweepLeftovers(store: Store, dryRun: boolean): Promise<number> {
  const { derivedFolder } = store.parts;
  let bytes = await sweepFolder(store.scratch, LEFTOVER_AGE, dryRun);
  for (const kind of await namesIn(derivedFolder)) {
    bytes += await sweepFolder(join(derivedFolder, kind), DEFAULT_FILES_TTL * 1000, dryRun);
  }
  return bytes;
}
