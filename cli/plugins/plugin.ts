import type { JsonObject } from '../../composer/json/value.js';
import type { Lock } from '../../composer/lock.js';
import type { Operation } from '../../composer/operations.js';
import type { Release } from '../../composer/release.js';
import type { InstallStep, StagedPath } from '../install/install-hooks.js';
import type { Installed } from '../install/installed.js';
import type { Layout } from '../install/layout.js';
import type { ScriptRunner } from '../scripts/script-runner.js';
import type { Workspace } from '../workspace/workspace.js';

/** What a command is about to do. */
export interface CommandPlan {
  /** `update` is any command that resolves. `other` leaves the packages as they are. */
  readonly kind: 'install' | 'update' | 'other';
  /** It is a part of `create-project`. */
  readonly creating?: boolean;
  /** The records of `vendor/` before the command. */
  readonly installed: readonly Release[];
  /** What will be installed after it. Until an update has resolved, that is `installed`. */
  readonly wanted: readonly Release[];
  /** What an update has resolved to. */
  readonly newLock?: Lock;
}

/** What a plugin may know and do, for one command. */
export interface PluginHost {
  readonly workspace: Workspace;
  readonly layout: Layout;
  readonly plan: CommandPlan;
  readonly dev: boolean;
  /** The plugin's own package. */
  readonly release: Release;
  /** `vendor/` as it is on record now. */
  installed(): Installed;
  /** Fires an event: the plugins hear it, then the project's script of that name runs. */
  dispatch(event: string): Promise<void>;
  /** Runs lines as the project's scripts are run, in their environment. */
  scripts(): Promise<ScriptRunner>;
}

type Eventually<T> = T | Promise<T>;

/** `stop` keeps the event from later plugins and from the project's script. */
export type Listener = () => Eventually<'stop' | void>;

/** vault's own version of a Composer plugin, for one command. Making one must change nothing. */
export interface NativePlugin {
  /** Why this command needs the real plugin, such as a lock change that it would take part in. */
  declines?(): Eventually<string | undefined>;
  /** Where a package goes, from the project's folder. `null` is nowhere; `undefined` leaves it to others. */
  place?(release: Release): string | null | undefined;
  /** Whether a package that stays must be unpacked afresh, given its record. */
  reinstalls?(recorded: Release): boolean;
  /** Before any file changes: the moment to fetch what it needs, or to refuse. */
  prepare?(operations: readonly Operation[], staged: StagedPath): Eventually<void>;
  /**
   * After a package was placed or removed, its own too. It may give the release to record. If it
   * throws, the package stays off the record, so that the next run unpacks it again.
   */
  afterPackage?(step: InstallStep): Eventually<Release | void>;
  /** The record of a package that stays, from the lock's entry and its record so far. */
  keepRecord?(release: Release, recorded: Release): Release;
  /** Gives the project's manifest as this dump should read it. */
  beforeDump?(manifest: JsonObject): Eventually<JsonObject>;
  /** Its hooks change no file in a package before the dump, which then need not look at the disk. */
  readonly sparesPackages?: true;
  /** By event or script, as `post-autoload-dump` or `auto-scripts`. `--no-scripts` spares these. */
  readonly listeners?: Readonly<Record<string, Listener>>;
  /** Its static methods that projects name in scripts, as `Class::method`. */
  readonly callbacks?: Readonly<Record<string, () => Eventually<void>>>;
  /** Runs a command that it adds, and gives the exit code. `undefined` leaves it to Composer. */
  command?(argv: readonly string[]): Promise<number> | undefined;
  /** Patches a fresh copy of an installed package as an install would, and does nothing else. */
  patchCopy?(release: Release, folder: string): Promise<void>;
  /** The files that it writes or changes, in packages or in the project, as absolute paths. */
  ownFiles?(): Eventually<readonly string[]>;
}

export type CreatePlugin = (host: PluginHost) => NativePlugin;
