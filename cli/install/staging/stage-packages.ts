import { statSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { trimInflated } from '../../../cache/inflated-copies.js';
import { archiveRefOf } from '../../../composer/archive-ref.js';
import { codeOf, VaultError } from '../../../composer/errors.js';
import { fullVersion } from '../../../composer/operations.js';
import type { Release } from '../../../composer/release.js';
import { counted } from '../../../composer/text.js';
import { mapConcurrently } from '../../../system/concurrency.js';
import { fileSystemError } from '../../../system/files.js';
import { affordableTransfers } from '../../../system/open-files.js';
import type { Workspace } from '../../workspace/workspace.js';
import type { Unpacked } from '../autoload/class-cache.js';
import { makeProgramsExecutable } from '../bin-proxies.js';
import type { Placed } from '../placement.js';
import { stageArchive } from './stage-archive.js';
import { stagePathPackage } from './stage-path-package.js';
import { Unpackers } from './unpackers.js';

const CHECKOUTS_AT_ONCE = 4;

export interface Staged {
  /** What is to be moved to the package's folder. */
  readonly path: string;
  readonly digest?: string;
  readonly unpacked?: Unpacked;
}

interface Made {
  readonly path: string;
  readonly digest?: string;
  readonly contentKey?: string;
  readonly wasInflated?: boolean;
}

const subjectOf = (release: Release): string => `${release.name} (${fullVersion(release)})`;

/** The time by the clock of the file system, which on a share need not be this machine's. */
function fileTime(folder: string, name: string): number {
  writeFileSync(join(folder, name), '');
  return statSync(join(folder, name)).ctimeMs;
}

async function missingOffline(
  { context, project }: Workspace,
  missing: readonly Release[],
): Promise<VaultError> {
  const list = missing.map((release) => `\n  - ${subjectOf(release)}`).sort();
  const { lockHint } = await import('../../workspace/trip-hint.js');
  return new VaultError(
    `Offline, and the vault lacks ${counted(missing.length, 'archive')}:${list.join('')}`,
    {
      code: 'OFFLINE',
      hint: await lockHint(context, [basename(project.lockFile)]),
    },
  );
}

async function stageOne(
  workspace: Workspace,
  unpackers: Unpackers,
  { release, folder, from }: Placed,
  path: string,
): Promise<Made | undefined> {
  const { terminal, offline } = workspace.context;
  if (folder === undefined) return undefined;
  if (from === 'source') {
    const { checkOut } = await import('../../../sources/vcs/working-copy.js');
    await checkOut(release, path, await workspace.sourceContext(), { offline });
    makeProgramsExecutable(release, path);
    return { path };
  }
  if (release.dist?.type === 'path') {
    const isStaged = await stagePathPackage(workspace, release, { folder, staged: path });
    return isStaged ? { path } : undefined;
  }
  const ref = archiveRefOf(release);
  if (ref === undefined) {
    throw new VaultError(`${subjectOf(release)} has neither a "dist" nor a "source"`, {
      code: 'INVALID_METADATA',
      hint: 'Add one to its definition, or give it the type "metapackage" if it has no files.',
    });
  }
  const order = { ref, subject: subjectOf(release), folder: path };
  const { warnings, ...staged } = await stageArchive(workspace, unpackers, order);
  for (const warning of warnings) terminal.warn(warning);
  makeProgramsExecutable(release, path);
  return { path, ...staged };
}

/** Tries every package, so that all that is missing can be named at once. */
async function stageAll(
  workspace: Workspace,
  packages: readonly Placed[],
  staging: string,
  started: Unpackers | undefined,
): Promise<Map<Placed, Made>> {
  const made = new Map<Placed, Made>();
  const failures = new Map<Placed, unknown>();
  const numbered = [...packages.entries()];
  const checkouts = numbered.filter(([, { from }]) => from === 'source');
  const others = numbered.filter(([, { from }]) => from !== 'source');
  const archives = others.filter(([, { release }]) => archiveRefOf(release));
  const unpackers = started ?? new Unpackers(archives.length);
  const progress = workspace.context.terminal.progress('Fetching and unpacking', packages.length);
  const stage = async ([index, placed]: [number, Placed]): Promise<void> => {
    try {
      const result = await stageOne(workspace, unpackers, placed, join(staging, String(index)));
      if (result) made.set(placed, result);
      progress.advance();
    } catch (error) {
      failures.set(placed, error);
    }
  };
  await Promise.all([
    mapConcurrently(checkouts, CHECKOUTS_AT_ONCE, stage),
    mapConcurrently(others, affordableTransfers(), stage),
  ]);
  progress.finish();
  unpackers.close();
  if ([...made.values()].some(({ wasInflated }) => wasInflated)) {
    // A store that can only be read still installs.
    await trimInflated((await workspace.store()).parts).catch(() => undefined);
  }

  const failed = packages.filter((placed) => failures.has(placed));
  const fault = failed.find((placed) => codeOf(failures.get(placed)) !== 'OFFLINE');
  if (fault) throw fileSystemError(`install ${subjectOf(fault.release)}`, failures.get(fault));
  const checkout = failed.find(({ from }) => from === 'source');
  if (checkout) throw failures.get(checkout);
  if (failed.length > 0)
    throw await missingOffline(
      workspace,
      failed.map(({ release }) => release),
    );
  return made;
}

/** Makes each package's folder in `staging`. One that needs no new folder is left out. */
export async function stagePackages(
  workspace: Workspace,
  packages: readonly Placed[],
  staging: string,
  unpackers?: Unpackers,
): Promise<Map<Placed, Staged>> {
  const from = fileTime(staging, 'started');
  const made = await stageAll(workspace, packages, staging, unpackers);
  const until = fileTime(staging, 'ended');
  return new Map(
    [...made].map(([placed, { path, digest, contentKey: key }]) => {
      const unpacked =
        key === undefined ? undefined : { key, inode: statSync(path).ino, from, until };
      return [placed, { path, digest, unpacked }];
    }),
  );
}
