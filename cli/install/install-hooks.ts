import type { JsonObject } from '../../composer/json/value.js';
import type { Operation } from '../../composer/operations.js';
import type { Release } from '../../composer/release.js';
import type { Placed } from './placement.js';

/** An operation, with the folders that it concerns. */
export interface InstallStep {
  readonly operation: Operation;
  readonly leaving: Placed | undefined;
  readonly arriving: Placed | undefined;
}

/** Where the file that will lie at a path is now: a package that is to come is still aside. */
export type StagedPath = (path: string) => string;

/** What goes with the `…-package-…` events. */
export interface EventDetails {
  readonly operation?: Operation;
  /** Where the package goes, or was. */
  readonly folder?: string;
}

/** Where plugins and the project's scripts take part. One that fails rejects, with its exit code. */
export interface InstallHooks {
  /** Whether a script listens, so that callers can batch their work when none does. */
  has(event: string): boolean;
  /** Once the packages are in place: whether a script or a plugin may change one before the dump. */
  mayEditPackages(): boolean;
  dispatch(event: string, details?: EventDetails): Promise<void>;
  /** Where a plugin puts a package, from the project's folder. `null` is nowhere. */
  place(release: Release): string | null | undefined;
  /** Where one may have put it, be it a plugin that is on its way out. */
  possiblePlaces(release: Release): string[];
  /** Whether a plugin wants a package that is there installed anew. */
  reinstalls(recorded: Release): boolean;
  /** The record of a package that stays. */
  keepRecord(release: Release, recorded: Release): Release;
  /** Before any file changes. */
  prepare(operations: readonly Operation[], staged: StagedPath): Promise<void>;
  /** Gives the record of the package that arrived. */
  afterPackage(step: InstallStep): Promise<Release | undefined>;
  /** Gives the project's manifest as the dump should read it. */
  beforeDump(): Promise<JsonObject>;
}
