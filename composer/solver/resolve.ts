import { lockedCandidates } from '../lock-check.js';
import type { Resolution } from '../lock-document.js';
import { lockedReleases, type Lock } from '../lock.js';
import { nameMatcher } from '../names.js';
import type { Policy } from '../policy.js';
import { packageName, type Release, type ReleaseOutline } from '../release.js';
import { atCommit } from '../relocate.js';
import {
  allRequirements,
  inlineAliases,
  pinnedCommits,
  readMinimumStability,
  requirementsOf,
  stabilityRules,
  type Requirement,
  type StabilityRules,
} from '../requirements.js';
import type { SecurityData } from '../security.js';
import { isAcceptable, type Candidate } from './candidate.js';
import { edgesOf, outstandingTwins } from './equivalent-versions.js';
import {
  findExclusions,
  mayBeExcluded,
  type Exclusion,
  type Narrowing,
  type Screen,
} from './exclusions.js';
import type { SolverInput } from './formula.js';
import type { Link } from './link-reader.js';
import { isLinked, LockedPackages, outsideLocked, type Spread } from './locked-packages.js';
import { PoolLoader, type Lookup } from './pool-loader.js';
import type { Preferences } from './preference.js';
import type { ResolveContext } from './resolve-context.js';
import { solve, solveUpdate, type Problem } from './solve.js';

/** Where releases, and what is known against them, come from. */
export interface Offerings {
  readonly lookup: Lookup;
  /** Gives a release that `lookup` or a lock gave, with all its keys. */
  readonly whole: (release: ReleaseOutline) => Release;
  /** When the cooldown of a release that `lookup` gave ends, if it holds the release back. */
  readonly withheldUntil: (release: ReleaseOutline) => number | undefined;
  readonly security: (names: readonly string[]) => Promise<ReadonlyMap<string, SecurityData>>;
}

export interface UpdateRequest {
  readonly setting: ResolveContext;
  readonly policy: Policy;
  readonly preferences: Preferences;
  /** The lock that the update replaces. */
  readonly previous?: Lock;
  /** Set for a partial update: all of this lock is held but for the names that match. */
  readonly partial?: {
    readonly lock: Lock;
    readonly patterns: readonly string[];
    readonly spread: Spread;
  };
  /** From `--with`: they narrow, and may bring stability flags and commits. */
  readonly temporary: readonly Requirement[];
  readonly narrowed: ReadonlyMap<string, Narrowing>;
}

/** All that an explanation needs. */
export interface Failure {
  readonly kind: 'failed';
  readonly goal: 'update' | 'without-dev' | 'install';
  readonly problems: readonly Problem[];
  readonly input: SolverInput;
  readonly excluded: ReadonlyMap<Candidate, Exclusion>;
  /** What a partial update held, also what was then too unstable to keep. */
  readonly locked: readonly Candidate[];
  readonly spread?: Spread;
  readonly stability?: StabilityRules;
}

export interface Success extends Resolution {
  readonly kind: 'resolved';
  readonly input: SolverInput;
  readonly excluded: ReadonlyMap<Candidate, Exclusion>;
  /** Root requirements that `-W` would have updated too. */
  readonly keptForRoot: readonly string[];
}

function lockedPackagesOf(
  { setting, partial }: UpdateRequest,
  requires: readonly Link[],
): LockedPackages {
  const isNamed = nameMatcher(partial?.patterns ?? []);
  const locked = partial ? lockedCandidates(setting.reader, partial.lock, true) : [];
  const linked = partial ? lockedReleases(partial.lock, true).filter(isLinked) : [];
  return new LockedPackages(
    locked.filter(({ name }) => !isNamed(name)),
    new Set(linked.map(packageName)),
    partial?.spread ?? 'none',
    new Set(requires.map(({ name }) => name)),
  );
}

/** The chosen releases as a lock needs them. `needed` are those that `require` alone calls for. */
function resolutionOf(
  chosen: readonly Candidate[],
  needed: ReadonlySet<Candidate>,
  requirements: readonly Requirement[],
  whole: Offerings['whole'],
): Resolution {
  const commits = pinnedCommits(requirements);
  const releases = (isNeeded: boolean): Resolution['packages'] =>
    chosen
      .filter((candidate) => !candidate.aliasOf && needed.has(candidate) === isNeeded)
      .map(({ release, name, origin }) => {
        const commit = origin === 'source' ? commits.get(name) : undefined;
        return commit === undefined ? whole(release) : atCommit(whole(release), commit);
      });
  const aliased = new Set(chosen.filter(({ aliasOf }) => aliasOf).map(({ name }) => name));
  const aliases = inlineAliases(requirements).filter(({ name }) => aliased.has(name));
  return { packages: releases(true), devPackages: releases(false), aliases };
}

