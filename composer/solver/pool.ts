import { contains, overlaps } from '../version-set.js';
import type { Candidate } from './candidate.js';
import type { Link } from './link-reader.js';

/** A candidate under a name: its own, or that of a link by which it replaces or provides one. */
interface Offer {
  readonly candidate: Candidate;
  readonly link: Link | undefined;
}

function indexByName(candidates: readonly Candidate[]): Map<string, Offer[]> {
  const index = new Map<string, Offer[]>();
  const add = (name: string, candidate: Candidate, link?: Link): void => {
    if (!index.get(name)?.push({ candidate, link })) index.set(name, [{ candidate, link }]);
  };
  for (const candidate of candidates) {
    add(candidate.name, candidate);
    for (const link of candidate.replaces) add(link.name, candidate, link);
    for (const link of candidate.provides) add(link.name, candidate, link);
  }
  return index;
}

/** The candidates of one resolution. Among equals, the one that came first is preferred. */
export class Pool {
  private offering: Map<string, Offer[]> | undefined;

  constructor(readonly candidates: readonly Candidate[]) {}

  /** Those that bear, provide or replace a name, in any version. */
  offers(name: string): readonly Candidate[] {
    return [...new Set(this.offersOf(name).map(({ candidate }) => candidate))];
  }

  matches({ name, versions }: Link): Candidate[] {
    const found: Candidate[] = [];
    for (const { candidate, link } of this.offersOf(name)) {
      const isMet = link
        ? overlaps(link.versions, versions)
        : contains(versions, candidate.normalized, candidate.key);
      if (isMet && found.at(-1) !== candidate) found.push(candidate);
    }
    return found;
  }

  private offersOf(name: string): readonly Offer[] {
    return (this.offering ??= indexByName(this.candidates)).get(name) ?? [];
  }
}
