import type { Store } from '../../cache/store.js';
import { archiveRefOf, isSameArchive, STORED_URL } from '../../composer/archive-ref.js';
import { withheldUntil, type Cooldown } from '../../composer/cooldown.js';
import { describeError } from '../../composer/errors.js';
import type { Listing } from '../../composer/p2.js';
import { newestFirst, type Channel, type Release } from '../../composer/release.js';
import { mergeSecurityData, type SecurityData } from '../../composer/security.js';
import { filedUnder, standsForPackagist } from '../../sources/definition.js';
import { askInOrder, filteredBy, type Step } from '../../sources/priority.js';
import { isMerged } from '../../sources/source-address.js';
import type { Answer, Found, Freshness, Source, SourceDefinition } from '../../sources/source.js';
import type { Clock } from '../../system/clock.js';
import type { Log } from '../../system/log.js';
import { indexOfSource } from '../config/place-source.js';
import { Deadline } from './deadline.js';
import type { Ownership } from './ownership.js';

/** What an offline vault holds changes without its sources knowing, so it looks again this often. */
const OFFLINE_OFFER_MS = 60_000;

/** What the vault offers for one name in one channel. */
export interface Offer extends Listing, Pick<Found, 'staleSince' | 'staleSource'> {
  /** False when no source knows the name. */
  readonly isKnown: boolean;
  /** Unset when only a reported change ends it. */
  readonly expiresAt?: number;
}

export interface CatalogParts {
  readonly store: Store;
  readonly ownership: Pick<Ownership, 'keeps' | 'remember'>;
  readonly clock: Clock;
  readonly log: Log;
  /** The whole vault is offline, whatever a request asks for. */
  readonly offline: boolean;
  /** The sources are those of a vault on a server, which knows what it holds. */
  readonly isRelayed?: boolean;
  readonly deadline?: Deadline;
  readonly cooldownOf?: (definition: SourceDefinition) => Cooldown;
}

export const otherChannel = (channel: Channel): Channel =>
  channel === 'tags' ? 'branches' : 'tags';

/** Of equal versions, the earlier source's stays. Metadata is never merged. */
function mergeReleases(lists: readonly (readonly Release[])[]): readonly Release[] {
  if (lists.length <= 1) return lists[0] ?? [];
  const byVersion = new Map<string, Release>();
  for (const release of lists.flat()) {
    const version = release.version_normalized;
    if (!byVersion.has(version)) byVersion.set(version, release);
  }
  return [...byVersion.values()].sort(newestFirst);
}

/** An advisory API may cover a package that its repository does not list, as Drupal's does. */
function hasSaidAll(step: Step<Source>, name: string): boolean {
  if ('answer' in step) return step.answer.advisories !== undefined;
  if (step.outcome === 'absent') return step.source.mayAdviseOn?.(name) === false;
  return step.outcome !== 'hidden';
}

/**
 * Advisories go with the releases only when they are all that the sources have. Left out, they
 * send the client to the advisory route, so that a slow lower source never delays a private name.
 */
function securityOf(name: string, steps: readonly Step<Source>[]): SecurityData {
  const security = mergeSecurityData(
    steps.flatMap((step) => ('answer' in step ? step.answer : [])),
  );
  const isWhole = steps.every(
    (step) => step.source.security === undefined || hasSaidAll(step, name),
  );
  return isWhole ? security : { filter: security.filter };
}

/** Which releases exist: the sources of one moment, in order, under the priority rule. */
export class Catalog {
  constructor(
    /** With those that only serve the projects which list them. */
    readonly all: readonly Source[],
    readonly parts: CatalogParts,
    /** Those that take part in the order. */
    readonly sources: readonly Source[] = all.filter(({ definition }) => isMerged(definition)),
  ) {}

  /** The catalog of one source alone, still under its `only` and `exclude`. */
  of(sourceName: string): Catalog {
    const index = indexOfSource(
      this.all.map(({ definition }) => definition),
      sourceName,
    );
    const alone = this.all.slice(index, index + 1);
    return new Catalog(alone, this.parts, alone);
  }

  /** For one request of a client that will not wait long, however many origins hang. */
  withDeadline(): Catalog {
    return new Catalog(this.all, { ...this.parts, deadline: new Deadline() }, this.sources);
  }

  /** Waits for a source's answer, which is its stored copy once the deadline has passed. */
  waitFor<T>(source: Source, answer: Promise<T>): Promise<T> {
    return this.parts.deadline?.waitFor(source, answer) ?? answer;
  }

  /** The catalog of the sources that outrank one. A reload may have replaced it, or removed it. */
  above(source: Source): Catalog {
    const { sources } = this;
    const { name } = source.definition;
    const current = sources.includes(source)
      ? source
      : sources.find(({ definition }) => definition.name === name);
    return new Catalog(sources.slice(0, current && sources.indexOf(current)), this.parts);
  }

  freshnessFor({ definition }: Source, wanted: Freshness): Freshness {
    return this.parts.offline || definition.offline ? 'offline' : wanted;
  }

  /** What each source does for a name. The failure of one that has a say is thrown. */
  walk(name: string, channel: Channel, freshness: Freshness): Promise<readonly Step<Source>[]> {
    return askInOrder(name, this.sources, (source) => this.ask(source, name, channel, freshness));
  }

