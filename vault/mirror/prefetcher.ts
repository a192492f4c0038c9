import type { StoredArchive } from '../../cache/store-types.js';
import { archiveRefOf, type ArchiveRef } from '../../composer/archive-ref.js';
import { codeOf, isStoreFault, VaultError } from '../../composer/errors.js';
import { CHANNELS, packageName, type Release } from '../../composer/release.js';
import { formatDuration } from '../../composer/units.js';
import { filedUnder } from '../../sources/definition.js';
import type { Step } from '../../sources/priority.js';
import { isRemoteUrl, LOCKS_URL } from '../../sources/source-address.js';
import type { Freshness, Source, SourceDefinition } from '../../sources/source.js';
import { inBatches, mapConcurrently } from '../../system/concurrency.js';
import { claimOf, withoutVaultAddress, type Claim } from '../archives/claim.js';
import { findStandIn } from '../archives/find-lister.js';
import { ArchiveObtainer, describeStandIn } from '../archives/obtain.js';
import {
  obtainForOperator,
  type FetchOptions,
  type NeededArchive,
} from '../archives/operator-ways.js';
import { RateLimits } from '../archives/rate-limits.js';
import { knownVersions } from '../catalog/known-versions.js';
import { reportsOf } from '../catalog/security.js';
import type { PackageSnapshot, SnapshotArchive } from '../state/package-snapshot.js';
import type { Vault } from '../vault.js';
import { FetchReport } from './fetch-report.js';
import { asSnapshot, lockedSnapshots } from './locked-snapshots.js';
import type { Scope } from './scope.js';

/** Advisories are asked for once for each batch. */
export const BATCH_SIZE = 250;
/** Packagist asks for no more than ten requests at once. */
const NAMES_AT_ONCE = 10;
const ARCHIVES_AT_ONCE = 2;

const LOCKS: SourceDefinition = {
  name: 'locks',
  type: 'lock',
  url: LOCKS_URL,
  canonical: false,
  ttl: 0,
  offline: true,
  settings: {},
};

export type Prefetched = PackageSnapshot<SourceDefinition>;

/** Which of a name's listed releases are wanted, and which of those with their archives. */
export interface Picking {
  /** Only this source's, of those that have a say on the name. */
  readonly from?: Source;
  readonly release?: (release: Release) => boolean;
  readonly archive: (release: Release) => boolean;
  /** An offline source then gives the archives that are held, and the others are no failure. */
  readonly asStored?: boolean;
  /** A stale copy is then a failure, and no stand-in. */
  readonly mustBeCurrent?: boolean;
}

export interface PrefetchOptions extends Pick<FetchOptions, 'localStore' | 'relay'> {
  readonly tell: (message: string) => void;
  readonly signal?: AbortSignal;
  /** Begins a step of the work, and gives what to call for each of its parts. */
  readonly onStep?: (label: string, total: number) => () => void;
}

const subjectOf = ({ name, version }: Release): string => `${name} ${version}`;

const isStale = (step: Step<Source>): boolean =>
  'answer' in step && step.answer.staleSince !== undefined;

function refuseStale(steps: readonly Step<Source>[]): readonly Step<Source>[] {
  const source = steps.find(isStale)?.source;
  if (source === undefined) return steps;
  throw new VaultError(`"${source.definition.name}" did not confirm the copy that is held`, {
    code: 'SOURCE_UNAVAILABLE',
    cause: source.health().outage,
    hint: 'Try again when it answers.',
  });
}

/** Fetches what a selection names into the store, and gives it in batches of snapshots. */
export class Prefetcher {
  readonly fetchReport: FetchReport;
  readonly limits: RateLimits;
  readonly freshness: Freshness;
  private readonly means: FetchOptions;
  private readonly startedAt: number;

  constructor(
    private readonly vault: Vault,
    private readonly options: PrefetchOptions,
  ) {
    const { clock, log } = vault.options;
    this.startedAt = clock.now();
    this.fetchReport = new FetchReport(log);
    this.limits = new RateLimits(clock, options.tell, options.signal);
    this.freshness = vault.isOffline ? 'offline' : 'ttl';
    const obtainer = new ArchiveObtainer(vault.store, log);
    this.means = {
      obtainer,
      offline: vault.isOffline,
      limits: this.limits,
      localStore: options.localStore,
      relay: options.relay,
    };
  }

