import { ignoredPackage } from '../ignore-rules.js';
import { lockedReleases, type Lock } from '../lock.js';
import { flaggedEntries, ignoredAdvisory, type Policy } from '../policy.js';
import { packageName, type ReleaseOutline } from '../release.js';
import type { Advisory, FilterEntry, SecurityData } from '../security.js';
import { contains } from '../version-set.js';
import { DEFAULT_BRANCH_ALIAS, isNamedBranch } from '../version.js';
import { baseOf, claimedNames, type Candidate } from './candidate.js';
import type { Link, LinkReader } from './link-reader.js';

/** A constraint for one run alone: what was asked for by name, within what `--patch-only` allows. */
export interface Narrowing extends Link {
  readonly asked?: string;
  readonly isPatchOnly?: boolean;
}

/** Why a release that a source offers is kept out of a resolution. */
export type Exclusion =
  | { readonly kind: 'advisory'; readonly advisories: readonly Advisory[] }
  | { readonly kind: 'listed'; readonly list: string; readonly entries: readonly FilterEntry[] }
  | { readonly kind: 'abandoned' }
  | { readonly kind: 'cooldown'; readonly until: number }
  | { readonly kind: 'narrowed'; readonly link: Narrowing }
  | { readonly kind: 'locked'; readonly by: Candidate; readonly link: Link };

type Listed = Extract<Exclusion, { kind: 'listed' }>;

export interface Screen {
  readonly reader: LinkReader;
  readonly policy: Policy;
  readonly security: ReadonlyMap<string, SecurityData>;
  /** Constraints for this run alone, by name: `--with` and `--patch-only`. */
  readonly narrowed?: ReadonlyMap<string, Narrowing>;
  readonly withheldUntil?: (release: ReleaseOutline) => number | undefined;
  readonly previous?: Lock;
}

/** The entries of the lists that block `command`, against one name in one version. */
function listingsAgainst(name: string, version: string, command: string, screen: Screen): Listed[] {
  const filter = screen.security.get(name)?.filter ?? {};
  return [...screen.policy.lists].flatMap(([list, rules]): Listed[] => {
    if (!rules.block || !rules.scopes.includes(command)) return [];
    const entries = flaggedEntries(rules, 'block', filter[list] ?? [], name, version);
    return entries.length > 0 ? [{ kind: 'listed', list, entries }] : [];
  });
}

/** A named branch has no place among versions, so no advisory's range takes it in. */
function advisoriesAgainst(
  name: string,
  { normalized, key }: Candidate,
  screen: Screen,
): Advisory[] {
  const rules = screen.policy.advisories;
  if (!rules.block || isNamedBranch(normalized) || normalized === DEFAULT_BRANCH_ALIAS) return [];
  return (screen.security.get(name)?.advisories ?? []).filter(
    (advisory) =>
      contains(screen.reader.versions(advisory.affectedVersions), normalized, key) &&
      ignoredAdvisory(rules, 'block', advisory, normalized) === undefined,
  );
}

function abandonment(candidate: Candidate, { policy }: Screen): Exclusion | undefined {
  const { release, name, normalized } = candidate;
  if (!policy.abandoned.block || !release.abandoned) return undefined;
  const isIgnored = ignoredPackage(policy.abandoned, 'block', name, normalized) !== undefined;
  return isIgnored ? undefined : { kind: 'abandoned' };
}

function cooldown({ release, origin }: Candidate, screen: Screen): Exclusion | undefined {
  const until = origin === 'source' ? screen.withheldUntil?.(release) : undefined;
  return until === undefined ? undefined : { kind: 'cooldown', until };
}

