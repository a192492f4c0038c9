import { hostname } from 'node:os';
import { join, resolve } from 'node:path';
import type { Clock } from '../system/clock.js';
import { ArchiveIndex } from './archive-index.js';
import { attachmentsIn } from './attachments.js';
import type { BlobBackend } from './blobs/blob-backend.js';
import { CheckedBlobs } from './blobs/checked-blobs.js';
import { DiskBlobs } from './blobs/disk-blobs.js';
import { withLentBlobs, type Lender } from './blobs/lent-blobs.js';
import { derivedFiles } from './derived-files.js';
import { Locks } from './locks/locks.js';
import { PinTable } from './pin-table.js';
import { fileRecords } from './records/file-records.js';
import { keyvRecords } from './records/keyv-records.js';
import { memoryRecords, NO_RECORD_BACKEND } from './records/memory-records.js';
import type { RecordBackend } from './records/record-backend.js';
import type { S3Settings } from './s3/s3-location.js';
import { StoreDisk } from './store-disk.js';
import { prepareFolder } from './store-format.js';
import type { Records } from './store-types.js';
import type { Store } from './store.js';
import { UseGuard } from './use-guard.js';

export type { S3Settings };

export interface StoreOptions {
  /** Holds whatever no other back end does, and always the scratch and derived files. */
  readonly folder: string;
  readonly clock: Clock;
  /** A `redis://` or `rediss://` URL. */
  readonly records?: string;
  /** `s3://BUCKET/PREFIX`. */
  readonly blobs?: string;
  readonly s3?: S3Settings;
  /**
   * Set by the daemon. What a command uses is safe from collection until it ends; what a daemon
   * uses, until it falls quiet.
   */
  readonly serving?: boolean;
}

/**
 * Commands keep using the plain store in the same folder. Were its blobs shared with Redis's
 * records, or its records with S3's blobs, each side would collect what the other has pinned.
 */
function diskRootOf({ folder, records, blobs }: StoreOptions): string {
  return resolve(folder, records ? 'with-redis' : blobs ? 'with-s3' : '');
}

async function openRecords(options: StoreOptions, disk: StoreDisk): Promise<RecordBackend> {
  if (!options.records) return fileRecords(disk, diskRootOf(options));
  const { redisRecords } = await import('./records/redis-records.js');
  return redisRecords(options.records);
}

async function openBlobs(
  options: StoreOptions,
  disk: StoreDisk,
  records: Records,
): Promise<BlobBackend> {
  if (!options.blobs) return new DiskBlobs(disk, diskRootOf(options));
  const { S3Blobs } = await import('./blobs/s3-blobs.js');
  return new S3Blobs(options.blobs, options.s3, records);
}

interface Foundation {
  readonly disk: StoreDisk;
  readonly recordBackend: RecordBackend;
  readonly locks: Locks;
  readonly records: Records;
  readonly blobBackend: BlobBackend;
}

function assemble(options: StoreOptions, foundation: Foundation): Store {
  const { clock } = options;
  const { disk, recordBackend, locks, records, blobBackend } = foundation;
  const guard = new UseGuard(locks, blobBackend, clock, options.serving ?? false);
  const blobs = new CheckedBlobs(blobBackend, guard, disk, clock);
  const index = new ArchiveIndex(records, blobs, guard, clock);
  const pins = new PinTable(records, guard, options.records ? hostname() : undefined);
  const derivedFolder = join(disk.folder, 'derived-v1');
  const backends = { disk, blobs: blobBackend, records: recordBackend };
  return {
    blobs,
    records,
    archives: index,
    attachments: attachmentsIn(index, blobs),
    pins,
    derived: derivedFiles(derivedFolder),
    scratch: disk.scratch,
    parts: { folder: diskRootOf(options), derivedFolder, clock, index, pins, guard, ...backends },
    withoutCollection: (work) => guard.withoutCollection(work),
    async ping() {
      await Promise.all([recordBackend.ping(), blobBackend.ping()]);
    },
    async close() {
      await guard.endSession();
      await Promise.all([recordBackend.close(), blobBackend.close()]);
    },
  };
}

/** Contacts neither Redis nor S3: a daemon must start, and say so, while they are down. */
export async function openStore(options: StoreOptions): Promise<Store> {
  const disk = new StoreDisk(resolve(options.folder), options.serving);
  await prepareFolder(disk.folder, disk.scratch);
  const recordBackend = await openRecords(options, disk);
  const locks = new Locks(recordBackend.locks);
  const records = keyvRecords(recordBackend, locks);
  const blobBackend = await openBlobs(options, disk, records);
  return assemble(options, { disk, recordBackend, locks, records, blobBackend });
}

/** A store for one command. Its records are in memory, and it needs `folder` only for new blobs. */
export function openPassingStore(folder: string, clock: Clock, lender?: Lender): Store {
  const disk = new StoreDisk(folder);
  const own = new DiskBlobs(disk, folder);
  const foundation = {
    disk,
    recordBackend: NO_RECORD_BACKEND,
    locks: new Locks(NO_RECORD_BACKEND.locks),
    records: memoryRecords(),
    blobBackend: lender ? withLentBlobs(own, lender) : own,
  };
  return assemble({ folder, clock }, foundation);
}