  /** Exactly these releases, whether or not a source still lists them. A spare archive may lack. */
  locked(
    scope: Scope,
    releases: readonly Release[],
    isSpare?: (release: Release) => boolean,
  ): AsyncIterable<Prefetched[]> {
    const portable = releases.filter(({ dist }) => dist?.type !== 'path');
    return this.inTurn(scope, portable, (one) => this.lockedOne(scope, one, isSpare?.(one)));
  }

  /** What the sources list for these names, by the priority rule. */
  listed(scope: Scope, names: readonly string[], picking: Picking): AsyncIterable<Prefetched[]> {
    return this.inTurn(scope, names, (name) => this.listedOne(scope, name, picking));
  }

  /** Each source's releases of a name, in both channels. Gives nothing when one of them fails. */
  offers(
    scope: Scope,
    name: string,
    { mustBeCurrent }: Pick<Picking, 'mustBeCurrent'> = {},
  ): Promise<Map<Source, Release[]> | undefined> {
    return this.fetchReport.attempt({ name, subject: name }, async () => {
      const offers = new Map<Source, Release[]>();
      for (const channel of CHANNELS) {
        const walk = (freshness: Freshness): Promise<readonly Step<Source>[]> =>
          this.limits.within(() => scope.catalog.walk(name, channel, freshness));
        let steps = await walk(this.freshness);
        // Under its ttl, a source that is merely slow gives its copy too.
        if (mustBeCurrent && steps.some(isStale)) steps = refuseStale(await walk('refresh'));
        for (const step of this.noteAges(steps)) {
          if (!('answer' in step)) continue;
          offers.set(step.source, [...(offers.get(step.source) ?? []), ...step.answer.releases]);
        }
      }
      return offers;
    });
  }

  private async *inTurn<T>(
    scope: Scope,
    items: readonly T[],
    gather: (item: T) => Promise<Prefetched[]>,
  ): AsyncIterable<Prefetched[]> {
    const advance = this.options.onStep?.('Fetching', items.length);
    for await (const batch of inBatches(items, BATCH_SIZE)) {
      const snapshots = await mapConcurrently(batch, NAMES_AT_ONCE, (item) => {
        this.options.signal?.throwIfAborted();
        return gather(item).finally(advance);
      });
      yield await this.withSecurity(scope, snapshots.flat());
    }
  }

  private async lockedOne(scope: Scope, written: Release, isSpare = false): Promise<Prefetched[]> {
    const locked = withoutVaultAddress(written);
    const { catalog, context } = scope;
    const name = packageName(locked);
    const about = { name, subject: subjectOf(locked) };
    const claiming = (): Promise<Claim> => claimOf(catalog, locked, this.freshness);
    // The archive may be had while its repository is down, and is then safe for the next try.
    const claim =
      (await this.fetchReport.attempt(about, () => this.limits.within(claiming))) ??
      (await this.fetchReport.attempt(about, () => claimOf(catalog, locked, 'offline')));
    const { source, listedRef, release = locked, steps = [] } = claim ?? {};
    this.noteAges(steps);
    const origin = source ? scope.originOf(source) : claim?.isNameTaken ? undefined : LOCKS;
    const ref = archiveRefOf(locked);
    const need = ref && { ref, source, listedRef, context, lockedRef: archiveRefOf(written) };
    const snapshots = need
      ? await this.fetchReport.attempt(about, async () => {
          const held = await this.archiveOf(need).catch((error: unknown) => {
            if (isStoreFault(error)) throw error;
            if (!isSpare) return this.standIn(scope, need, error);
            const isListed = release !== locked && isRemoteUrl(need.ref.url);
            return [
              { source: origin, name, releases: isListed ? [release] : undefined, archives: [] },
            ];
          });
          if (Array.isArray(held)) return held;
          const links = await context.store.archives.ofPackage(name);
          return lockedSnapshots({ origin, need, held, links, locked, listed: release });
        })
      : [{ source: origin, name, releases: [release], archives: [] }];
    if (snapshots === undefined) return [];

    // A lock may be older than the source that owns its name now, and that one must still win.
    const owners = steps.filter(
      (step) => origin && step.outcome === 'owns' && step.source !== source,
    );
    const known = source && (await this.knownTo(scope, source, name));
    const isAtOrigin = snapshots.some((one) => one.source === origin);
    return [
      ...snapshots.map((one) => (one.source === origin ? { ...one, known } : one)),
      ...(known && !isAtOrigin ? [{ source: origin, name, known, archives: [] }] : []),
      ...owners.map((step) => ({
        source: scope.originOf(step.source),
        name,
        releases: [],
        archives: [],
      })),
    ];
  }