/** A narrowed name binds whatever bears, replaces or provides it, by that package's own version. */
function outsideNarrowing(
  all: readonly Candidate[],
  { narrowed }: Screen,
): Map<Candidate, Exclusion> {
  const outside = new Map<Candidate, Exclusion>();
  if (!narrowed?.size) return outside;
  const aliases = all.filter(({ aliasOf }) => aliasOf);
  for (const base of all.filter(({ aliasOf }) => !aliasOf)) {
    const links = [base, ...base.replaces, ...base.provides].flatMap(
      ({ name }) => narrowed.get(name) ?? [],
    );
    if (links.length === 0) continue;
    const family = [base, ...aliases.filter(({ aliasOf }) => aliasOf === base)];
    const link = links.find(
      ({ versions }) => !family.some(({ normalized, key }) => contains(versions, normalized, key)),
    );
    if (link !== undefined) outside.set(base, { kind: 'narrowed', link });
  }
  return outside;
}

function concernedNames({ security }: Screen): Set<string> {
  const concerned = new Set<string>();
  for (const [name, { advisories = [], filter = {} }] of security) {
    if (advisories.length > 0 || Object.values(filter).flat().length > 0) concerned.add(name);
  }
  return concerned;
}

/** Tells the candidates that might be excluded in some versions. */
export function mayBeExcluded(screen: Screen): (candidate: Candidate) => boolean {
  const { policy, narrowed } = screen;
  if (policy.cooldown.block || policy.abandoned.block || narrowed?.size) return () => true;
  const concerned = concernedNames(screen);
  return (candidate) => claimedNames(candidate).some((name) => concerned.has(name));
}

/** Gives what advisories and lists say against a candidate. */
function securityCheck(
  all: readonly Candidate[],
  screen: Screen,
): (candidate: Candidate) => Exclusion | undefined {
  const concerned = concernedNames(screen);
  const locked = screen.previous ? lockedReleases(screen.previous, true) : [];
  const lockedVersions = new Map(
    locked.map((each) => [packageName(each), each.version_normalized]),
  );
  // A version that is locked already is not being chosen, so it meets the rules of an install.
  const commandFor = (candidate: Candidate): string => {
    const { origin, name, normalized } = baseOf(candidate);
    return origin === 'lock' || lockedVersions.get(name) === normalized ? 'install' : 'update';
  };
  const bearers = all.filter(({ name, isInline }) => concerned.has(name) && !isInline);
  // Composer learns only of what concerns a release which it might choose.
  const isBorne = (name: string, { constraint }: FilterEntry): boolean =>
    bearers.some(
      (each) => each.name === name && contains(screen.reader.versions(constraint), each.normalized),
    );
  const known = new Set(
    bearers.flatMap((each) =>
      each.origin === 'lock' ? [] : advisoriesAgainst(each.name, each, screen),
    ),
  );
  return (candidate) => {
    if (candidate.replaces.length === 0 && !concerned.has(candidate.name)) return undefined;
    // What is said against a name holds for the same versions of a package that replaces it.
    const names = claimedNames(candidate).filter((name) => concerned.has(name));
    const listed = names.flatMap((name) =>
      listingsAgainst(name, candidate.normalized, commandFor(candidate), screen).filter(
        ({ entries }) => name === candidate.name || entries.some((entry) => isBorne(name, entry)),
      ),
    );
    if (listed.length > 0) return listed[0];
    const advisories = names
      .flatMap((name) => advisoriesAgainst(name, candidate, screen))
      .filter((advisory) => known.has(advisory));
    return advisories.length > 0 ? { kind: 'advisory', advisories } : undefined;
  };
}

/** The candidates to keep out, with the reason. An alias goes with its release, or by its number. */
export function findExclusions(
  all: readonly Candidate[],
  screen: Screen,
): Map<Candidate, Exclusion> {
  const excluded = outsideNarrowing(all, screen);
  const insecurity = securityCheck(all, screen);
  for (const candidate of all) {
    const { aliasOf, isInline } = candidate;
    const exclusion = aliasOf
      ? (excluded.get(aliasOf) ?? (isInline ? undefined : insecurity(candidate)))
      : (excluded.get(candidate) ??
        insecurity(candidate) ??
        abandonment(candidate, screen) ??
        cooldown(candidate, screen));
    if (exclusion !== undefined) excluded.set(candidate, exclusion);
  }
  return excluded;
}
