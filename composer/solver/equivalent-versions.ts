import type { ReleaseOutline } from '../release.js';
import { HIGHEST_KEY, LOWEST_KEY, type Range } from '../version-set.js';
import { isNamedBranch } from '../version.js';
import type { Candidate } from './candidate.js';
import type { SolverInput } from './formula.js';
import type { Link, LinkReader } from './link-reader.js';
import { Pool } from './pool.js';
import { compareWithinName, type Preferences } from './preference.js';

/** By name, the version keys at which some requirement or conflict starts or stops to apply. */
export type Edges = ReadonlyMap<string, ReadonlySet<string>>;

export function edgesOf(candidates: readonly Candidate[], requires: readonly Link[]): Edges {
  const lists = new Set([requires]);
  for (const candidate of candidates) lists.add(candidate.requires).add(candidate.conflicts);
  const edges = new Map<string, Set<string>>();
  for (const { name, versions } of new Set<Link>([...lists].flat())) {
    const known = edges.get(name) ?? new Set();
    for (const { from, below } of versions.ranges) known.add(from).add(below);
    edges.set(name, known);
  }
  return edges;
}

/** The keys that no edge parts from this one. */
function rangeAround(key: string, edges: Iterable<string> = []): Range {
  let [from, below] = [LOWEST_KEY, HIGHEST_KEY];
  for (const edge of edges) {
    if (edge <= key && edge > from) from = edge;
    if (edge > key && edge < below) below = edge;
  }
  return { from, below };
}

/**
 * Of stable releases with the same links, in their order, those that can be preferred to their
 * neighbours: the best between two edges, and one that is to be `kept`.
 */
export function outstandingTwins(
  reader: LinkReader,
  name: string,
  twins: readonly ReleaseOutline[],
  edges: Edges,
  { lowest, kept }: Preferences,
): ReleaseOutline[] {
  const best: ReleaseOutline[] = [];
  let range: Range | undefined;
  let bestKey = '';
  for (const twin of twins) {
    const { key } = reader.standing(twin.version_normalized);
    const isKept = twin.version_normalized === kept?.get(name);
    if (isKept || !range || key < range.from || key >= range.below) {
      range = isKept ? undefined : rangeAround(key, edges.get(name));
      best.push(twin);
    } else if (lowest ? key < bestKey : key > bestKey) best[best.length - 1] = twin;
    else continue;
    bestKey = key;
  }
  return best;
}

function hasSameLinks(a: Candidate, b: Candidate): boolean {
  return (
    a.name === b.name &&
    a.requires === b.requires &&
    a.conflicts === b.conflicts &&
    a.provides === b.provides &&
    a.replaces === b.replaces
  );
}

/**
 * Of neighbouring releases that no rule tells apart, only the preferred one can ever be chosen.
 * Leaving the others out shrinks a real project's puzzle about tenfold.
 */
export function pruneEquivalentVersions(input: SolverInput, preferences: Preferences): SolverInput {
  const { candidates } = input.pool;
  const edges = edgesOf(candidates, input.requires);
  const kept: Candidate[] = [];
  /** The last one kept, if it may have twins, and the keys between which they lie. */
  let run: { best: Candidate; from: string; below: string } | undefined;
  const aliased = new Set<Candidate | undefined>();
  for (const candidate of candidates) if (candidate.aliasOf) aliased.add(candidate.aliasOf);
  for (const candidate of candidates) {
    const { key, origin, aliasOf, normalized } = candidate;
    if (origin !== 'source' || aliasOf || aliased.has(candidate) || isNamedBranch(normalized)) {
      run = undefined;
      kept.push(candidate);
    } else if (run && run.from <= key && key < run.below && hasSameLinks(run.best, candidate)) {
      if (compareWithinName(candidate, run.best, preferences) < 0) {
        kept[kept.length - 1] = run.best = candidate;
      }
    } else {
      run = { best: candidate, ...rangeAround(key, edges.get(candidate.name)) };
      kept.push(candidate);
    }
  }
  return kept.length === candidates.length ? input : { ...input, pool: new Pool(kept) };
}
