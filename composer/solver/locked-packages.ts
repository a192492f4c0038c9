import { objectOf } from '../json/value.js';
import type { Release } from '../release.js';
import { claimedNames, meets, type Candidate } from './candidate.js';
import type { Exclusion } from './exclusions.js';
import type { Link } from './link-reader.js';

/** How far a partial update spreads from the named packages: `-w`, or `-W`. */
export type Spread = 'none' | 'dependencies' | 'all';

/** A linked `path` package changes under the lock's feet, so no update can hold it. */
export function isLinked(release: Release): boolean {
  return release.dist?.type === 'path' && objectOf(release['transport-options']).symlink !== false;
}

/** The locked releases that a partial update leaves alone, and the rule for letting one go. */
export class LockedPackages {
  /** Root requirements that `-W` would have freed. */
  readonly keptForRoot = new Set<string>();
  /** The aliases of what was let go on the way. Composer goes on heeding their requirements. */
  readonly releasedAliases: Candidate[] = [];
  private readonly locked: Set<Candidate>;
  private readonly byName = new Map<string, Candidate[]>();

  /** `locked` has the aliases too. */
  constructor(
    locked: readonly Candidate[],
    private readonly linkedNames: ReadonlySet<string>,
    private readonly spread: Spread,
    private readonly rootNames: ReadonlySet<string>,
  ) {
    this.locked = new Set(locked);
    for (const candidate of locked) {
      for (const name of claimedNames(candidate)) {
        this.byName.set(name, [...(this.byName.get(name) ?? []), candidate]);
      }
    }
  }

  /** The candidates that stand in for whatever the sources offer now. */
  get candidates(): Candidate[] {
    return [...this.locked].filter(({ name }) => !this.linkedNames.has(name));
  }

  /** The held candidates that bear or replace a name, and so keep its other versions out. */
  holding(name: string): Candidate[] {
    return this.claiming(name).filter(({ name }) => !this.linkedNames.has(name));
  }

  /** Whether the update spreads through this name's releases. */
  isUpdating(name: string): boolean {
    return this.spread !== 'none' && this.claiming(name).length === 0;
  }

  /** Lets go of what holds a name, if the update may. Gives the names that this opens. */
  release(name: string): string[] {
    const holders = this.claiming(name);
    const names = [...new Set(holders.flatMap(claimedNames))];
    const required = names.find((claimed) => this.rootNames.has(claimed));
    if (required !== undefined && this.spread !== 'all') {
      this.keptForRoot.add(required);
      return [];
    }
    for (const holder of holders) this.locked.delete(holder);
    this.releasedAliases.push(...holders.filter(({ aliasOf }) => aliasOf));
    return names;
  }

  private claiming(name: string): Candidate[] {
    return this.byName.get(name)?.filter((candidate) => this.locked.has(candidate)) ?? [];
  }
}

/**
 * The offered releases that a held one does not accept. Composer keeps them out even if the update
 * would drop the held one, unless no candidate at all requires that.
 */
export function outsideLocked(
  candidates: readonly Candidate[],
  requires: readonly Link[],
  releasedAliases: readonly Candidate[],
): Map<Candidate, Exclusion> {
  const outside = new Map<Candidate, Exclusion>();
  const locked = candidates.filter(({ origin }) => origin === 'lock').concat(releasedAliases);
  if (locked.length === 0) return outside;
  const lists = new Set([requires, ...candidates.map((candidate) => candidate.requires)]);
  const required = new Set([...lists].flat().map(({ name }) => name));
  const demands = new Map<string, { by: Candidate; link: Link }[]>();
  for (const by of locked.filter((each) => claimedNames(each).some((name) => required.has(name)))) {
    for (const link of by.requires) {
      demands.set(link.name, [...(demands.get(link.name) ?? []), { by, link }]);
    }
  }
  const aliased = new Set(candidates.map(({ aliasOf }) => aliasOf));
  for (const candidate of candidates) {
    if (candidate.origin !== 'source' || candidate.aliasOf || aliased.has(candidate)) continue;
    const unmet = demands.get(candidate.name)?.find(({ link }) => !meets(candidate, link));
    if (unmet !== undefined) outside.set(candidate, { kind: 'locked', ...unmet });
  }
  return outside;
}
