import type { Clock } from '../system/clock.js';
import type { ArchiveIndex } from './archive-index.js';
import type { BlobBackend } from './blobs/blob-backend.js';
import type { PinTable } from './pin-table.js';
import type { RecordBackend } from './records/record-backend.js';
import type { StoreDisk } from './store-disk.js';
import type { Archives, Attachments, Blobs, Derived, Pins, Records } from './store-types.js';
import type { UseGuard } from './use-guard.js';

/** Everything that a vault keeps. Any number of processes may share one. */
export interface Store {
  readonly blobs: Blobs;
  readonly records: Records;
  readonly archives: Archives;
  readonly attachments: Attachments;
  readonly pins: Pins;
  readonly derived: Derived;
  /** A folder on this machine for files being made. What is left in it is swept by age. */
  readonly scratch: string;
  /** What collection, verification and the usage report work on. */
  readonly parts: StoreParts;
  /**
   * Runs `work` while no process collects anything. For work that relies on archives which it has
   * only listed; what it finds, keeps or reads is safe without this.
   */
  withoutCollection<T>(work: () => Promise<T>): Promise<T>;
  /** Rejects with `STORE_UNAVAILABLE` when a back end does not answer. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

/** The inside of a store. Nothing done through it counts as a use. */
export interface StoreParts {
  /** Holds whichever of records and blobs are on this machine. */
  readonly folder: string;
  readonly derivedFolder: string;
  readonly disk: StoreDisk;
  readonly clock: Clock;
  readonly blobs: BlobBackend;
  readonly records: RecordBackend;
  readonly index: ArchiveIndex;
  readonly pins: PinTable;
  readonly guard: UseGuard;
}
