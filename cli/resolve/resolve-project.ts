import { VaultError } from '../../composer/errors.js';
import { objectOf, textsOf } from '../../composer/json/value.js';
import type { Resolution } from '../../composer/lock-document.js';
import { lockedReleases, type Lock } from '../../composer/lock.js';
import { isPackageName, isPlatformName, nameMatcher } from '../../composer/names.js';
import { platformFilter, type IgnoredPlatform } from '../../composer/platform.js';
import { packageName, type Release } from '../../composer/release.js';
import { allRequirements, type Requirement } from '../../composer/requirements.js';
import type { Spread } from '../../composer/solver/locked-packages.js';
import type { Preferences } from '../../composer/solver/preference.js';
import type { ResolveContext } from '../../composer/solver/resolve-context.js';
import {
  resolve,
  type Failure,
  type Success,
  type UpdateRequest,
} from '../../composer/solver/resolve.js';
import { fileStamp } from '../../system/files.js';
import { isSwitchedOn } from '../../system/home.js';
import { reportWithheld } from './cooldown-screen.js';
import { NO_PHP_HINT } from './explain/platform-cause.js';
import { LastResolution } from './last-resolution.js';
import { expandTemporary, narrowingOf } from './narrowing.js';
import type { SourceOfferings } from './source-offerings.js';

export interface ResolveOptions {
  /** Names and patterns. With none, everything is updated. */
  readonly packages?: readonly string[];
  /** `packages` are being removed, so one that matches nothing is no surprise here. */
  readonly isRemoval?: boolean;
  readonly spread?: Spread;
  /** `--with`, in lower case. */
  readonly temporary?: readonly Requirement[];
  readonly preferStable?: boolean;
  readonly preferLowest?: boolean;
  readonly minimalChanges?: boolean;
  readonly patchOnly?: boolean;
  readonly ignorePlatform?: IgnoredPlatform;
}

function preferencesOf(
  { workspace: { context, project } }: SourceOfferings,
  lock: Lock | undefined,
  options: ResolveOptions,
): Preferences {
  const isNamed = nameMatcher(options.packages ?? []);
  const isMinimal =
    options.minimalChanges || project.config['update-with-minimal-changes'] === true;
  const kept = (isMinimal && lock ? lockedReleases(lock, true) : [])
    .filter(({ name }) => !isNamed(name))
    .map((release) => [packageName(release), release.version_normalized] as const);
  return {
    stable: options.preferStable || project.manifest['prefer-stable'] === true,
    lowest: options.preferLowest,
    branchesOverPrereleases: isSwitchedOn(context.env.COMPOSER_PREFER_DEV_OVER_PRERELEASE),
    kept: new Map(kept),
  };
}

function checkOwnRequirements({ project }: ResolveContext): void {
  for (const [name] of allRequirements(project)) {
    const isOwn = name === packageName(project);
    if (!isOwn && (isPackageName(name) || isPlatformName(name))) continue;
    const problem = isOwn ? 'which is its own name' : 'which is not a valid package name';
    throw new VaultError(`The project requires "${name}", ${problem}`, {
      code: 'INVALID_MANIFEST',
      hint: 'In composer.json, require other packages by names like vendor/package.',
    });
  }
}

/** Metadata comes from outside, and these parts of it become paths and command arguments. */
function checkSafety(release: Release): void {
  const { name, version, source, dist, bin } = release;
  const passed = [source?.url, source?.reference, dist?.url, dist?.reference];
  const problem =
    (!isPackageName(name) && 'its name is not valid') ||
    (passed.some((text) => text?.startsWith('-')) && 'a URL or reference starts with "-"') ||
    (textsOf(bin).some((path) => path.split(/[\\/]/).includes('..')) && 'a "bin" path has ".."');
  if (problem === false) return;
  throw new VaultError(`${name} ${version} is unsafe to install: ${problem}`, {
    code: 'INVALID_METADATA',
    hint: 'Tell whoever publishes it, and avoid that version with "conflict".',
  });
}

