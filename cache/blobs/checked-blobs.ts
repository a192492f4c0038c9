import { createHash } from 'node:crypto';
import { pipeline, Transform, type Readable } from 'node:stream';
import { VaultError } from '../../composer/errors.js';
import type { Clock } from '../../system/clock.js';
import { digestOf, isDigest } from '../../system/digest.js';
import type { StoreDisk } from '../store-disk.js';
import type { BlobInfo, Blobs, Bytes } from '../store-types.js';
import type { UseGuard } from '../use-guard.js';
import type { BlobBackend, StoredBlob } from './blob-backend.js';
import { withStagedBlob, type Expected } from './stage-blob.js';

const HINT = 'Run `vault verify` to see what is affected, then fetch or import it again.';

export function blobMissing(digest: string): VaultError {
  return new VaultError(`The store has no archive with SHA-256 ${digest}`, {
    code: 'BLOB_MISSING',
    hint: HINT,
  });
}

function blobDamaged(digest: string): VaultError {
  return new VaultError(`The stored archive with SHA-256 ${digest} is damaged`, {
    code: 'BLOB_DAMAGED',
    hint: HINT,
  });
}

/** Holds the last chunk back until the whole is known to be sound. */
function verifier(digest: string): Transform {
  const hash = createHash('sha256');
  let withheld: Buffer | undefined;
  return new Transform({
    transform(chunk: Buffer, _encoding, done): void {
      hash.update(chunk);
      const earlier = withheld;
      withheld = chunk;
      done(null, earlier);
    },
    flush(done): void {
      if (hash.digest('hex') === digest) done(null, withheld);
      else done(blobDamaged(digest));
    },
  });
}

async function openChecked(backend: BlobBackend, digest: string): Promise<Readable> {
  const source = await backend.open(digest);
  if (source === undefined) throw blobMissing(digest);
  // The reader gets any failure from the stream that it reads.
  return pipeline(source, verifier(digest), () => undefined);
}

/** Reads a whole blob, and rejects with `BLOB_MISSING` or `BLOB_DAMAGED`. Not a use. */
export async function checkBlob(backend: BlobBackend, digest: string): Promise<void> {
  const source = await backend.open(digest);
  if (source === undefined) throw blobMissing(digest);
  const hash = createHash('sha256');
  for await (const chunk of source) hash.update(chunk as Buffer);
  if (hash.digest('hex') !== digest) throw blobDamaged(digest);
}

/** Hashes what goes into a back end and what comes out, and tells collection of each use. */
export class CheckedBlobs implements Blobs {
  constructor(
    private readonly backend: BlobBackend,
    private readonly guard: UseGuard,
    private readonly disk: StoreDisk,
    private readonly clock: Clock,
  ) {}

  put(body: Bytes, expected: Expected = {}): Promise<BlobInfo> {
    return withStagedBlob(this.disk, body, expected, (staged, blob) =>
      this.guard.using([blob.digest], async () => {
        await this.backend.publish(staged, blob, this.clock.now());
        return blob;
      }),
    ).finally(this.guard.enter());
  }

  async has(digest: string): Promise<boolean> {
    return isDigest(digest) && this.backend.has(digest);
  }

  read(digest: string): Promise<Buffer> {
    return this.using(digest, async () => {
      const bytes = await this.backend.read(digest);
      if (bytes === undefined) throw blobMissing(digest);
      if (digestOf(bytes) !== digest) throw blobDamaged(digest);
      return bytes;
    });
  }

  stream(digest: string): Promise<Readable> {
    return this.using(digest, async () => {
      const stream = await openChecked(this.backend, digest);
      return stream.once('close', this.guard.enter());
    });
  }

  withFile<T>(digest: string, use: (path: string) => Promise<T>): Promise<T> {
    return this.using(digest, async () => {
      const path = this.backend.pathOf?.(digest);
      if (path === undefined) {
        const body = await openChecked(this.backend, digest);
        return withStagedBlob(this.disk, body, {}, (staged) => use(staged.path));
      }
      await checkBlob(this.backend, digest);
      return use(path);
    });
  }

  async delete(digest: string): Promise<void> {
    if (isDigest(digest)) await this.backend.delete(digest);
  }

  list(): AsyncIterable<StoredBlob> {
    return this.backend.list();
  }

  /** A digest becomes a path, and may come from a bundle or a URL. */
  private using<T>(digest: string, work: () => Promise<T>): Promise<T> {
    if (!isDigest(digest)) return Promise.reject(blobMissing(digest));
    return this.guard.using([digest], work);
  }
}
