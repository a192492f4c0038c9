import { branchAliasOf } from '../branch-alias.js';
import { isPlatformName } from '../names.js';
import type { ReleaseOutline } from '../release.js';
import { isStableEnough, type InlineAlias, type StabilityRules } from '../requirements.js';
import { contains, isSubset, type VersionSet } from '../version-set.js';
import { candidatesOf, hasSameMaps, isAcceptable, type Candidate } from './candidate.js';
import type { Link, LinkReader } from './link-reader.js';
import type { LockedPackages } from './locked-packages.js';

/** One source's releases of a name. Among equals, a lower `rank` is preferred. */
export interface RankedReleases {
  readonly rank: number;
  /** Composer judges the stability of what a `composer` repository lists by its own name alone. */
  readonly isRegistry: boolean;
  readonly releases: readonly ReleaseOutline[];
  /** Where there is one, it changes whenever anything about the releases does. */
  readonly digest?: string;
}

export type Lookup = (name: string, withBranches: boolean) => Promise<readonly RankedReleases[]>;

export interface PoolRequest {
  readonly reader: LinkReader;
  /** The project, with its alias. */
  readonly root: readonly Candidate[];
  readonly requires: readonly Link[];
  readonly stability: StabilityRules;
  readonly aliases: readonly InlineAlias[];
  readonly lockedPackages: LockedPackages;
  /** Also follows the links that Composer overlooks. */
  readonly isThorough: boolean;
}

/**
 * Finds the releases that can matter, in waves: those that the project's requirements accept,
 * then those that theirs accept, and so on. The order depends on no answer's timing.
 */
export class PoolLoader {
  /** Whether a thorough load could find more. */
  hasSkippedLinks = false;
  /** By candidate, the stable releases after it that differ in their number alone. */
  private readonly twins = new Map<Candidate, ReleaseOutline[]>();
  private readonly loaded: Candidate[] = [];
  private readonly rootLinks: ReadonlyMap<string, Link>;
  private readonly rootNames: ReadonlySet<string>;
  /** Every link of a loaded release, also those to names that are still held. */
  private readonly wanted = new Map<string, Set<Link>>();
  private readonly expanded = new Set<readonly Link[]>();
  private readonly spreadThrough = new Set<readonly Link[]>();
  private readonly untaken = new Map<string, readonly RankedReleases[]>();
  private pending = new Map<string, Set<VersionSet>>();

  constructor(
    private readonly request: PoolRequest,
    private readonly lookup: Lookup,
  ) {
    this.rootLinks = new Map(request.requires.map((link) => [link.name, link]));
    const claimed = request.root.flatMap((root) => [root, ...root.replaces]);
    this.rootNames = new Set(claimed.map(({ name }) => name));
  }

  /** Gives what the sources offer, but for twins. What is still held is in `lockedPackages` afterwards. */
  async load(): Promise<Candidate[]> {
    const { lockedPackages, requires } = this.request;
    for (const link of lockedPackages.candidates.flatMap((locked) => locked.requires))
      this.schedule(link);
    for (const link of requires) this.schedule(link);
    while (this.pending.size > 0) {
      const wave = [...this.pending];
      this.pending = new Map();
      const taken = await Promise.all(wave.map(([name, sets]) => this.take(name, [...sets])));
      for (const { releases } of taken.flat().sort((a, b) => a.rank - b.rank)) {
        this.addAll(releases);
      }
    }
    return this.loaded;
  }

  /** What `load` gave, each candidate followed by those of its twins that `pick` takes. */
  withTwins(
    pick: (model: Candidate, twins: readonly ReleaseOutline[]) => readonly ReleaseOutline[],
  ): Candidate[] {
    const all: Candidate[] = [];
    for (const model of this.loaded) {
      all.push(model);
      const twins = this.twins.get(model);
      for (const twin of twins?.length ? pick(model, twins) : [])
        all.push(...candidatesOf(this.request.reader, twin, 'source'));
    }
    return all;
  }