  /** Whether a canonical source here owns the name, or may: one that is down cannot say. */
  async mayOwn(name: string, freshness: Freshness): Promise<boolean> {
    for (const source of this.sources) {
      if (!source.definition.canonical || filteredBy(source.definition, name)) continue;
      if ((await this.claim(source, name, 'tags', freshness)).kind !== 'absent') return true;
    }
    return false;
  }

  async offer(name: string, channel: Channel, freshness: Freshness): Promise<Offer> {
    const steps = await this.walk(name, channel, freshness);
    const lists: (readonly Release[])[] = [];
    const ends: number[] = [];
    const young = new Set<Release>();
    for (const step of steps) {
      if (step.outcome !== 'absent' && !('answer' in step)) continue;
      const isOffline = this.freshnessFor(step.source, freshness) === 'offline';
      const expiresAt = 'answer' in step ? step.answer.expiresAt : step.expiresAt;
      ends.push(isOffline ? this.parts.clock.now() + OFFLINE_OFFER_MS : (expiresAt ?? Infinity));
      if (!('answer' in step)) continue;
      const { releases } = step.answer;
      for (const [release, until] of this.withheld(step.source, releases)) {
        young.add(release);
        ends.push(until);
      }
      lists.push(isOffline ? await this.installable(name, releases, step.source) : releases);
    }
    const expiresAt = Math.min(...ends);
    const stale = steps.filter((step) => 'answer' in step).find(({ answer }) => answer.staleSince);
    return {
      isKnown: lists.length > 0,
      // After the merge, so that no lower source stands in for a version that has to wait.
      releases: mergeReleases(lists).filter((release) => !young.has(release)),
      ...(channel === 'tags' && securityOf(name, steps)),
      ...(expiresAt < Infinity && { expiresAt }),
      ...(stale && {
        staleSince: stale.answer.staleSince,
        staleSource: stale.source.definition.name,
      }),
    };
  }

  /** Those of a source's releases that the cooldown keeps out of the listings, and until when. */
  withheld({ definition }: Source, releases: readonly Release[]): Map<Release, number> {
    const cooldown = this.parts.cooldownOf?.(definition);
    const now = this.parts.clock.now();
    const waits = new Map<Release, number>();
    for (const release of cooldown?.periodSeconds ? releases : []) {
      const until = cooldown && withheldUntil(cooldown, release, now);
      if (until !== undefined) waits.set(release, until);
    }
    return waits;
  }

  /** The releases that install with no network: their archives are held, or they need none. */
  async installable(
    name: string,
    releases: readonly Release[],
    source?: Source,
  ): Promise<Release[]> {
    if (this.parts.isRelayed && source?.definition.identity) return [...releases];
    const { archives, blobs } = this.parts.store;
    const stored = await archives.ofPackage(name);
    const kept: Release[] = [];
    for (const release of releases) {
      const listed = archiveRefOf(release);
      const ref = listed && source ? filedUnder(source.definition, listed) : listed;
      const matches = ref ? stored.filter((archive) => isSameArchive(ref, archive)) : [];
      const present = await Promise.all(matches.map(({ digest }) => blobs.has(digest)));
      if (!ref || ref.url === STORED_URL || present.includes(true)) kept.push(release);
    }
    return kept;
  }

  /** One source's answer, under the two rules that are stricter than Composer's. */
  async ask(source: Source, name: string, channel: Channel, wanted: Freshness): Promise<Answer> {
    const below = this.sources.slice(this.sources.indexOf(source) + 1);
    const { canonical } = source.definition;
    const hidesAny = canonical && below.some(({ definition }) => !filteredBy(definition, name));
    const answer = hidesAny
      ? await this.claim(source, name, channel, wanted)
      : await this.waitFor(source, source.lookup(name, channel, this.freshnessFor(source, wanted)));
    // Packagist at the end has nothing to hide, and far too many names to list.
    const isWorthKeeping = canonical && (hidesAny || !standsForPackagist(source.definition));
    if (answer.kind === 'found' && isWorthKeeping) await this.remember(source, [name]);
    return answer;
  }

  /** A store that cannot be written must not stop what it holds from being served. */
  async remember({ definition }: Source, names: readonly string[]): Promise<void> {
    try {
      await this.parts.ownership.remember(definition, names);
    } catch (error) {
      const message = `Cannot record which names ${definition.name} owns`;
      this.parts.log.warn(`${message}: ${describeError(error)}`);
    }
  }

  /** A name counts as found if the source has it in the other channel, or once had it. */
  private async claim(
    source: Source,
    name: string,
    channel: Channel,
    wanted: Freshness,
  ): Promise<Answer> {
    const freshness = this.freshnessFor(source, wanted);
    const answer = await this.waitFor(source, source.lookup(name, channel, freshness));
    if (answer.kind !== 'absent') return answer;
    const owned = { kind: 'found', releases: [], expiresAt: answer.expiresAt } as const;
    if (await this.parts.ownership.keeps(source.definition, name)) return owned;
    const other = await this.waitFor(source, source.lookup(name, otherChannel(channel), freshness));
    return other.kind === 'found' ? owned : other.kind === 'failed' ? other : answer;
  }
}
