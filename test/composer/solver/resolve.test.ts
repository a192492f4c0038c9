import fc from 'fast-check';
import { expect, test } from 'vitest';
import { platformFrom } from '../../../composer/platform.js';
import { readPolicy } from '../../../composer/policy.js';
import { readRelease } from '../../../composer/release.js';
import { ResolveContext } from '../../../composer/solver/resolve-context.js';
import { resolve } from '../../../composer/solver/resolve.js';

const NAMES = ['v/a', 'v/b', 'v/c', 'v/d'];
const VERSIONS = [2, 1].flatMap((major) => [4, 3, 2, 1, 0].map((minor) => `${major}.${minor}.0`));

const version = fc.constantFrom(...VERSIONS);
const constraint = fc.oneof(
  fc.constant('*'),
  fc.tuple(fc.constantFrom('^', '^', '>=', '<', '!=', ''), version).map((parts) => parts.join('')),
);
const name = fc.constantFrom(...NAMES);
const links = (value, maxKeys) => fc.dictionary(name, value, { maxKeys, noNullPrototype: true });
const rarely = (value) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, value);
const maps = fc.record({
  require: links(fc.oneof({ arbitrary: constraint, weight: 6 }, fc.constant('self.version')), 2),
  conflict: rarely(links(constraint, 1)),
  replace: rarely(links(fc.constantFrom('self.version', '1.2.0'), 1)),
});
/** A package's links change at two of its versions, which come in any order. */
const listing = fc.record({
  versions: fc.oneof(fc.constant(VERSIONS), fc.shuffledSubarray(VERSIONS, { minLength: 6 })),
  changes: fc.tuple(fc.nat(10), fc.nat(10)),
  maps: fc.tuple(maps, maps, maps),
});
const puzzle = fc.record({
  require: fc.dictionary(name, constraint, { minKeys: 1, maxKeys: 3, noNullPrototype: true }),
  listings: fc.array(listing, { minLength: NAMES.length, maxLength: NAMES.length }),
  lowest: fc.boolean(),
  kept: links(version, 2),
  insecure: links(constraint, 1),
});

async function outcomeOf({ require, listings, lowest, kept, insecure }, copy) {
  const releasesOf = (name) => {
    const { versions, changes, maps } = listings[NAMES.indexOf(name)];
    return versions.map((version, place) => {
      const own = copy(maps[changes.filter((change) => change <= place).length]);
      return readRelease({ name, version, ...own }, 'a test');
    });
  };
  const root = readRelease({ name: 'the/root', version: '1.0.0', require }, 'a test');
  const locked = Object.entries(kept).map(([name, version]) => [name, `${version}.0`]);
  const advisories = Object.entries(insecure).map(([name, affectedVersions]) => [
    name,
    { advisories: [{ advisoryId: 'A-1', packageName: name, affectedVersions }] },
  ]);
  const outcome = await resolve(
    {
      setting: new ResolveContext(root, platformFrom({ php: '8.2.0' }, {}), []),
      policy: readPolicy({}, {}),
      preferences: { lowest, kept: new Map(locked) },
      temporary: [],
      narrowed: new Map(),
    },
    {
      lookup: async (name) => [{ rank: 0, isRegistry: true, releases: releasesOf(name) }],
      whole: (release) => release,
      withheldUntil: () => undefined,
      security: async () => new Map(advisories),
    },
  );
  const told = outcome.packages ?? outcome.input.pool.candidates;
  return [outcome.kind, ...told.map(({ name, version }) => `${name} ${version}`).sort()];
}

test('releases that share their link maps resolve, and fail, as with maps of their own', async () => {
  const property = fc.asyncProperty(puzzle, async (given) => {
    expect(await outcomeOf(given, (same) => same)).toEqual(await outcomeOf(given, structuredClone));
  });
  await fc.assert(property, { numRuns: 1500, seed: 1 });
});
