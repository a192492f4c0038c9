import { writeInflated } from '../../../cache/archive/inflated.js';
import { derivedFiles } from '../../../cache/derived-files.js';
import { INFLATED_COPIES } from '../../../cache/inflated-copies.js';
import { fileSystemError } from '../../../system/files.js';
import type { Unpack } from './unpack-job.js';

/** Every copy is read into one buffer, since fresh memory costs more than the reading does. */
function sharedRoom(): (size: number) => Buffer {
  let room = Buffer.alloc(0);
  return (size) => {
    if (size > room.length) room = Buffer.allocUnsafeSlow(Math.max(size, 2 * room.length));
    return room.subarray(0, size);
  };
}

/** Runs the jobs of one thread. */
export function createUnpacker(): Unpack {
  const room = sharedRoom();
  return async (job) => {
    const { digest, folder, subject, contentKey } = job;
    const derived = derivedFiles(job.derivedFolder, room);
    const copy = job.usesCopy && derived.get(INFLATED_COPIES, digest);
    try {
      if (copy && writeInflated(copy, contentKey, folder))
        return { warnings: [], wasInflated: false };
    } catch (error) {
      throw fileSystemError(`unpack ${subject} into ${folder}`, error);
    }
    const { unpackAndDerive } = await import('./unpack-and-derive.js');
    return { warnings: await unpackAndDerive(job, derived), wasInflated: true };
  };
}
