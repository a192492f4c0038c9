import { mkdirSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { invalidArchive } from '../../../cache/archive/entry.js';
import type { StoredArchive } from '../../../cache/store-types.js';
import type { Store } from '../../../cache/store.js';
import type { ArchiveRef } from '../../../composer/archive-ref.js';
import { codeOf, VaultError } from '../../../composer/errors.js';
import { LIMITS } from '../../../composer/limits.js';
import type { Workspace } from '../../workspace/workspace.js';
import type { Unpack, UnpackResult } from './unpack-job.js';
import type { Unpackers } from './unpackers.js';

/** The build sets it to a hash of `unpack-and-derive.ts` and all that it imports. */
declare const UNPACKER_HASH: string | undefined;
const UNPACKER = typeof UNPACKER_HASH === 'string' ? UNPACKER_HASH : 'unbuilt';

/** A larger archive is read from its file, piece by piece. */
const LARGEST_IN_MEMORY = 32 * 1024 ** 2;

/** The failures of a second try that mean a loss, and no passing outage. */
const UNMENDED = /^(?:BLOB_\w+|NOT_FOUND|CHECKSUM_MISMATCH)$/;

export interface ArchiveOrder {
  readonly ref: ArchiveRef;
  readonly subject: string;
  readonly folder: string;
  /** Takes the archive itself, whose digest is checked, and never its inflated copy. */
  readonly isFromArchive?: boolean;
}

export interface StagedArchive extends UnpackResult {
  readonly digest: string;
  /** The key of its classes in the store. */
  readonly contentKey: string;
}

async function inflate(packed: Buffer, subject: string): Promise<Buffer> {
  const { gunzipSync } = await import('node:zlib');
  try {
    return gunzipSync(packed, { maxOutputLength: LIMITS.archiveBytes });
  } catch (cause) {
    throw invalidArchive(subject, 'is no gzip file, or is too large', cause);
  }
}

/** A `file` or `gzip` dist is no archive: the package is that one file. */
async function copySingleFile(store: Store, digest: string, order: ArchiveOrder): Promise<void> {
  const { ref, subject, folder } = order;
  const isPacked = ref.type === 'gzip';
  const path = ref.url.replace(/[?#].*/s, '').replaceAll('\\', '/');
  const name = posix.parse(path)[isPacked ? 'name' : 'base'];
  const kept = await store.blobs.read(digest);
  const bytes = isPacked ? await inflate(kept, subject) : kept;
  mkdirSync(folder);
  writeFileSync(join(folder, /^\.*$/.test(name) ? 'file' : name), bytes);
}

async function unpackStored(
  store: Store,
  { digest, size }: StoredArchive,
  order: ArchiveOrder,
  unpack: Unpack,
): Promise<StagedArchive> {
  const { ref, subject, folder } = order;
  const isArtifact = ref.shasum !== undefined && !/^https?:/i.test(ref.url);
  const contentKey = [UNPACKER, digest, ref.type, isArtifact].join(' ');
  if (ref.type === 'file' || ref.type === 'gzip') {
    await copySingleFile(store, digest, order);
    return { digest, contentKey, warnings: [], wasInflated: false };
  }
  const { derivedFolder } = store.parts;
  const derived = { derivedFolder, contentKey, usesCopy: !order.isFromArchive };
  const job = { digest, folder, type: ref.type, subject, isArtifact, ...derived };
  // Read even when a copy will serve: damage is best found while the origin still has the bytes.
  const result = await (size > LARGEST_IN_MEMORY
    ? store.blobs.withFile(digest, (archive) => unpack({ ...job, archive }))
    : unpack({ ...job, archive: await store.blobs.read(digest) }));
  return { ...result, digest, contentKey };
}

async function unmended(store: Store, order: ArchiveOrder, cause: unknown): Promise<VaultError> {
  const message = `The stored archive of ${order.subject} is damaged, and its bytes cannot be had again`;
  const hint =
    'Import a bundle that has it, or restore a backup. `vault verify` lists all that is lost.';
  const stored = await store.archives.find(order.ref);
  const path = stored && store.parts.blobs.pathOf?.(stored.digest);
  if (codeOf(cause) !== 'BLOB_DAMAGED' || path === undefined) {
    return new VaultError(message, { code: 'BLOB_DAMAGED', cause, hint });
  }
  // It was fetched, and the damaged copy still stands: what came was something else.
  return new VaultError(`${message}: its origin has other bytes now`, {
    code: 'BLOB_DAMAGED',
    hint: `${hint} To take the other bytes, delete ${path}.`,
  });
}

/** Fetches an archive if need be, and unpacks it. A damaged copy is asked for once more. */
export async function stageArchive(
  workspace: Workspace,
  unpackers: Unpackers,
  order: ArchiveOrder,
): Promise<StagedArchive> {
  const store = await workspace.store();
  // A home that ends with the command has no next install to keep a copy for.
  const job = workspace.context.home.isPassing ? { ...order, isFromArchive: true } : order;
  const attempt = async (damaged: boolean): Promise<StagedArchive> => {
    const stored = await workspace.obtainArchive(order.ref, { damaged });
    return unpackers.lend(stored.size, (unpack) => unpackStored(store, stored, job, unpack));
  };
  try {
    return await attempt(false);
  } catch (error) {
    if (codeOf(error) !== 'BLOB_DAMAGED' && codeOf(error) !== 'BLOB_MISSING') throw error;
    workspace.context.terminal.warn(`The stored archive of ${order.subject} is damaged or gone`);
    return attempt(true).catch(async (cause: unknown) => {
      throw UNMENDED.test(codeOf(cause) ?? '') ? await unmended(store, order, cause) : cause;
    });
  }
}
