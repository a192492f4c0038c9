import { createHash } from 'node:crypto';
import { VaultError } from '../../composer/errors.js';
import { limitExceeded, LIMITS } from '../../composer/limits.js';
import { fileSystemError } from '../../system/files.js';
import type { StagedFile, StoreDisk } from '../store-disk.js';
import type { BlobInfo, Bytes } from '../store-types.js';

export interface Expected {
  readonly digest?: string;
  readonly sha1?: string;
  /** What to call the bytes in an error. */
  readonly subject?: string;
}

function check(blob: BlobInfo, { digest, sha1, subject = 'An archive' }: Expected): void {
  for (const [algorithm, wanted, actual] of [
    ['SHA-256', digest, blob.digest],
    ['SHA-1', sha1, blob.sha1],
  ]) {
    if (!wanted || wanted.toLowerCase() === actual) continue;
    throw new VaultError(`${subject} has ${algorithm} ${actual}, but ${wanted} was expected`, {
      code: 'CHECKSUM_MISMATCH',
      hint: 'It was changed or damaged at its origin, or on the way. Nothing of it was kept.',
    });
  }
}

/** Lends a scratch file that holds `body`, once that has the expected checksums. */
export async function withStagedBlob<T>(
  disk: StoreDisk,
  body: Bytes,
  expected: Expected,
  use: (staged: StagedFile, blob: BlobInfo) => Promise<T>,
): Promise<T> {
  const sha256 = createHash('sha256');
  const sha1 = createHash('sha1');
  let size = 0;
  let staged: StagedFile | undefined;
  // Called from inside the loop, so that a failure to open also closes the body.
  const append = async (chunk: Uint8Array): Promise<StagedFile> => {
    try {
      staged ??= await disk.stage(0o444);
      await staged.append(chunk);
      return staged;
    } catch (error) {
      throw fileSystemError(`write an archive to ${disk.scratch}`, error);
    }
  };
  try {
    for await (const chunk of body instanceof Uint8Array ? [body] : body) {
      size += chunk.length;
      if (size > LIMITS.archiveBytes) {
        throw limitExceeded(expected.subject ?? 'An archive', 'archiveBytes');
      }
      sha256.update(chunk);
      sha1.update(chunk);
      await append(chunk);
    }
    const blob = { digest: sha256.digest('hex'), sha1: sha1.digest('hex'), size };
    check(blob, expected);
    return await use(staged ?? (await append(new Uint8Array())), blob);
  } finally {
    await staged?.discard();
  }
}