  private async listedOne(scope: Scope, name: string, picking: Picking): Promise<Prefetched[]> {
    const snapshots: Prefetched[] = [];
    for (const [source, listed] of (await this.offers(scope, name, picking)) ?? []) {
      if (picking.from && picking.from !== source) continue;
      const releases = listed.filter((release) => picking.release?.(release) ?? true);
      const fetch = async (release: Release): Promise<SnapshotArchive | undefined> => {
        const ref = archiveRefOf(release);
        const archiving = ref && this.listedArchive(scope, source, ref);
        return archiving?.catch((error: unknown) => {
          if (picking.asStored && codeOf(error) === 'OFFLINE') return undefined;
          throw error;
        });
      };
      const archives = await mapConcurrently(
        releases.filter(picking.archive),
        ARCHIVES_AT_ONCE,
        (release) =>
          this.fetchReport.attempt({ name, subject: subjectOf(release) }, () => fetch(release)),
      );
      const held = archives.filter((archive) => archive !== undefined);
      // A mirror keeps the listing itself.
      const known = picking.mustBeCurrent ? undefined : await this.knownTo(scope, source, name);
      snapshots.push({ source: scope.originOf(source), name, releases, known, archives: held });
    }
    return snapshots;
  }

  /** From the listing that was just read, so that no upstream is asked again. */
  private async knownTo(
    { catalog }: Scope,
    source: Source,
    name: string,
  ): Promise<Prefetched['known']> {
    const answer = await source.lookup(name, 'tags', 'offline');
    if (answer.kind !== 'found') return undefined;
    return knownVersions(catalog, { source, answer }, this.freshness, this.startedAt);
  }

  private async archiveOf(need: NeededArchive): Promise<StoredArchive> {
    const { archive, isNew } = await obtainForOperator(need, this.means);
    if (isNew) this.fetchReport.count(archive);
    return archive;
  }

  private async listedArchive(
    scope: Scope,
    source: Source,
    listedRef: ArchiveRef,
  ): Promise<SnapshotArchive> {
    const ref = filedUnder(source.definition, listedRef);
    return asSnapshot(
      ref,
      await this.archiveOf({ ref, source, listedRef, context: scope.context }),
    );
  }

  /** What an install would fall back on, where a lock's own URL cannot be had. */
  private async standIn(
    scope: Scope,
    { ref }: NeededArchive,
    failure: unknown,
  ): Promise<Prefetched[]> {
    const { name } = ref;
    const owner = await findStandIn(scope.catalog, ref, this.freshness).catch(() => undefined);
    const wanted = owner && { ...owner.listedRef, shasum: ref.shasum ?? owner.listedRef.shasum };
    const archive =
      wanted && (await this.listedArchive(scope, owner.source, wanted).catch(() => undefined));
    if (!owner || !archive) throw failure;
    this.fetchReport.warn(describeStandIn(ref, owner.source.definition.name));
    const releases = owner.release && [owner.release];
    return [{ source: scope.originOf(owner.source), name, releases, archives: [archive] }];
  }

  /** Adds what each source knows against the snapshots' names. No source hears a private one. */
  private async withSecurity(scope: Scope, snapshots: Prefetched[]): Promise<Prefetched[]> {
    const { catalog } = scope;
    const names = [...new Set(snapshots.map(({ name }) => name))];
    const query = { freshness: this.freshness, bulk: false };
    for (const source of catalog.sources) {
      const origin = scope.originOf(source);
      const subject = `the advisories of "${source.definition.name}"`;
      const reports = await this.fetchReport.attempt({ subject }, () =>
        this.limits.within(() => reportsOf(catalog, source, names, query)),
      );
      for (const { packages, checkedAt } of reports?.filter((one) => one !== undefined) ?? []) {
        for (const [name, known] of packages) {
          const place = snapshots.findIndex((one) => one.name === name && one.source === origin);
          const snapshot = snapshots[place] ?? { source: origin, name, archives: [] };
          snapshots[place < 0 ? snapshots.length : place] = {
            ...snapshot,
            notes: { ...known, checkedAt },
          };
        }
      }
    }
    return snapshots;
  }

  private noteAges(steps: readonly Step<Source>[]): readonly Step<Source>[] {
    for (const step of steps) {
      if (!('answer' in step) || step.answer.staleSince === undefined) continue;
      const { name } = step.source.definition;
      const age = formatDuration(this.vault.options.clock.now() - step.answer.staleSince);
      this.fetchReport.warn(
        `stale ${name}`,
        `"${name}" does not answer, so a copy ${age} old is used`,
      );
    }
    return steps;
  }
}
