import { isLitter } from '../../cache/archive/package-root.js';
import type { Log } from '../../system/log.js';

// Formats that cannot be read are listed too, so that they are named as problems.
const ARCHIVE_EXTENSION = /\.(?:zip|(?:tar\.)?gz|tar|tgz|tar\.(?:bz2|xz|zst)|tbz2?|txz|rar|7z)$/i;

/** Up to this size a file is read into memory. */
export const SMALL_FILE_BYTES = 8 * 1024 ** 2;

export interface ListedFile {
  /** Below the folder, with `/`. */
  readonly path: string;
  readonly size: number;
  /** Changes whenever the content may have. */
  readonly stamp: string;
}

/** Why a path is `unreadable`. A zip with this fault counts as deleted. */
export const DANGLING_LINK = 'it is a link to nothing';

export interface FolderListing {
  readonly files: readonly ListedFile[];
  /** Files and folders that are there but could not be looked at, and why. */
  readonly unreadable: ReadonlyMap<string, string>;
  /** Tells one mounted file system from another. */
  readonly device?: number;
}

/** Lists the given files or all of the folder again, and starts to read what changed. Never rejects. */
export type Rescan = (paths?: readonly string[]) => Promise<void>;

/** Where artifacts lie: a folder on disk, or a prefix in a bucket. */
export interface ArtifactFolder {
  /** Its absolute path or its URL. */
  readonly location: string;
  /** Reading it needs the network, so being offline forbids that. */
  readonly isRemote: boolean;
  /** All archives and bundles, or at least those among `paths`. Rejects when the folder is not there. */
  list(paths?: readonly string[]): Promise<FolderListing>;
  /** Lends the bytes, or the path of a large file. Gives `undefined` if the file is changing. */
  withContent<T>(
    file: ListedFile,
    use: (content: Buffer | string) => Promise<T>,
  ): Promise<T | undefined>;
  /** Like `withContent`, but always lends a path. */
  withPath<T>(file: ListedFile, use: (path: string) => Promise<T>): Promise<T | undefined>;
  /** Calls `rescan` whenever there may be news. Resolves once `signal` has ended that. */
  follow(rescan: Rescan, signal: AbortSignal, log: Log): Promise<void>;
  close?(): Promise<void>;
}

export function isBundlePath(path: string): boolean {
  return /\.vault$/i.test(path);
}

export function isListedPath(path: string): boolean {
  return (ARCHIVE_EXTENSION.test(path) || isBundlePath(path)) && !isLitter(path);
}

export function withoutExtension(fileName: string): string {
  return fileName.replace(ARCHIVE_EXTENSION, '');
}
