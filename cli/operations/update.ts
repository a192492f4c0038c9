import { basename } from 'node:path';
import { VaultError } from '../../composer/errors.js';
import { objectOf } from '../../composer/json/value.js';
import { indexByOfferedName, linkTargets } from '../../composer/links.js';
import { lockDocument, type Resolution } from '../../composer/lock-document.js';
import { lockedReleases, lockFrom, type Lock } from '../../composer/lock.js';
import { readManifest } from '../../composer/manifest.js';
import {
  countOperations,
  describeOperation,
  planOperations,
  type Operation,
} from '../../composer/operations.js';
import { readPolicy } from '../../composer/policy.js';
import { ResolveContext } from '../../composer/solver/resolve-context.js';
import { compareText, counted } from '../../composer/text.js';
import { replaceFile } from '../../system/files.js';
import { handOverIfNeeded } from '../hand-over/hand-over.js';
import { readInstalled } from '../install/installed.js';
import { planInstall } from '../install/plan-steps.js';
import { Hooks } from '../plugins/hooks.js';
import {
  isSameLock,
  lockFormFor,
  readProjectLock,
  usesLock,
  writeProjectLock,
} from '../project/lock-file.js';
import type { Project } from '../project/project.js';
import { refreshLock } from '../resolve/refresh-lock.js';
import { resolveProject, type ResolveOptions } from '../resolve/resolve-project.js';
import { SourceOfferings } from '../resolve/source-offerings.js';
import { readPlatform } from '../workspace/platform.js';
import { readRootPackage } from '../workspace/root-package.js';
import type { Workspace } from '../workspace/workspace.js';
import { renewBranches } from './renew-branches.js';
import {
  announceInstall,
  auditIfAsked,
  operationsAsData,
  syncVendor,
  warnOfAbandoned,
  type InstallOptions,
} from './sync-vendor.js';

export interface UpdateOptions extends InstallOptions, ResolveOptions {
  /** False with `--no-install`. */
  readonly install?: boolean;
  /** `--lock`: no version changes. */
  readonly lockOnly?: boolean;
  /** Gives the text that the manifest gets, together with the lock. It may throw to refuse. */
  readonly finalManifest?: (resolution: Resolution) => string;
  /** Called just before the first file changes. It may throw to refuse. */
  readonly beforeWriting?: () => void;
  /** Told of the new lock, also where none is written. Not called after a hand-over. */
  readonly onLocked?: (lock: Lock) => void;
}

/** A full update needs nothing from the old lock, so it may be broken, as after a bad merge. */
function readPreviousLock(project: Project, options: UpdateOptions): Lock | undefined {
  const needsLock = options.lockOnly || options.patchOnly || Boolean(options.packages?.length);
  try {
    const lock = readProjectLock(project);
    if (lock !== undefined || !needsLock) return lock;
  } catch (error) {
    if (needsLock || !(error instanceof VaultError) || error.code === 'FILE_SYSTEM') throw error;
    return undefined;
  }
  throw new VaultError(
    `This update starts from a lock, and there is no ${basename(project.lockFile)}`,
    {
      code: 'LOCK_MISSING',
      exitCode: options.patchOnly ? 1 : undefined,
      hint: 'Run `vault update` alone to make one.',
    },
  );
}

function reportLockChanges(
  { context }: Workspace,
  previous: Lock | undefined,
  lock: Lock,
): Operation[] {
  const changes = planOperations(
    previous ? lockedReleases(previous, true) : [],
    lockedReleases(lock, true),
  );
  changes.sort(
    (a, b) =>
      Number(b.kind === 'remove') - Number(a.kind === 'remove') ||
      compareText(a.release.name, b.release.name),
  );
  const lines = changes.map((change) => `  - ${describeOperation(change, 'Locking')}`);
  const summary = `Lock file operations: ${countOperations(changes)}`;
  context.terminal.info(
    lines[0] ? [summary, ...lines].join('\n') : 'Nothing to modify in lock file',
  );
  return changes;
}

