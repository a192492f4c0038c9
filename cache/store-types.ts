import type { Readable } from 'node:stream';
import type { ArchiveRef } from '../composer/archive-ref.js';

export type Bytes = Uint8Array | AsyncIterable<Uint8Array>;

export interface BlobInfo {
  /** SHA-256, in hex. */
  readonly digest: string;
  /** SHA-1, in hex: Composer's `shasum`. */
  readonly sha1: string;
  readonly size: number;
}

/** Readers reject with `BLOB_MISSING` or `BLOB_DAMAGED`, and never deliver damaged bytes whole. */
export interface Blobs {
  /** Durable once it resolves. Replaces a damaged copy. Rejects with `CHECKSUM_MISMATCH`. */
  put(
    body: Bytes,
    expected?: { digest?: string; sha1?: string; subject?: string },
  ): Promise<BlobInfo>;
  has(digest: string): Promise<boolean>;
  read(digest: string): Promise<Buffer>;
  /** A damaged blob makes the stream fail before its last bytes. */
  stream(digest: string): Promise<Readable>;
  /** Lends a verified, read-only file with the blob's bytes. */
  withFile<T>(digest: string, use: (path: string) => Promise<T>): Promise<T>;
  delete(digest: string): Promise<void>;
  /** On disk, `storedAt` moves forward with each use. */
  list(): AsyncIterable<{ digest: string; size: number; storedAt: number }>;
}

/** Values are plain JSON data. A damaged record rejects with `RECORD_DAMAGED`. */
export interface Table<T> {
  get(key: string): Promise<T | undefined>;
  set(key: string, value: T): Promise<void>;
  delete(key: string): Promise<void>;
  /**
   * Atomic across processes. Returning `undefined` deletes; returning `current` writes nothing.
   * `change` runs again when another writer came first.
   */
  update(key: string, change: (current: T | undefined) => T | undefined): Promise<T | undefined>;
  /** In no particular order. */
  entries(): AsyncIterable<[string, T]>;
  clear(): Promise<void>;
}

export interface TableOptions {
  /** It can be rebuilt: writes skip the flush, and a damaged record reads as missing. */
  readonly disposable?: boolean;
  /** On disk, each record has a second copy, which is read when the first is damaged. */
  readonly spare?: boolean;
}

export interface Records {
  /** `name` is lower-case words with hyphens and a format version, as in `owned-names-v1`. */
  table<T>(name: string, options?: TableOptions): Table<T>;
  /** Runs `work` while no other process, and no other call, runs under the same name. */
  exclusively<T>(name: string, work: () => Promise<T>): Promise<T>;
}

/** An archive in the store. Its `shasum` is always set. */
export interface StoredArchive extends ArchiveRef, BlobInfo {
  readonly keptAt: number;
  /** When the vault that exported it first held it. */
  readonly firstSeenAt?: number;
}

/** A link outlives its blob, to tell which bytes were first. */
export interface ArchiveLink extends StoredArchive {
  /** The blob was collected, or was lost and other bytes took its place. */
  readonly gone?: true;
}

export interface NewLink {
  readonly ref: ArchiveRef & Pick<StoredArchive, 'firstSeenAt'>;
  readonly blob: BlobInfo;
}

/**
 * Which blob holds which release's archive. Identity is `isSameArchive`. Whoever keeps or links
 * bytes vouches that the origin which the ref names has sent them.
 */
export interface Archives {
  /** The first bytes kept for `ref`, whether or not their blob is sound. Counts as a use. */
  find(ref: ArchiveRef): Promise<StoredArchive | undefined>;
  /** Stores `body`, checks `ref.shasum`, then links. */
  keep(ref: ArchiveRef, body: Bytes): Promise<StoredArchive>;
  /** Names a stored blob as the archive of `ref`. An earlier link whose blob is there wins. */
  link(ref: NewLink['ref'], blob: BlobInfo): Promise<StoredArchive>;
  /** As `link` for each, with one write for each package. */
  linkAll(additions: readonly NewLink[]): Promise<StoredArchive[]>;
  /** All that is held of one package, oldest first. Omits the collected, and is no use. */
  ofPackage(name: string): Promise<readonly StoredArchive[]>;
  /** Counts as a use, for callers that serve from memory. Cheap to repeat. */
  touch(digest: string): void;
  entries(): AsyncIterable<StoredArchive>;
}

/** Any other file that an install downloads, such as a patch. It is filed under its address. */
export interface AttachmentRef {
  /** Lower-case words with hyphens, as in `patch` or `flex-index`. */
  readonly kind: string;
  readonly url: string;
  readonly sha256?: string;
  /** The last bytes fetched count, as for an index, and not the first. */
  readonly isMoving?: boolean;
  /** Readers of the vault may have it, and not only the home's owner. */
  readonly shared?: boolean;
}

export interface StoredAttachment extends AttachmentRef, BlobInfo {
  readonly keptAt: number;
}

export interface Attachments {
  /** Gives nothing unless its blob is there. With `shared`, only what readers may have. A use. */
  find(ref: AttachmentRef): Promise<StoredAttachment | undefined>;
  /** Stores `body` and checks `ref.sha256`. Gives the bytes that count, which may be earlier ones. */
  keep(ref: AttachmentRef, body: Bytes): Promise<StoredAttachment>;
  link(ref: AttachmentRef, blob: BlobInfo): Promise<StoredAttachment>;
  entries(): AsyncIterable<StoredAttachment>;
}

/** Why archives are kept. A `lock` holder's `id` is the lock file's absolute path. */
export interface PinHolder {
  readonly kind: 'artifact' | 'upload' | 'import' | 'mirror' | 'manual' | 'lock';
  readonly id: string;
}

export interface Pins {
  add(holder: PinHolder, digests: readonly string[]): Promise<void>;
  /** Makes `digests` all that the holder pins. Writes nothing when that is already so. */
  replace(holder: PinHolder, digests: readonly string[]): Promise<void>;
  remove(holder: PinHolder, digests: readonly string[]): Promise<void>;
  of(holder: PinHolder): Promise<readonly string[]>;
  entries(): AsyncIterable<{ holder: PinHolder; digests: readonly string[] }>;
}

/** What can be computed again, kept on this machine. Never rejects: a fault is a miss. */
export interface Derived {
  /** `kind` carries a format version, as in `classes-v1`. `key` is any text. */
  get(kind: string, key: string): Buffer | undefined;
  set(kind: string, key: string, content: string | Uint8Array | Uint8Array[]): void;
  clear(): Promise<void>;
}
