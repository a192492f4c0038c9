import { existsSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { codeOf, describeError, VaultError } from '../../composer/errors.js';
import { lockedReleases, readLock, type Lock } from '../../composer/lock.js';
import type { Release } from '../../composer/release.js';
import { fileSystemError } from '../../system/files.js';
import type { Context } from '../context.js';
import { realPath } from '../install/layout.js';
import { BIN_PLUGIN, nestedProjects } from '../plugins/bamarni-bin.js';
import { pluginPermission } from '../project/plugin-permission.js';
import { findProject, projectFrom, type Project } from '../project/project.js';
import type { SelectionOptions } from './options.js';

const LOCK_NAME = /^composer(?:[.-].+)?\.lock$/;

export interface NamedLock {
  readonly path: string;
  readonly lock: Lock;
  readonly withDev: boolean;
  readonly releases: readonly Release[];
  /** With an empty manifest, for a lock that came alone. */
  readonly project: Project;
}

/** Installed packages ship locks of their own, which no project installs from. */
function locksBelow(folder: string): string[] {
  const entries = readdirSync(folder, { withFileTypes: true });
  const isProject = entries.some(({ name }) => name === 'composer.json' || LOCK_NAME.test(name));
  return entries.flatMap((entry) => {
    const { name } = entry;
    if (!entry.isDirectory()) return LOCK_NAME.test(name) ? [join(folder, name)] : [];
    const isForeign =
      name === '.git' || name === 'node_modules' || (isProject && name === 'vendor');
    return isForeign ? [] : locksBelow(join(folder, name));
  });
}

function locksAt(path: string): string[] {
  const paths = statSync(path).isDirectory() ? locksBelow(path).sort() : [path];
  if (paths.length > 0) return paths;
  throw new VaultError(`There is no composer.lock below ${path}`, {
    code: 'USAGE',
    hint: 'Name a lock file, or a folder that has one. `vault update --no-install` writes one.',
  });
}

/** The advice for a damaged lock, to delete it, must not be given for some other file. */
function readGivenLock(path: string): Lock {
  try {
    return readLock(readFileSync(path), path);
  } catch (error) {
    const isForeign = error instanceof VaultError && !LOCK_NAME.test(basename(path));
    if (!isForeign) throw error;
    const problem = describeError(error);
    const isJson = codeOf(error) === 'INVALID_LOCK';
    throw new VaultError(isJson ? problem : `${path} is no Composer lock`, {
      code: error.code,
      cause: isJson ? undefined : error,
      hint: "Give --lock the project's composer.lock. `vault update --no-install` writes one.",
    });
  }
}

function readNamedLock(context: Context, path: string, withDev: boolean): NamedLock {
  const lock = readGivenLock(path);
  const releases = lockedReleases(lock, withDev);
  const manifest = `${basename(path).replace(/\.lock$/, '')}.json`;
  const there = { ...context, cwd: dirname(path), env: { ...context.env, COMPOSER: manifest } };
  const project = findProject(there) ?? projectFrom(there, '{}');
  return { path, lock, withDev, releases, project };
}

/** The locks of the projects that an install of this one goes on to install. */
function nestedLocks({ cwd, terminal }: Context, { project, releases }: NamedLock): string[] {
  const hasPlugin = releases.some(({ name }) => name === BIN_PLUGIN);
  if (!hasPlugin || pluginPermission(project, BIN_PLUGIN) === 'refused') return [];
  return nestedProjects(project).flatMap((folder) => {
    const path = join(realPath(folder), 'composer.lock');
    if (existsSync(path)) return path;
    if (existsSync(join(folder, 'composer.json')))
      terminal.warn(`${relative(cwd, folder)} has no lock, so its packages are not covered`);
    return [];
  });
}

/** Reads every lock that `--lock` names, and those nested in them, before any work begins. */
export function readLocks(
  context: Context,
  { lock = [], dev }: Pick<SelectionOptions, 'lock' | 'dev'>,
): NamedLock[] {
  const reading = <T>(path: string, read: () => T): T => {
    try {
      return read();
    } catch (cause) {
      throw fileSystemError(`read the lock ${path}`, cause);
    }
  };
  const paths = lock.flatMap((given) => reading(given, () => locksAt(resolve(context.cwd, given))));
  const locks = new Map<string, NamedLock>();
  const add = (path: string, withDev: boolean): void => {
    const known = locks.get(path);
    if (known && (known.withDev || !withDev)) return;
    const named = reading(path, () => readNamedLock(context, path, withDev));
    locks.set(path, named);
    // A script installs a nested project with its dev packages, whatever the flags of this one.
    for (const nested of nestedLocks(context, named)) add(nested, true);
  };
  for (const path of paths) add(path, dev !== false);
  return [...locks.values()];
}
