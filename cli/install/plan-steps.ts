import { isDeepStrictEqual } from 'node:util';
import { lockedReleases } from '../../composer/lock.js';
import { planOperations, type Operation } from '../../composer/operations.js';
import { packageName, type Release } from '../../composer/release.js';
import type { Workspace } from '../workspace/workspace.js';
import type { InstallHooks, InstallStep } from './install-hooks.js';
import type { Installation } from './installation.js';
import { installedFrom, type Installed } from './installed.js';
import { layoutOf } from './layout.js';
import { folderFor, type Placed } from './placement.js';
import { installsFrom } from './working-copies.js';

export interface Plan {
  /** What is installed now, by name. */
  readonly present: ReadonlyMap<string, Placed>;
  /** Off the record but still on the disk, by name. Each leaves in one of the steps. */
  readonly leftovers: ReadonlyMap<string, Placed>;
  readonly steps: readonly InstallStep[];
}

const isSameRelease = (a: Release, b: Release): boolean =>
  a.version_normalized === b.version_normalized &&
  (a.source?.reference ?? '') === (b.source?.reference ?? '') &&
  (a.dist?.reference ?? '') === (b.dist?.reference ?? '');

/** A package that stays is described as the lock now describes it. */
function presentPackages(
  installed: Installed,
  wanted: readonly Release[],
  hooks: InstallHooks,
): Map<string, Placed> {
  const locked = new Map(wanted.map((release) => [packageName(release), release]));
  return new Map(
    installed.releases.map((recorded) => {
      const name = packageName(recorded);
      const current = locked.get(name);
      const release =
        current && isSameRelease(recorded, current)
          ? hooks.keepRecord(current, recorded)
          : recorded;
      const from = installedFrom(recorded);
      return [name, { release, folder: installed.folders.get(name), from }];
    }),
  );
}

/** The operations up to `wanted`, with the packages that the user or a plugin wants afresh. */
export function planInstall(
  hooks: InstallHooks,
  { releases }: Installed,
  wanted: readonly Release[],
  again?: ReadonlySet<string>,
): Operation[] {
  const operations = planOperations(releases, wanted);
  const afresh = new Set(again);
  for (const recorded of releases)
    if (hooks.reinstalls(recorded)) afresh.add(packageName(recorded));
  for (const { release } of operations) afresh.delete(packageName(release));
  const repeated = wanted.filter((release) => afresh.has(packageName(release)));
  return [...operations, ...repeated.map((release): Operation => ({ kind: 'install', release }))];
}

/** The packages that were to be installed although they were there. */
function repeatedIn({ installed, operations }: Installation): Set<string> {
  const there = new Set(installed.releases.map(packageName));
  const installs = operations.filter(({ kind }) => kind === 'install');
  return new Set(
    installs.map(({ release }) => packageName(release)).filter((name) => there.has(name)),
  );
}

/** `installed` is `vendor/` as it is now. Another install may have changed it since the caller looked. */
export function planSteps(
  workspace: Workspace,
  installation: Installation,
  installed: Installed,
): Plan {
  const { context, project } = workspace;
  const wanted = lockedReleases(installation.lock, installation.dev);
  const { hooks } = installation;
  const operations = isDeepStrictEqual(installed.releases, installation.installed.releases)
    ? installation.operations
    : planInstall(hooks, installed, wanted, repeatedIn(installation));
  const present = presentPackages(installed, wanted, hooks);
  const layout = layoutOf(project);
  const folderOf = (release: Release): string | undefined =>
    folderFor(layout, release, hooks.place(release));

  // A package whose place has changed, as with new `installer-paths`, is installed there.
  const touched = new Set(operations.map(({ release }) => packageName(release)));
  const moves = [...present]
    .filter(
      ([name, { release, folder }]) =>
        context.plugins && !touched.has(name) && folder !== folderOf(release),
    )
    .map(([, { release }]): Operation => ({ kind: 'install', release }));

  const leftovers = new Map(installed.leftovers.map((each) => [packageName(each.release), each]));
  const removals = [...leftovers]
    .filter(([name]) => !touched.has(name) && !present.has(name))
    .map(([, { release }]): Operation => ({ kind: 'remove', release }));

  const unmoved = new Map([...leftovers, ...present]);
  const steps = [...removals, ...operations, ...moves].map((operation): InstallStep => {
    const { release } = operation;
    const leaving = unmoved.get(packageName(release));
    unmoved.delete(packageName(release));
    if (operation.kind === 'remove') return { operation, leaving, arriving: undefined };
    const from = installsFrom(project, release, { prefer: installation.prefer, earlier: leaving });
    return { operation, leaving, arriving: { release, folder: folderOf(release), from } };
  });
  return { present, leftovers, steps };
}
