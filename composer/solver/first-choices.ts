import { contains, type Range } from '../version-set.js';
import { isNamedBranch } from '../version.js';
import { baseOf, claimedNames, type Candidate } from './candidate.js';
import type { SolverInput } from './formula.js';
import type { Link } from './link-reader.js';
import { Pool } from './pool.js';
import { compareWithinName, type Preferences } from './preference.js';

function byName(lists: Iterable<readonly Link[]>): Map<string, Link[]> {
  const links = new Map<string, Link[]>();
  for (const link of new Set([...new Set(lists)].flat())) {
    const known = links.get(link.name);
    if (known === undefined) links.set(link.name, [link]);
    else known.push(link);
  }
  return links;
}

/** The part of a requirement that takes a version in: one of its ranges, or all of it for a branch. */
function partAccepting(link: Link, { normalized, key }: Candidate): Range | Link | undefined {
  if (!contains(link.versions, normalized, key)) return undefined;
  const { ranges, otherBranches } = link.versions;
  if (isNamedBranch(normalized)) return otherBranches && ranges.length === 1 ? ranges[0] : link;
  return ranges.find(({ below }) => key < below);
}

/**
 * Of a package's releases with the same links, keeps those that some requirement would take first.
 * Composer does so, and what is left decides what is forced, and so the order of the decisions.
 * Under some preferences this loses a solution, so that it must never have the last word.
 */
export function keepFirstChoices(input: SolverInput, preferences: Preferences): SolverInput {
  const { candidates } = input.pool;
  const requirements = byName([input.requires, ...candidates.map(({ requires }) => requires)]);
  const conflicts = byName(candidates.map((candidate) => candidate.conflicts));
  const numbers = new Map<unknown, number>();
  const numberOf = (value: unknown): number =>
    numbers.get(value) ?? numbers.set(value, numbers.size).size - 1;

  const sharers = new Map<readonly Link[], number>();
  for (const { replaces } of candidates) sharers.set(replaces, (sharers.get(replaces) ?? 0) + 1);

  const kept = new Set<Candidate>();
  const firstChoices = new Map<string, Map<Range | Link | undefined, Candidate[]>>();
  for (const candidate of candidates) {
    const { name, normalized, key, origin, requires, provides, replaces } = candidate;
    if (origin !== 'source') {
      kept.add(baseOf(candidate));
      continue;
    }
    const claims = claimedNames(candidate);
    // As each release of a framework that replaces its parts, it has no rival under any name.
    if (replaces.length > 0 && sharers.get(replaces) === 1) {
      if (claims.some((claimed) => requirements.has(claimed))) kept.add(baseOf(candidate));
      continue;
    }
    for (const claimed of claims) {
      const bans = conflicts
        .get(claimed)
        ?.filter(({ versions }) => contains(versions, normalized, key));
      const traits = [
        name,
        claimed,
        requires,
        candidate.conflicts,
        provides,
        replaces,
        ...(bans ?? []),
      ];
      const kind = traits.map(numberOf).join();
      const best = firstChoices.get(kind) ?? new Map<Range | Link | undefined, Candidate[]>();
      firstChoices.set(kind, best);
      for (const link of requirements.get(claimed) ?? []) {
        const part = partAccepting(link, candidate);
        if (part === undefined && !bans?.length && replaces.length === 0) continue;
        const rivals = best.get(part) ?? [];
        const order = rivals[0] ? compareWithinName(candidate, rivals[0], preferences) : -1;
        if (order <= 0) best.set(part, order < 0 ? [candidate] : [...rivals, candidate]);
      }
    }
  }
  for (const best of firstChoices.values()) {
    for (const candidate of [...best.values()].flat()) kept.add(baseOf(candidate));
  }
  const left = candidates.filter((candidate) => kept.has(baseOf(candidate)));
  return left.length === candidates.length ? input : { ...input, pool: new Pool(left) };
}