/** Without PHP, the solver would quietly settle on releases so old that they require none. */
function checkPlatformIsKnown(
  offerings: SourceOfferings,
  { platform }: ResolveContext,
  outcome: Success | Failure,
  ignored: IgnoredPlatform,
): void {
  if (platform.hasPhp) return;
  const { ignores } = platformFilter(ignored);
  const { pool, requires } = outcome.input;
  const names = [...requires, ...pool.candidates.flatMap((c) => c.requires)].map((l) => l.name);
  const unknown = [...new Set(names)].filter(
    (name) => isPlatformName(name) && pool.offers(name).length === 0 && !ignores(name),
  );
  if (unknown.includes('php')) {
    throw new VaultError('There is no PHP on PATH, so it is not known which versions fit', {
      code: 'PROGRAM_MISSING',
      exitCode: 2,
      hint: NO_PHP_HINT,
    });
  }
  if (unknown.length === 0 || outcome.kind === 'failed') return;
  offerings.workspace.context.terminal.warn(
    `There is no PHP on PATH, so releases that need ${unknown.join(', ')} are passed over. Add to config.platform those that the project will have.`,
  );
}

function unmatchedPatterns(
  setting: ResolveContext,
  lock: Lock,
  patterns: readonly string[],
): string[] {
  const required = allRequirements(setting.project).map(([name]) => name);
  const names = [...lockedReleases(lock, true).map(packageName), ...required];
  return patterns.filter((pattern) => !names.some(nameMatcher([pattern])));
}

/** Only for an update that the clock has no part in, and whose outcome needs no comment. */
async function lastResolutionFor(
  { workspace }: SourceOfferings,
  request: UpdateRequest,
  ignored: IgnoredPlatform,
): Promise<LastResolution | undefined> {
  const { context, project } = workspace;
  const { policy, partial, setting } = request;
  if (policy.cooldown.block || partial || !setting.platform.hasPhp) return undefined;
  const settings = [fileStamp(context.entry), project.config, ignored];
  return new LastResolution((await workspace.store()).derived, project.lockFile, request, settings);
}

async function resolveAnew(
  offerings: SourceOfferings,
  request: UpdateRequest,
  ignored: IgnoredPlatform,
  last: LastResolution | undefined,
): Promise<Resolution> {
  const { terminal } = offerings.workspace.context;
  const { setting } = request;
  const outcome = await resolve(request, last?.watch(offerings) ?? offerings);
  checkPlatformIsKnown(offerings, setting, outcome, ignored);
  if (outcome.kind === 'failed') {
    const { explainFailure } = await import('./explain/explain-failure.js');
    throw await explainFailure({ failure: outcome, platform: setting.platform, offerings });
  }
  last?.keep(outcome);
  reportWithheld(terminal, outcome);
  if (outcome.keptForRoot.length > 0) {
    const names = outcome.keptForRoot.join(', ');
    terminal.info(
      `Kept as locked, since the project requires them itself (-W updates them): ${names}`,
    );
  }
  return outcome;
}

/** Chooses versions for the project, or throws the explanation of why there are none. */
export async function resolveProject(
  offerings: SourceOfferings,
  setting: ResolveContext,
  lock: Lock | undefined,
  options: ResolveOptions,
): Promise<Resolution> {
  const { terminal } = offerings.workspace.context;
  const { packages: patterns = [], spread = 'none' } = options;
  checkOwnRequirements(setting);
  const requires = setting.links(allRequirements(setting.project));
  const temporary = expandTemporary(options.temporary ?? [], requires);
  for (const pattern of lock && !options.isRemoval
    ? unmatchedPatterns(setting, lock, patterns)
    : []) {
    terminal.warn(
      `"${pattern}" matches no package that is locked or required. \`vault show --locked\` lists them.`,
    );
  }
  const request = {
    setting,
    policy: offerings.policy,
    preferences: preferencesOf(offerings, lock, options),
    previous: lock,
    partial: lock && patterns.length > 0 ? { lock, patterns, spread } : undefined,
    temporary,
    narrowed: narrowingOf(temporary, options.patchOnly ? lock : undefined),
  };
  const ignored = options.ignorePlatform ?? [];
  const last = await lastResolutionFor(offerings, request, ignored);
  const resolution =
    (await last?.ifCurrent(offerings)) ?? (await resolveAnew(offerings, request, ignored, last));
  for (const release of [...resolution.packages, ...resolution.devPackages]) {
    checkSafety(release);
    if (objectOf(objectOf(release['transport-options']).http).header === undefined) continue;
    terminal.warn(
      `The HTTP headers in the "transport-options" of ${release.name} are written to the lock. Keep secrets in auth.json.`,
    );
  }
  return resolution;
}