function reportSuggestions(
  { context }: Workspace,
  changes: readonly Operation[],
  lock: Lock,
): void {
  const present = indexByOfferedName(lockedReleases(lock, true));
  const suggested = changes
    .flatMap(({ kind, release }) => (kind === 'install' ? linkTargets(release, 'suggest') : []))
    .filter((name) => !present.has(name));
  if (suggested.length === 0) return;
  const count = counted(new Set(suggested).size, 'more package');
  context.terminal.info(`The new dependencies suggest ${count}; \`vault suggests\` lists them.`);
}

function lockOf(
  { project, context }: Workspace,
  previous: Lock | undefined,
  text: string,
  resolution: Resolution,
  options: UpdateOptions,
): Lock {
  const manifest = readManifest(text, project.manifestFile);
  const document = lockDocument(resolution, {
    form: lockFormFor(project, previous, context.env),
    manifest,
    overrides: objectOf(project.config.platform),
    preferStable: options.preferStable === true || manifest['prefer-stable'] === true,
    preferLowest: options.preferLowest === true,
    temporary: (options.temporary ?? []).filter(([name]) => !name.includes('*')),
  });
  return lockFrom(document, project.lockFile);
}

/**
 * `vault update`: resolves, then writes the lock and installs it. No file changes before every
 * archive is at hand. Gives the exit code.
 */
export async function runUpdate(workspace: Workspace, options: UpdateOptions): Promise<number> {
  const { context, project } = workspace;
  const { terminal } = context;
  const previous = readPreviousLock(project, options);
  const hooks = new Hooks(workspace, { dev: options.dev });
  const { creating, onHandOver } = options;
  const before = readInstalled(project);
  const { releases } = before;
  const plan = { kind: 'update', creating, installed: releases, wanted: releases } as const;
  const early = await handOverIfNeeded(workspace, hooks, plan, onHandOver);
  if (early !== undefined) return early;
  const runsScripts = !options.dryRun && !options.downloadOnly;
  if (runsScripts) await hooks.dispatch('pre-update-cmd');

  terminal.info('Updating dependencies');
  const [root, platform] = await Promise.all([readRootPackage(workspace), readPlatform(workspace)]);
  const setting = new ResolveContext(root, platform, options.ignorePlatform ?? []);
  const policy = readPolicy(project.config, context.env, options);
  const offerings = new SourceOfferings(workspace, policy);
  const resolution = await (options.lockOnly && previous
    ? refreshLock(offerings, setting, previous)
    : resolveProject(offerings, setting, previous, options));
  const manifestText = options.finalManifest?.(resolution);
  const lock = lockOf(
    workspace,
    previous,
    manifestText ?? project.manifestText,
    resolution,
    options,
  );
  const wanted = lockedReleases(lock, options.dev);
  const late =
    options.install === false
      ? undefined
      : await handOverIfNeeded(workspace, hooks, { ...plan, wanted, newLock: lock }, onHandOver);
  if (late !== undefined) return late;

  options.onLocked?.(lock);
  const changes = reportLockChanges(workspace, previous, lock);
  const onStaged = async (): Promise<void> => {
    options.beforeWriting?.();
    if (manifestText !== undefined) await replaceFile(project.manifestFile, manifestText);
    if (!usesLock(project) || isSameLock(lock, previous)) return;
    terminal.info('Writing lock file');
    await writeProjectLock(project, lock);
  };
  let operations: Operation[] = [];
  if (options.install !== false) {
    // A script or a plugin may have changed vendor/.
    const installed = runsScripts ? readInstalled(project) : before;
    const isRenewing = !options.dryRun && !options.lockOnly;
    const again = isRenewing ? await renewBranches(workspace, wanted, options.packages) : undefined;
    operations = planInstall(hooks, installed, wanted, again);
    announceInstall(workspace, options);
    await syncVendor(workspace, { installed, operations, lock, root, hooks, onStaged }, options);
  } else if (!options.dryRun) await onStaged();

  reportSuggestions(workspace, changes, lock);
  warnOfAbandoned(workspace, lockedReleases(lock, true));
  if (runsScripts) await hooks.dispatch('post-update-cmd');
  if (options.json)
    terminal.json({ lock: operationsAsData(changes), vendor: operationsAsData(operations) });
  await auditIfAsked(workspace, lock, options);
  return 0;
}
