import { archiveRefOf, type ArchiveRef } from '../../composer/archive-ref.js';
import { channelOfVersion, type Channel, type Release } from '../../composer/release.js';
import type { Step } from '../../sources/priority.js';
import { isMerged, isSameAddress, LOCKS_URL } from '../../sources/source-address.js';
import type { Freshness, Source } from '../../sources/source.js';
import { otherChannel, type Catalog } from '../catalog/catalog.js';
import {
  forgottenArchive,
  listedArchive,
  standInAmong,
  type ArchiveRequest,
} from '../identity/archive-request.js';

export interface SourceListing {
  readonly source: Source;
  readonly releases: readonly Release[];
  /** It owns the name or adds to it, or would if it still had the package. */
  readonly hasSay: boolean;
}

export interface Lister {
  readonly source: Source;
  /** Where that source would fetch the archive. */
  readonly listedRef: ArchiveRef;
  readonly hasSay: boolean;
}

async function releasesIn(
  source: Source,
  name: string,
  channel: Channel,
  freshness: Freshness,
): Promise<readonly Release[]> {
  const answer = await source.lookup(name, channel, freshness);
  return answer.kind === 'found' ? answer.releases : [];
}

/**
 * What each source of a walk has of a name. A source claims an archive by its URL, so one that is
 * hidden, or has lost the package, still counts. It is asked only what it remembers.
 */
export async function listingsOf(
  catalog: Catalog,
  steps: readonly Step<Source>[],
  { name, channel }: { readonly name: string; readonly channel: Channel },
  freshness: Freshness,
): Promise<SourceListing[]> {
  const listings: SourceListing[] = [];
  for (const step of steps) {
    const { source } = step;
    if (step.outcome === 'excluded' || step.outcome === 'not-in-only') continue;
    let releases = 'answer' in step ? step.answer.releases : [];
    if (releases.length === 0) {
      const asked = 'answer' in step ? catalog.freshnessFor(source, freshness) : 'offline';
      const last = (await source.lastListing?.(name, channel))?.releases;
      releases = [
        ...(last ?? (await releasesIn(source, name, channel, 'offline'))),
        ...(await releasesIn(source, name, otherChannel(channel), asked)),
      ];
    }
    if (releases.length > 0 || 'answer' in step)
      listings.push({ source, releases, hasSay: step.outcome !== 'hidden' });
  }
  return listings;
}

/** The vault's sources that a project lists itself, by their names or their addresses. */
export function sourcesNamed(catalog: Catalog, repositories: readonly string[] = []): Source[] {
  return repositories.flatMap(
    (url) =>
      catalog.all.find(({ definition }) => definition.name === url) ??
      catalog.all.find(({ definition }) => isSameAddress(definition, { url })) ??
      [],
  );
}

type Walk = (channel: Channel) => Promise<readonly Step<Source>[]>;

async function findIn(
  catalog: Catalog,
  request: ArchiveRequest,
  freshness: Freshness,
  walk: Walk,
): Promise<Lister | undefined> {
  const { name, version } = request;
  // Composer hashes a version with a slash, which only a branch has.
  const likely = /^[\da-f]{32}$/.test(version) ? 'branches' : channelOfVersion(version);
  for (const channel of [likely, otherChannel(likely)]) {
    const listings = await listingsOf(catalog, await walk(channel), { name, channel }, freshness);
    // Without a URL or a checksum, nothing shows that a hidden source is meant.
    const meant = listings.filter(({ hasSay }) => hasSay || (request.url ?? request.shasum));
    for (const find of [listedArchive, forgottenArchive]) {
      for (const { source, releases, hasSay } of meant) {
        const listedRef = find(releases, request);
        if (listedRef === undefined) continue;
        // Of equal versions, only the earlier source's is offered.
        const first = listings.find((one) =>
          one.releases.some(({ version_normalized: each }) => each === listedRef.version),
        );
        return { source, listedRef, hasSay: hasSay && (first?.source ?? source) === source };
      }
    }
  }
  return undefined;
}

/** The source that lists an archive, or the same URL at another commit. The `chosen` come first. */
export async function findLister(
  catalog: Catalog,
  request: ArchiveRequest,
  freshness: Freshness,
  chosen: readonly Source[] = [],
): Promise<Lister | undefined> {
  const failures: unknown[] = [];
  let isOwned = false;
  const ask = (some: Catalog): Promise<Lister | undefined> => {
    // Once a project's own source has the name, or is down and may, the rest must not hear it.
    const allowed = isOwned || failures.length > 0 ? 'offline' : freshness;
    return findIn(some, request, allowed, async (channel) => {
      const steps = await some.walk(request.name, channel, allowed);
      isOwned ||= steps.some(
        ({ outcome, source }) => outcome === 'owns' && !isMerged(source.definition),
      );
      return steps;
    });
  };
  for (const source of chosen) {
    const alone = catalog.of(source.definition.name);
    // One of a project's repositories may be down while the archive is another's.
    const lister = await ask(alone).catch((error: unknown) => void failures.push(error));
    // The sources above it are not asked, so only the first is known to have a say.
    if (lister) return { ...lister, hasSay: catalog.sources[0] === source };
  }
  const lister = await ask(catalog);
  if (lister === undefined && failures.length > 0) throw failures[0];
  return lister;
}

/** The owner of the name, if it has the version and the commit that `wanted` names elsewhere. */
export async function findStandIn(
  catalog: Catalog,
  wanted: ArchiveRef,
  freshness: Freshness,
  chosen: readonly Source[] = [],
): Promise<(Lister & { readonly release?: Release }) | undefined> {
  const { name, version } = wanted;
  const channel = channelOfVersion(version);
  for (const some of [...chosen.map(({ definition }) => catalog.of(definition.name)), catalog]) {
    const steps = (await some.walk(name, channel, freshness)).filter(
      (step) => step.outcome === 'owns' && step.source.definition.url !== LOCKS_URL,
    );
    for (const { source, releases } of await listingsOf(
      some,
      steps,
      { name, channel },
      freshness,
    )) {
      const listedRef = standInAmong(releases, wanted);
      const release = releases.find(
        (one) => archiveRefOf(one)?.url === listedRef?.url && one.version_normalized === version,
      );
      return listedRef && { source, listedRef, release, hasSay: some === catalog };
    }
  }
  return undefined;
}

const allHidden = (catalog: Catalog): Step<Source>[] =>
  catalog.all.map((source) => ({ source, outcome: 'hidden' }));

/** What any source remembers of a name, so that it goes nowhere that it has not been. */
export function recallListings(
  catalog: Catalog,
  name: string,
  channel: Channel,
): Promise<SourceListing[]> {
  return listingsOf(catalog, allHidden(catalog), { name, channel }, 'offline');
}

/** As `findLister`, from what any source remembers. */
export function recallLister(
  catalog: Catalog,
  request: ArchiveRequest,
): Promise<Lister | undefined> {
  return findIn(catalog, request, 'offline', () => Promise.resolve(allHidden(catalog)));
}
