import { archiveRefOf } from '../../composer/archive-ref.js';
import { VaultError } from '../../composer/errors.js';
import { textOf } from '../../composer/json/value.js';
import { lockedReleases, type Lock } from '../../composer/lock.js';
import { countOperations, describeOperation, type Operation } from '../../composer/operations.js';
import type { IgnoredPlatform } from '../../composer/platform.js';
import type { Waivers } from '../../composer/policy.js';
import type { Release } from '../../composer/release.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { affordableTransfers } from '../../system/open-files.js';
import type { AuditFormat } from '../inspect/audit/audit-releases.js';
import { applyOperations } from '../install/apply-operations.js';
import { dumpAutoload } from '../install/dump-autoload.js';
import type { Installation } from '../install/installation.js';
import { recordStamp } from '../install/installed.js';
import type { Workspace } from '../workspace/workspace.js';

/** What `install` and `update` share. */
export interface InstallOptions extends Waivers {
  readonly dev: boolean;
  readonly dryRun?: boolean;
  /** Fetches the archives into the store, and leaves `vendor/` alone. */
  readonly downloadOnly?: boolean;
  /** Packages to install anew although they are there, by lower-case name. */
  readonly again?: ReadonlySet<string>;
  readonly prefer?: Installation['prefer'];
  /** False with `--no-autoloader`. */
  readonly autoloader?: boolean;
  readonly optimize?: boolean;
  readonly authoritative?: boolean;
  /** Fails when a class is not where its PSR rule looks. */
  readonly strictPsr?: boolean;
  readonly apcu?: boolean;
  readonly apcuPrefix?: string;
  readonly ignorePlatform?: IgnoredPlatform;
  /** The format of the audit at the end. Unset, there is none. */
  readonly audit?: AuditFormat;
  readonly json?: boolean;
  /** It is a part of `create-project`. */
  readonly creating?: boolean;
  /** Called if Composer takes over the command. */
  readonly onHandOver?: () => void;
}

function misplacedClasses(classes: readonly string[]): VaultError {
  return new VaultError(`The autoloader cannot find ${classes.join(', ')}`, {
    code: 'INVALID_MANIFEST',
    exitCode: 6,
    hint: 'Move each class to where its PSR rule looks, or fix the rule.',
  });
}

export function announceInstall({ context }: Workspace, { dev }: InstallOptions): void {
  const scope = dev ? ' (including require-dev)' : '';
  context.terminal.info(`Installing dependencies from lock file${scope}`);
}

/** Brings `vendor/` and its autoloader to the lock, or on a dry run says what that would take. */
export async function syncVendor(
  workspace: Workspace,
  installation: Omit<Installation, 'dev' | 'prefer'>,
  options: InstallOptions,
): Promise<void> {
  const { terminal } = workspace.context;
  const { operations, hooks } = installation;
  const { dev, prefer, optimize, authoritative, apcu, apcuPrefix, ignorePlatform } = options;
  terminal.info(
    operations.length === 0
      ? 'Nothing to install, update or remove'
      : `Package operations: ${countOperations(operations)}`,
  );
  if (options.dryRun) {
    for (const operation of operations) terminal.info(`  - ${describeOperation(operation)}`);
  } else if (options.downloadOnly) {
    const refs = operations.flatMap(
      (op) => (op.kind !== 'remove' && archiveRefOf(op.release)) || [],
    );
    await mapConcurrently(refs, affordableTransfers(), (ref) => workspace.obtainArchive(ref));
    await installation.onStaged?.();
  } else {
    const unpacked = await applyOperations(workspace, { ...installation, dev, prefer });
    if (options.autoloader === false) return;
    const untouched = hooks.mayEditPackages() ? undefined : unpacked;
    const stamp = recordStamp(workspace.project);
    const flags = { untouched, optimize, authoritative, apcu, apcuPrefix, ignorePlatform };
    const { misplaced } = await dumpAutoload(workspace, { dev, hooks, stamp, ...flags });
    const isStrict =
      options.strictPsr ?? workspace.project.config['strict-psr-autoloader'] === true;
    if (isStrict && misplaced.length > 0) throw misplacedClasses(misplaced);
  }
}

export function warnOfAbandoned({ context }: Workspace, releases: readonly Release[]): void {
  for (const { name, abandoned } of releases.filter((release) => release.abandoned)) {
    const advice = textOf(abandoned) ? `Use ${textOf(abandoned)} instead` : 'It names no successor';
    context.terminal.warn(`Package ${name} is abandoned. ${advice}.`);
  }
}

/** Gives the audit's exit code. */
export async function auditIfAsked(
  workspace: Workspace,
  lock: Lock,
  options: InstallOptions,
): Promise<number> {
  const releases = lockedReleases(lock, options.dev);
  if (options.audit === undefined || releases.length === 0) return 0;
  const { auditReleases } = await import('../inspect/audit/audit-releases.js');
  return auditReleases(workspace, releases, { format: options.audit });
}

/** Operations as `--json` prints them. */
export function operationsAsData(operations: readonly Operation[]): object[] {
  return operations.map((operation) => ({
    operation: operation.kind,
    name: operation.release.name,
    version: operation.release.version,
    from: operation.kind === 'update' ? operation.from.version : undefined,
  }));
}