  /** Takes the releases of a name that one of `sets` accepts and that were not taken before. */
  private async take(name: string, sets: readonly VersionSet[]): Promise<RankedReleases[]> {
    const { reader, stability } = this.request;
    const offers =
      this.untaken.get(name) ?? (await this.lookup(name, isStableEnough(stability, name, 'dev')));
    const accepts = (version: string, key?: string): boolean => {
      for (const versions of sets) if (contains(versions, version, key)) return true;
      return false;
    };
    const isWanted = (release: ReleaseOutline, isRegistry: boolean): boolean => {
      const { key, stability: own } = reader.standing(release.version_normalized);
      const alias = own === 'dev' ? branchAliasOf(release) : undefined;
      if (!accepts(release.version_normalized, key) && !(alias && accepts(alias.normalized)))
        return false;
      if (own === 'stable') return true;
      return isRegistry ? isStableEnough(stability, name, own) : isAcceptable(stability, release);
    };

    const left: RankedReleases[] = [];
    this.untaken.set(name, left);
    return offers.map((offer) => {
      const [taken, rest]: [ReleaseOutline[], ReleaseOutline[]] = [[], []];
      for (const release of offer.releases)
        (isWanted(release, offer.isRegistry) ? taken : rest).push(release);
      left.push({ ...offer, releases: rest });
      return { ...offer, releases: taken };
    });
  }

  private addAll(releases: readonly ReleaseOutline[]): void {
    const { reader } = this.request;
    let model: ReleaseOutline | undefined;
    let twins: ReleaseOutline[] = [];
    for (const release of releases) {
      const isStable = reader.standing(release.version_normalized).stability === 'stable';
      if (isStable && model && hasSameMaps(release, model)) {
        twins.push(release);
        continue;
      }
      const [added] = this.add(release);
      model = added && isStable && this.mayHaveTwins(added) ? release : undefined;
      if (added && model) this.twins.set(added, (twins = []));
    }
  }

  private mayHaveTwins({ name, release }: Candidate): boolean {
    const { reader, aliases } = this.request;
    const maps = [release.require, release.conflict, release.provide, release.replace];
    return (
      maps.every((map) => reader.isSameForAll(map)) && aliases.every((one) => one.name !== name)
    );
  }

  private add(release: ReleaseOutline): Candidate[] {
    const { reader, aliases } = this.request;
    const inline = (version: string): InlineAlias | undefined =>
      aliases.findLast(({ name, of }) => of === version && name === release.name.toLowerCase());
    const family = candidatesOf(reader, release, 'source', inline);
    for (const candidate of family) {
      this.loaded.push(candidate);
      if (this.request.lockedPackages.isUpdating(candidate.name)) this.spreadFrom(candidate);
      if (this.expanded.has(candidate.requires)) continue;
      this.expanded.add(candidate.requires);
      for (const link of candidate.requires) this.want(link);
    }
    return family;
  }

  /** With `-w` or `-W`, whatever an updating release requires or replaces is updated too. */
  private spreadFrom({ requires, replaces }: Candidate): void {
    const { lockedPackages } = this.request;
    for (const links of [requires, replaces]) {
      if (this.spreadThrough.has(links)) continue;
      this.spreadThrough.add(links);
      for (const { name } of links) {
        const replaced = lockedPackages.holding(name).flatMap((holder) => holder.replaces);
        for (const opened of lockedPackages.release(name)) {
          const replacement = replaced.find((link) => link.name === opened);
          this.reopen(opened, links === requires && opened === name, replacement);
        }
      }
    }
  }

  /** A dependency that an update frees moves only within what other packages ask of it. */
  private reopen(name: string, isDependency: boolean, replacement: Link | undefined): void {
    const { lockedPackages, requires } = this.request;
    const onName = (links: readonly Link[]): Link[] => links.filter((link) => link.name === name);
    const held = onName(lockedPackages.candidates.flatMap((locked) => locked.requires));
    const asked = [...held, ...(isDependency ? [] : onName(requires))];
    for (const link of this.wanted.get(name) ?? []) this.schedule(link);
    if (replacement === undefined || this.request.isThorough)
      for (const link of asked) this.schedule(link);
    else {
      // Of a name that a freed package replaced, Composer takes only the versions that it replaced.
      if (held.length > 0) this.schedule(replacement);
      this.hasSkippedLinks ||= asked.length > 0;
    }
    // A linked path package is loaded while still held, and only now passes the update on.
    if (!this.untaken.has(name)) return;
    for (const candidate of this.loaded) if (candidate.name === name) this.spreadFrom(candidate);
  }

  private want(link: Link): void {
    const known = this.wanted.get(link.name) ?? new Set();
    if (known.has(link)) return;
    this.wanted.set(link.name, known.add(link));
    this.schedule(link);
  }

  private schedule(link: Link): void {
    const { name } = link;
    if (isPlatformName(name) || this.rootNames.has(name)) return;
    if (this.request.lockedPackages.holding(name).length > 0) return;
    // No version outside the project's own constraint can be installed, whoever asks for it.
    const own = this.rootLinks.get(name)?.versions;
    const versions = own === undefined || isSubset(link.versions, own) ? link.versions : own;
    this.pending.set(name, (this.pending.get(name) ?? new Set<VersionSet>()).add(versions));
  }
}
