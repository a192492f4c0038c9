/** Below this many archives, starting a thread costs more than it saves. */
export const ARCHIVES_FOR_THREADS = 24;

/** Plain data, so that it can go to another thread. */
export interface UnpackJob {
  /** The checked bytes, or the path of a large file. */
  readonly archive: Uint8Array | string;
  readonly digest: string;
  readonly folder: string;
  readonly type: string;
  readonly subject: string;
  readonly isArtifact: boolean;
  /** It may be written from its inflated copy, and leaves one. */
  readonly usesCopy: boolean;
  readonly derivedFolder: string;
  /** All that decides the package's files. What was derived from them is kept under it. */
  readonly contentKey: string;
}

export interface UnpackResult {
  readonly warnings: readonly string[];
  /** There was no inflated copy to write from, so the store may now hold one more. */
  readonly wasInflated: boolean;
}

export type Unpack = (job: UnpackJob) => Promise<UnpackResult>;
