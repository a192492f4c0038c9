import { mkdirSync, promises, rmSync, symlinkSync } from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { basename, join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { describeError } from '../../composer/errors.js';
import { artifact, artifactFolder } from '../support/artifact-source.js';
import { manualClock } from '../support/clock.js';
import { writeFiles } from '../support/sandbox.js';
import { sourceBench } from '../support/source-bench.js';

/** Root may read any file, so the refusal is staged. Gives what ends it. */
function deny(denied) {
  const { readFile } = promises;
  const refusal = Object.assign(new Error('permission denied'), { code: 'EACCES' });
  const spy = vi
    .spyOn(promises, 'readFile')
    .mockImplementation((path, options) =>
      path === denied ? Promise.reject(refusal) : readFile(path, options),
    );
  const allow = () => (spy.mockRestore(), syncBuiltinESMExports());
  syncBuiltinESMExports();
  onTestFinished(allow);
  return allow;
}

/** Puts a link to itself in a file's place, so that `stat` fails. */
function loop(path) {
  rmSync(path, { force: true });
  symlinkSync(basename(path), path);
}

function expectFailure({ kind, cause }, subject) {
  expect([kind, cause?.code]).toEqual(['failed', 'SOURCE_UNAVAILABLE']);
  expect(describeError(cause)).toContain(subject);
}

test.each(['vault', 'project'])(
  'for a %s, a zip that cannot be read fails the package that it is named after, and no other',
  async (role) => {
    const { open, folder } = await artifactFolder({
      'acme-lib-1.0.0.zip': artifact('acme/lib', '1.0.0'),
      'acme-junk-1.0.0.zip': 'no zip',
    });
    const allow = deny(join(folder, 'acme-lib-1.0.0.zip'));
    const clock = manualClock();
    const { lookup } = open({ role, clock });
    expectFailure(await lookup('acme/lib'), 'acme-lib-1.0.0.zip');
    for (const name of ['acme/other', 'acme/junk'])
      expect((await lookup(name)).kind).toBe('absent');
    allow();
    clock.advance(10);
    expect((await lookup('acme/lib', 'refresh')).kind).toBe('found');
  },
);

test.each(['acme-lib-1.0.0.zip', 'acme/lib'])(
  '%s fails its package when it cannot be looked at',
  async (path) => {
    const { open, folder } = await artifactFolder({ 'acme/notes.txt': '' });
    loop(join(folder, path));
    const { lookup } = open();
    expectFailure(await lookup('acme/lib'), path);
    for (const name of ['acme/other', 'other/lib'])
      expect((await lookup(name)).kind).toBe('absent');
  },
);

test('a folder whose manifest cannot be read fails the package that it is named after', async () => {
  const { open, path } = await sourceBench();
  writeFiles(path(), { 'libs/a/composer.json': { name: 'acme/a' } });
  mkdirSync(path('libs/billing/composer.json'), { recursive: true });
  const source = await open({ type: 'path', url: 'libs/*' });
  expectFailure(await source.lookup('acme/billing', 'tags', 'ttl'), 'libs/billing');
  expect((await source.lookup('acme/other', 'tags', 'ttl')).kind).toBe('absent');
});

test('a known zip that cannot be looked at is not deleted', async () => {
  const { open, folder } = await artifactFolder({
    'one.zip': artifact('a/b', '1.0.0'),
    'two.zip': artifact('a/b', '2.0.0'),
  });
  await open().source.names('ttl');
  loop(join(folder, 'two.zip'));
  expect(await open().versions('a/b')).toEqual(['2.0.0', '1.0.0']);
  rmSync(join(folder, 'two.zip'));
  expect(await open().versions('a/b')).toEqual(['1.0.0']);
});

test("a zip is deleted with its link's target", async () => {
  const { open, folder } = await artifactFolder({ 'a-b.zip': artifact('a/b', '1.0.0') });
  await open().source.names('ttl');
  rmSync(join(folder, 'a-b.zip'));
  symlinkSync('nothing', join(folder, 'a-b.zip'));
  expect((await open().source.lookup('a/b', 'tags', 'ttl')).kind).toBe('absent');
});
