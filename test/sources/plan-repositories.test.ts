import { expect, test } from 'vitest';
import { readRepositories } from '../../sources/definition.js';
import { planRepositories } from '../../sources/plan-repositories.js';

const composer = (url, rules) => ({ type: 'composer', url, ...rules });
const packagist = (rules) => composer('https://repo.packagist.org', rules);
const PRIVATE = 'https://packages.example.org';
const VAULT = 'http://127.0.0.1:7878';
const read = (entries) => readRepositories(entries, 'test', 0).definitions;

const plan = (project, sources, isPackagistOff = false) =>
  planRepositories(
    { definitions: read(project), isPackagistOff },
    { sources: async () => read(sources), isAt: (url) => url === VAULT },
  );

test.each([
  ['nothing listed', [], [], ['vault']],
  ['a repository of its own', [composer(PRIVATE)], [packagist()], ['direct', 'vault']],
  [
    'one that is mirrored',
    [composer(`${PRIVATE}/`)],
    { own: composer(PRIVATE) },
    ['mirror own', 'vault'],
  ],
  [
    'one of another kind',
    [{ type: 'vcs', url: PRIVATE }],
    [composer(PRIVATE)],
    ['direct', 'vault'],
  ],
  [
    'a folder that is watched too',
    [{ type: 'artifact', url: '/zips' }],
    [{ type: 'artifact', url: '/zips' }],
    ['direct', 'vault'],
  ],
  [
    'one of an unknown type, at the address of a source',
    [{ type: 'ARTIFACT', url: '/zips' }],
    [{ type: 'artifact', url: '/zips' }],
    ['direct', 'vault'],
  ],
  ['Packagist first', [packagist(), composer(PRIVATE)], [packagist()], ['vault', 'direct']],
  ['Packagist, not mirrored', [packagist()], [], ['vault', 'direct']],
  ['the vault by its URL', [composer(VAULT), composer(PRIVATE)], [], ['vault', 'direct']],
])('%s', async (_, project, sources, expected) => {
  const planned = await plan(project, sources);
  expect(planned.map(({ via, source }) => (source ? `${via} ${source}` : via))).toEqual(expected);
});

test('with Packagist off, the vault stands nowhere', async () => {
  expect((await plan([composer(PRIVATE)], [packagist()], true)).map(({ via }) => via)).toEqual([
    'direct',
  ]);
});

test("each entry keeps the project's rules, and a narrower mirror brings a warning", async () => {
  const project = [packagist({ exclude: ['acme/*'] }), composer(PRIVATE, { canonical: false })];
  const [first, second] = await plan(project, [composer(PRIVATE, { only: ['a/*'] }), packagist()]);
  expect(first.rules.exclude).toEqual(['acme/*']);
  expect(second.rules.canonical).toBe(false);
  expect(second.warning).toContain('"only": ["a/*"]');
});
