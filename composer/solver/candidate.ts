import { branchAliasOf, type Alias } from '../branch-alias.js';
import { offeredNames } from '../links.js';
import { packageName, type ReleaseOutline } from '../release.js';
import { isStableEnough, type StabilityRules } from '../requirements.js';
import { contains, overlaps } from '../version-set.js';
import { stabilityOf, type Stability } from '../version.js';
import type { Link, LinkReader } from './link-reader.js';

/** The project and the platform are given. A `lock` candidate is one that an update holds. */
export type CandidateOrigin = 'root' | 'platform' | 'lock' | 'source';

/** A release under one of its versions. A release and its aliases are chosen together. */
export interface Candidate extends Alias {
  readonly release: ReleaseOutline;
  /** In lower case. */
  readonly name: string;
  readonly key: string;
  readonly stability: Stability;
  readonly origin: CandidateOrigin;
  readonly aliasOf: Candidate | undefined;
  /** An alias that the project wrote, as in `dev-fix as 1.2.0`. */
  readonly isInline: boolean;
  readonly requires: readonly Link[];
  readonly conflicts: readonly Link[];
  readonly provides: readonly Link[];
  readonly replaces: readonly Link[];
}

function createCandidate(
  reader: LinkReader,
  release: ReleaseOutline,
  origin: CandidateOrigin,
  { version, normalized }: Alias,
  aliasOf?: Candidate,
  isInline = false,
): Candidate {
  const name = packageName(release);
  const { key, stability } = reader.standing(normalized);
  return {
    release,
    name,
    version,
    normalized,
    key,
    stability,
    origin,
    aliasOf,
    isInline,
    requires: reader.list(release.require, version, normalized, name),
    conflicts: reader.list(release.conflict, version, normalized, name),
    provides: reader.list(release.provide, version, normalized, name),
    replaces: reader.list(release.replace, version, normalized, name),
  };
}

/** The release itself, then its branch alias, then the inline alias that `inline` gives it. */
export function candidatesOf(
  reader: LinkReader,
  release: ReleaseOutline,
  origin: CandidateOrigin,
  inline?: (normalized: string) => Alias | undefined,
): Candidate[] {
  const own = { version: release.version, normalized: release.version_normalized };
  const base = createCandidate(reader, release, origin, own);
  const family = [base];
  const branchAlias = base.stability === 'dev' ? branchAliasOf(release) : undefined;
  if (branchAlias) family.push(createCandidate(reader, release, origin, branchAlias, base));
  const inlineAlias = inline?.(own.normalized) ?? (branchAlias && inline?.(branchAlias.normalized));
  if (inlineAlias) family.push(createCandidate(reader, release, origin, inlineAlias, base, true));
  return family;
}

/** Whether two releases have the very same link maps, as most of a listing's neighbours do. */
export function hasSameMaps(a: ReleaseOutline, b: ReleaseOutline): boolean {
  return (
    a.require === b.require &&
    a.conflict === b.conflict &&
    a.provide === b.provide &&
    a.replace === b.replace &&
    a.name === b.name
  );
}

export function baseOf(candidate: Candidate): Candidate {
  return candidate.aliasOf ?? candidate;
}

/** Whether a candidate meets a link: by its own version, or by what it provides or replaces. */
export function meets(candidate: Candidate, { name, versions }: Link): boolean {
  if (candidate.name === name) return contains(versions, candidate.normalized, candidate.key);
  const offers = (link: Link): boolean => link.name === name && overlaps(link.versions, versions);
  return candidate.replaces.some(offers) || candidate.provides.some(offers);
}

/** Its own name, and those that it replaces. */
export function claimedNames({ name, replaces }: Candidate): string[] {
  return [name, ...replaces.map((link) => link.name)];
}

export function replacesName(candidate: Candidate, name: string): boolean {
  return candidate.replaces.some((link) => link.name === name);
}

/** A release is stable enough if it is so under any name that it bears, provides or replaces. */
export function isAcceptable(rules: StabilityRules, release: ReleaseOutline): boolean {
  const stability = stabilityOf(release.version_normalized);
  return offeredNames(release).some((name) => isStableEnough(rules, name, stability));
}