/** What a choice among candidates is made under. */
interface Terms {
  readonly request: UpdateRequest;
  readonly requires: readonly Link[];
  readonly stability: StabilityRules;
  readonly lockedPackages: LockedPackages;
  readonly screen: Screen;
  readonly whole: Offerings['whole'];
}

function chooseAmong(all: readonly Candidate[], terms: Terms): Success | Failure {
  const { request, requires, stability, lockedPackages, screen, whole } = terms;
  const { setting, preferences, temporary } = request;
  const { project } = setting;
  const excluded = findExclusions(all, screen);
  const considered = all.filter((candidate) => !excluded.has(candidate));
  const failed = {
    kind: 'failed',
    excluded,
    locked: lockedPackages.candidates,
    stability,
    spread: request.partial?.spread,
  } as const;

  const outside = outsideLocked(considered, requires, lockedPackages.releasedAliases);
  const within = outside.size > 0 ? considered.filter((each) => !outside.has(each)) : considered;
  const input = setting.input(within, requires);
  const outcome = solveUpdate(input, preferences);
  if (outcome.kind === 'unsolvable') {
    // The clash is told better with those releases in it, unless they are all that is missing.
    const wider = setting.input(considered, requires);
    const again = outside.size > 0 ? solve(wider, preferences) : outcome;
    if (again.kind === 'unsolvable') {
      return { ...failed, goal: 'update', input: wider, problems: again.problems };
    }
    for (const [candidate, exclusion] of outside) excluded.set(candidate, exclusion);
    return { ...failed, goal: 'update', input, problems: outcome.problems };
  }
  const chosen = outcome.chosen.filter(({ origin }) => origin === 'source' || origin === 'lock');

  // What is dev only is what a second resolution, among the chosen and without require-dev, omits.
  const withoutDev = setting.input(chosen, setting.links(requirementsOf(project, 'require')));
  const hasDev = requirementsOf(project, 'require-dev').length > 0;
  const needed = hasDev ? solve(withoutDev, preferences) : outcome;
  if (needed.kind === 'unsolvable') {
    return { ...failed, goal: 'without-dev', input: withoutDev, problems: needed.problems };
  }
  const asked = [...allRequirements(project), ...temporary];
  return {
    kind: 'resolved',
    ...resolutionOf(chosen, new Set(needed.chosen), asked, whole),
    input,
    excluded,
    keptForRoot: [...lockedPackages.keptForRoot],
  };
}

/** Chooses the releases for a project's lock: among those that Composer looks at, if that will do. */
export async function resolve(
  request: UpdateRequest,
  offerings: Offerings,
  isThorough = false,
): Promise<Success | Failure> {
  const { setting, policy, preferences, narrowed, temporary } = request;
  const { reader, root, project } = setting;
  const written = allRequirements(project);
  const requires = setting.links(written);
  const stability = stabilityRules(readMinimumStability(project), [...written, ...temporary]);
  const lockedPackages = lockedPackagesOf(request, requires);
  const aliases = inlineAliases(written);
  const wanted = { reader, root, requires, stability, aliases, lockedPackages, isThorough };
  const loader = new PoolLoader(wanted, offerings.lookup);
  const offered = await loader.load();

  const held = lockedPackages.candidates.filter(({ release }) => isAcceptable(stability, release));
  const known = held.concat(offered);
  const security = await offerings.security([...new Set(known.map(({ name }) => name))]);
  const { withheldUntil, whole } = offerings;
  const screen = { reader, policy, security, narrowed, withheldUntil, previous: request.previous };
  const terms = { request, requires, stability, lockedPackages, screen, whole };

  const edges = edgesOf([...setting.given, ...known, ...lockedPackages.releasedAliases], requires);
  const isScreened = mayBeExcluded(screen);
  const outstanding = loader.withTwins((model, twins) =>
    isScreened(model) ? twins : outstandingTwins(reader, model.name, twins, edges, preferences),
  );
  const outcome = chooseAmong(held.concat(outstanding), terms);
  if (outcome.kind === 'resolved') return outcome;
  if (outcome.goal === 'update' && loader.hasSkippedLinks) return resolve(request, offerings, true);
  // An explanation speaks of all versions.
  const all = loader.withTwins((_model, twins) => twins);
  return all.length > outstanding.length ? chooseAmong(held.concat(all), terms) : outcome;
}
