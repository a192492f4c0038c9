import { VaultError } from '../../composer/errors.js';
import { parseJsonObject } from '../../composer/json/parse.js';
import { textOf, type JsonObject } from '../../composer/json/value.js';
import { newestFirst, readRelease, type Release } from '../../composer/release.js';
import { tryNormalizeVersion } from '../../composer/version.js';
import type { SourceProblem } from '../source.js';
import type { Ref } from './driver.js';
import type { RefListing } from './ref-listing.js';
import { versionOfBranch, versionOfTag } from './ref-versions.js';

export interface RefReleases {
  readonly releases: readonly Release[];
  readonly problems: readonly SourceProblem[];
}

/** The repository as releases name it, and how far its manifests may point elsewhere. */
export interface RefOrigin {
  readonly url: string;
  readonly allows: (key: 'dist' | 'source', url: string) => boolean;
}

/** A manifest's own `dist` and `source` win, as in Composer: the tree may be only a stub. */
function withOwnPlaces(
  release: Release,
  manifest: JsonObject,
  origin: RefOrigin,
): Release | string {
  if (!manifest.dist && !manifest.source) return release;
  let own: Release;
  try {
    own = readRelease(
      { ...release, dist: manifest.dist, source: manifest.source },
      'composer.json',
    );
  } catch (error) {
    if (error instanceof VaultError) return error.message;
    throw error;
  }
  if (own.dist && !origin.allows('dist', own.dist.url)) {
    return 'the "dist" in its composer.json is no HTTP address';
  }
  const source =
    own.source && origin.allows('source', own.source.url) ? own.source : release.source;
  const dist = own.dist && { ...own.dist, reference: own.dist.reference ?? source?.reference };
  return { ...release, source, dist };
}

/** A ref's release, or why it has none. */
function releaseOf(ref: Ref, listing: RefListing, origin: RefOrigin): Release | string {
  const isTag = ref.kind === 'tag';
  const versions = (isTag ? versionOfTag : versionOfBranch)(ref.name);
  if (versions === undefined)
    return isTag ? 'its name is no version of a release' : 'no constraint can spell its name';
  const notes = listing.commits[ref.reference] ?? { fault: 'it moved while it was being read' };
  if ('fault' in notes) return notes.fault;

  const manifest = parseJsonObject(notes.manifest, 'composer.json');
  const stated = isTag ? textOf(manifest.version)?.replace(/^dev-|[.-]?dev$/gi, '') : undefined;
  if (stated !== undefined && tryNormalizeVersion(stated) !== versions.version_normalized) {
    return `its composer.json says that it is version ${textOf(manifest.version)}`;
  }
  const committed = notes.time === undefined ? undefined : new Date(notes.time).toJSON();
  const release = {
    ...manifest,
    name: listing.name,
    ...versions,
    version: stated ?? versions.version,
    source: { type: listing.vcs, url: origin.url, reference: ref.reference },
    dist: undefined,
    // Only a project may say how its packages are downloaded.
    'transport-options': undefined,
    // Composer knows a default branch only in git.
    'default-branch': (ref.isMain && listing.vcs === 'git') || undefined,
    time: manifest.time || committed?.replace(/\.\d+Z$/, '+00:00'),
  };
  return withOwnPlaces(release, manifest, origin);
}

/** Turns tags and branches into releases. Of two refs with one version, the first listed wins. */
export function releasesOfRefs(listing: RefListing, origin: RefOrigin): RefReleases {
  const taken = new Map<string, { ref: Ref; release: Release }>();
  const problems: SourceProblem[] = [];
  const skip = ({ kind, name }: Ref, reason: string): void => {
    problems.push({
      severity: 'warning',
      subject: `${kind} ${name}`,
      message: `Skipped: ${reason}`,
    });
  };
  for (const ref of listing.refs) {
    const release = releaseOf(ref, listing, origin);
    if (typeof release === 'string') {
      skip(ref, release);
      continue;
    }
    const rival = taken.get(release.version_normalized)?.ref;
    if (rival === undefined) taken.set(release.version_normalized, { ref, release });
    else skip(ref, `the ${rival.kind} ${rival.name} is the same version`);
  }
  return {
    releases: [...taken.values()].map(({ release }) => release).sort(newestFirst),
    problems,
  };
}
