import { compareText } from './text.js';
import { isNamedBranch, versionKey } from './version.js';

/** The versions whose keys (see `versionKey`) are at least `from` and less than `below`. */
export interface Range {
  readonly from: string;
  readonly below: string;
}

/** What a constraint accepts: ranges of numbered versions, and named branches. */
export interface VersionSet {
  /** Sorted, apart from each other, and none empty. */
  readonly ranges: readonly Range[];
  readonly branches: readonly string[];
  /** When set, the set holds every named branch except `branches`. */
  readonly otherBranches: boolean;
}

export const LOWEST_KEY = '';
export const HIGHEST_KEY = '~';

export const NO_VERSION: VersionSet = { ranges: [], branches: [], otherBranches: false };
export const ANY_VERSION: VersionSet = complement(NO_VERSION);

/** The least bound that lies above a version's key. */
export function justAbove(key: string): string {
  return `${key}+`;
}

export function between(from: string, below: string): VersionSet {
  return from < below
    ? { ranges: [{ from, below }], branches: [], otherBranches: false }
    : NO_VERSION;
}

export function exactly(normalized: string): VersionSet {
  if (isNamedBranch(normalized)) return { ...NO_VERSION, branches: [normalized] };
  const key = versionKey(normalized);
  return between(key, justAbove(key));
}

/** Pass `key` where it is at hand: computing it costs more than the test. */
export function contains(set: VersionSet, normalized: string, key?: string): boolean {
  if (isNamedBranch(normalized)) return set.branches.includes(normalized) !== set.otherBranches;
  const place = key ?? versionKey(normalized);
  // Indexed, as this runs for every version of every package, mostly before it is optimised.
  for (let index = 0; index < set.ranges.length; index++) {
    const range = set.ranges[index] as Range;
    if (place < range.below) return range.from <= place;
  }
  return false;
}

export function complement(set: VersionSet): VersionSet {
  const ranges = [...set.ranges, { from: HIGHEST_KEY }]
    .map(({ from }, index) => ({ from: set.ranges[index - 1]?.below ?? LOWEST_KEY, below: from }))
    .filter(({ from, below }) => from < below);
  return { ranges, branches: set.branches, otherBranches: !set.otherBranches };
}

export function union(a: VersionSet, b: VersionSet): VersionSet {
  const ranges: Range[] = [];
  for (const range of [...a.ranges, ...b.ranges].sort((x, y) => compareText(x.from, y.from))) {
    const last = ranges.at(-1);
    if (last === undefined || last.below < range.from) ranges.push(range);
    else if (last.below < range.below) ranges[ranges.length - 1] = { ...last, below: range.below };
  }
  const otherBranches = a.otherBranches || b.otherBranches;
  const branches = [...new Set([...a.branches, ...b.branches])].filter(
    (name) => (contains(a, name) || contains(b, name)) !== otherBranches,
  );
  return { ranges, branches, otherBranches };
}

export function intersection(a: VersionSet, b: VersionSet): VersionSet {
  if (a.otherBranches || b.otherBranches || a.branches.length > 0) {
    return complement(union(complement(a), complement(b)));
  }
  const ranges: Range[] = [];
  for (const x of a.ranges) {
    for (const y of b.ranges) {
      const from = x.from > y.from ? x.from : y.from;
      const below = x.below < y.below ? x.below : y.below;
      if (from < below) ranges.push({ from, below });
    }
  }
  return { ranges, branches: a.branches, otherBranches: false };
}

export function overlaps(a: VersionSet, b: VersionSet): boolean {
  for (const x of a.ranges) {
    for (const y of b.ranges) if (x.from < y.below && y.from < x.below) return true;
  }
  if (a.otherBranches && b.otherBranches) return true;
  if (a.branches.length + b.branches.length === 0) return false;
  return [...a.branches, ...b.branches].some((name) => contains(a, name) && contains(b, name));
}

export function isSubset(part: VersionSet, whole: VersionSet): boolean {
  return !overlaps(part, complement(whole));
}
