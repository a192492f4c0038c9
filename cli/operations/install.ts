import { isObject, objectOf, type Json } from '../../composer/json/value.js';
import { lockedReleases, type Lock } from '../../composer/lock.js';
import type { Operation } from '../../composer/operations.js';
import { readPolicy } from '../../composer/policy.js';
import { candidatesOf } from '../../composer/solver/candidate.js';
import { LinkReader } from '../../composer/solver/link-reader.js';
import { handOverIfNeeded } from '../hand-over/hand-over.js';
import { readInstalled } from '../install/installed.js';
import { planInstall } from '../install/plan-steps.js';
import { ARCHIVES_FOR_THREADS } from '../install/staging/unpack-job.js';
import type { Unpackers } from '../install/staging/unpackers.js';
import { Hooks } from '../plugins/hooks.js';
import { readProjectLock, usesLock } from '../project/lock-file.js';
import type { Project } from '../project/project.js';
import { checkLock } from '../resolve/check-lock.js';
import { readRootPackage } from '../workspace/root-package.js';
import type { Workspace } from '../workspace/workspace.js';
import {
  announceInstall,
  auditIfAsked,
  operationsAsData,
  syncVendor,
  warnOfAbandoned,
  type InstallOptions,
} from './sync-vendor.js';

export const AUDIT_FAILED = 5;

/** An install that brings nothing stays quick, unless the project itself speaks of blocking. */
function setsOwnBlocks({ config, manifest }: Project): boolean {
  const repositories = Object.values(manifest.repositories ?? {}) as Json[];
  return isObject(config.policy) || repositories.some((each) => objectOf(each).filter);
}

/** While the lists that are held are fresh, this starts no daemon and uses no network. */
async function checkForMalware(
  workspace: Workspace,
  lock: Lock,
  operations: readonly Operation[],
  options: InstallOptions,
): Promise<void> {
  const bringsNothing = operations.every(({ kind }) => kind === 'remove');
  if (bringsNothing && !setsOwnBlocks(workspace.project)) return;
  const { refuseBlocked } = await import('../resolve/refuse-blocked.js');
  const policy = readPolicy(workspace.project.config, workspace.context.env, options);
  const { freshness } = workspace;
  const reader = new LinkReader();
  // A list goes by name and version, so the constraints need no parsing.
  const locked = lockedReleases(lock, options.dev).flatMap((release) =>
    candidatesOf(reader, { ...release, require: undefined, conflict: undefined }, 'lock'),
  );
  await refuseBlocked(workspace, locked, { policy, command: 'install', freshness });
}

/** For an install that clearly has much to unpack. Any other starts its threads when it knows. */
async function startUnpackers(
  { context }: Workspace,
  missing: number,
  { dryRun, downloadOnly }: InstallOptions,
): Promise<Unpackers | undefined> {
  if (missing < ARCHIVES_FOR_THREADS || dryRun || downloadOnly) return undefined;
  const unpackers = new (await import('../install/staging/unpackers.js')).Unpackers(missing);
  context.defer(() => unpackers.close());
  return unpackers;
}

/** `vault install`: from the lock, or by resolving when there is none. Gives the exit code. */
export async function runInstall(
  workspace: Workspace,
  options: InstallOptions,
  lock = readProjectLock(workspace.project),
): Promise<number> {
  const { context, project } = workspace;
  if (lock === undefined) {
    if (usesLock(project))
      context.terminal.info('There is no lock yet, so versions are resolved now.');
    const { runUpdate } = await import('./update.js');
    return runUpdate(workspace, options);
  }
  const installed = readInstalled(project);
  const wanted = lockedReleases(lock, options.dev);
  const hooks = new Hooks(workspace, { dev: options.dev });
  const { creating, onHandOver } = options;
  const plan = { kind: 'install', creating, installed: installed.releases, wanted } as const;
  const handedOver = await handOverIfNeeded(workspace, hooks, plan, onHandOver);
  if (handedOver !== undefined) return handedOver;

  const runsScripts = !options.dryRun && !options.downloadOnly;
  if (runsScripts) await hooks.dispatch('pre-install-cmd');
  const unpackers = await startUnpackers(
    workspace,
    wanted.length - installed.releases.length,
    options,
  );
  announceInstall(workspace, options);
  const root = await readRootPackage(workspace);
  // A reinstall repairs what is there, whatever the manifest or the platform have become.
  if (options.again === undefined) await checkLock(workspace, lock, root, options);

  // A script may have changed vendor/.
  const present = runsScripts && hooks.has('pre-install-cmd') ? readInstalled(project) : installed;
  const operations = planInstall(hooks, present, wanted, options.again);
  await checkForMalware(workspace, lock, operations, options);
  await syncVendor(
    workspace,
    { installed: present, operations, lock, root, hooks, unpackers },
    options,
  );
  warnOfAbandoned(workspace, wanted);
  if (runsScripts) await hooks.dispatch('post-install-cmd');
  if (options.json) context.terminal.json({ lock: [], vendor: operationsAsData(operations) });
  return (await auditIfAsked(workspace, lock, options)) === 0 ? 0 : AUDIT_FAILED;
}
