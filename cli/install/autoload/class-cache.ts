import { readFileSync, statSync, type Stats } from 'node:fs';
import { dirname } from 'node:path';
import type { Derived } from '../../../cache/store-types.js';
import { findClasses } from '../../../composer/autoload/find-classes.js';
import type { StatRecorder } from './stat-recorder.js';

/** The build sets it to a hash of the class scanner's code. */
declare const SCANNER_HASH: string | undefined;
const SCANNER = typeof SCANNER_HASH === 'string' ? SCANNER_HASH : 'unbuilt';

/** An archive's `ArchiveClasses`. What another scanner found is never read. */
export const ARCHIVE_CLASSES = `archive-classes-${SCANNER}-v2`;
const FOLDER_CLASSES = `folder-classes-${SCANNER}-v1`;
const UNPACKED = 'unpacked-folders-v1';

/** By path: a mark that tells whether the file is still the same, then its classes. */
type ClassTable = Record<string, [mark: string, ...classes: string[]] | undefined>;

/** An archive's class files, in the order in which a scan meets them. */
export interface ArchiveClasses {
  /** Once unpacked, a scan on any file system would meet just these. */
  readonly isComplete: boolean;
  readonly paths: readonly string[];
  readonly sizes: readonly number[];
  readonly classes: readonly (readonly string[])[];
}

/** Where a package's folder came from. Its files were all written between `from` and `until`. */
export interface Unpacked {
  /** The key of its `ARCHIVE_CLASSES`. */
  readonly key: string;
  readonly inode: number;
  readonly from: number;
  readonly until: number;
}

interface Tables {
  readonly folder: string;
  readonly unpacked: Unpacked | undefined;
  readonly ofArchive: ArchiveClasses | undefined;
  /** Where each path is in `ofArchive`. */
  places?: ReadonlyMap<string, number>;
  ofFolder?: ClassTable;
  /** The part of `ofFolder` that was needed this time, and what is new. */
  readonly used: ClassTable;
  hasNews: boolean;
}

function load<T>(derived: Derived, kind: string, key: string): Record<string, T | undefined> {
  return JSON.parse(derived.get(kind, key)?.toString() ?? '{}') as Record<string, T>;
}

export function noteUnpacked(
  derived: Derived,
  vendor: string,
  folders: ReadonlyMap<string, Unpacked | undefined>,
): void {
  const known = { ...load<Unpacked>(derived, UNPACKED, vendor), ...Object.fromEntries(folders) };
  derived.set(UNPACKED, vendor, JSON.stringify(known));
}

/**
 * Tells a file's classes, mostly from its `stat` alone. A file that has not changed since vault
 * unpacked it has the classes that its archive has; any other is read once for each change. The
 * test is on `ctime`, which every write moves and no program can set back.
 */
export class ClassCache {
  private readonly unpacked: Record<string, Unpacked | undefined>;
  private readonly tables = new Map<string, Tables>();

  constructor(
    private readonly derived: Derived,
    vendor: string,
    private readonly recorder: StatRecorder,
  ) {
    this.unpacked = load(derived, UNPACKED, vendor);
  }

  /** Gives the reader for the files at or below one path. */
  readerFor(path: string): (file: string) => readonly string[] {
    const tables = this.tablesAt(path);
    return (file) => {
      // The second look throws for a file that is there, but out of reach.
      const stats = this.recorder.stat(file) ?? statSync(file, { throwIfNoEntry: false });
      if (!stats?.isFile()) return [];
      return this.asUnpacked(tables, file, stats) ?? this.asItIs(tables, file, stats);
    };
  }

  /** The archive that the package at or above a path came from. */
  archiveAt(path: string): Pick<Tables, 'folder' | 'unpacked' | 'ofArchive'> {
    return this.tablesAt(path);
  }

  save(): void {
    for (const { folder, used, hasNews } of this.tables.values()) {
      if (hasNews) this.derived.set(FOLDER_CLASSES, folder, JSON.stringify(used));
    }
  }

  private tablesAt(path: string): Tables {
    let folder = path;
    while (!this.unpacked[folder] && dirname(folder) !== folder) folder = dirname(folder);
    return this.tablesOf(this.unpacked[folder] ? folder : path);
  }

  private tablesOf(folder: string): Tables {
    const known = this.tables.get(folder);
    if (known !== undefined) return known;
    const noted = this.unpacked[folder];
    const isSameFolder = noted && statSync(folder, { throwIfNoEntry: false })?.ino === noted.inode;
    const unpacked = isSameFolder ? noted : undefined;
    const kept = unpacked && this.derived.get(ARCHIVE_CLASSES, unpacked.key);
    const ofArchive = kept && (JSON.parse(kept.toString()) as ArchiveClasses);
    const tables = { folder, unpacked, ofArchive, used: {}, hasNews: false };
    this.tables.set(folder, tables);
    return tables;
  }

  private asUnpacked(tables: Tables, file: string, stats: Stats): readonly string[] | undefined {
    const { folder, unpacked, ofArchive } = tables;
    if (!unpacked || stats.ctimeMs < unpacked.from || stats.ctimeMs >= unpacked.until) return;
    tables.places ??= new Map(ofArchive?.paths.map((path, place) => [path, place]));
    const place = tables.places.get(file.slice(folder.length + 1)) ?? -1;
    return ofArchive?.sizes[place] === stats.size ? ofArchive.classes[place] : undefined;
  }

  private asItIs(tables: Tables, file: string, stats: Stats): string[] {
    const path = file.slice(tables.folder.length);
    const mark = `${stats.ino} ${stats.size} ${stats.ctimeMs} ${stats.mtimeMs}`;
    tables.ofFolder ??= load(this.derived, FOLDER_CLASSES, tables.folder);
    const row = tables.used[path] ?? tables.ofFolder[path];
    if (row?.[0] === mark) return (tables.used[path] = row).slice(1);

    const classes = findClasses(readFileSync(file));
    if (this.recorder.isSettled(stats)) {
      tables.used[path] = [mark, ...classes];
      tables.hasNews = true;
    }
    return classes;
  }
}
