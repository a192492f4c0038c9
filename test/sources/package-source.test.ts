import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { archiveRefOf, STORED_URL } from '../../composer/archive-ref.js';
import { hash } from '../support/hash.js';
import { writeFiles } from '../support/sandbox.js';
import { releasesOf, sourceBench } from '../support/source-bench.js';
import { zipOf } from '../support/zip.js';

const ONE = { name: 'Acme/Lib', version: '1.0', dist: { type: 'zip', url: 'lib.zip' } };

test('a package repository takes one definition or a list, with its security data', async () => {
  const { open } = await sourceBench({ role: 'project' });
  expect(await releasesOf(await open({ type: 'package', package: ONE }), 'acme/lib')).toEqual({
    '1.0': { ...ONE, version_normalized: '1.0.0.0' },
  });

  const advisory = { advisoryId: 'A-1', affectedVersions: '<2', packageName: 'other/lib' };
  const flagged = { package: 'acme/lib', constraint: '*' };
  const source = await open({
    type: 'package',
    package: [ONE, { name: 'acme/lib', version: 'dev-main' }],
    'security-advisories': { 'other/lib': [advisory] },
    filter: { malware: [flagged] },
  });
  expect(Object.keys(await releasesOf(source, 'acme/lib'))).toEqual(['1.0', 'dev-main']);
  expect((await source.lookup('other/lib', 'tags', 'ttl')).kind).toBe('absent');
  expect(Object.fromEntries((await source.security(['acme/lib', 'other/lib'])).packages)).toEqual({
    'acme/lib': { advisories: [], filter: { malware: [flagged] } },
    'other/lib': { advisories: [advisory] },
  });
});

test.each([
  [undefined, 'has no "package"'],
  [{ version: '1.0' }, 'has no "name"'],
  [[{ name: 'acme/lib', version: 'one' }], 'invalid version "one"'],
])('the package definition %j is an error, not an absence', async (written, message) => {
  const { open } = await sourceBench();
  await expect(
    releasesOf(await open({ type: 'package', package: written }), 'acme/lib'),
  ).rejects.toThrow(message);
});

test('a vault keeps the local file that a definition names, and outlives it', async () => {
  const { open, path, store, filesOf } = await sourceBench();
  const source = await open({ type: 'package', package: ONE });
  await expect(releasesOf(source, 'acme/lib')).rejects.toMatchObject({
    code: 'SOURCE_UNAVAILABLE',
  });
  writeFiles(path(), { 'lib.zip': zipOf({ a: 'a', b: 'b' }) });
  const release = (await releasesOf(source, 'acme/lib'))['1.0'];
  expect([release.dist.url, source.health().outage]).toEqual([STORED_URL, undefined]);

  rmSync(path('lib.zip'));
  expect(await source.lookup('acme/lib', 'tags', 'ttl')).toMatchObject({
    releases: [release],
    staleSince: expect.any(Number),
  });
  expect(Object.keys(await filesOf(await store.archives.find(archiveRefOf(release))))).toEqual([
    'a',
    'b',
  ]);
});

test('a vault offers no local file but the one that its "shasum" names', async () => {
  const { open, path } = await sourceBench();
  const zip = zipOf({ a: 'a' });
  const dist = { ...ONE.dist, shasum: hash('sha1', zip).toUpperCase() };
  const source = await open({ type: 'package', package: { ...ONE, dist } });
  writeFiles(path(), { 'lib.zip': zipOf({ a: 'another' }) });
  await expect(releasesOf(source, 'acme/lib')).rejects.toMatchObject({
    cause: { code: 'CHECKSUM_MISMATCH' },
  });
  writeFiles(path(), { 'lib.zip': zip });
  expect((await releasesOf(source, 'acme/lib'))['1.0'].dist.shasum).toBe(hash('sha1', zip));
});
