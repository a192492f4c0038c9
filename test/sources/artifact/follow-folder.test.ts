import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { artifact, artifactFolder } from '../../support/artifact-source.js';
import { manualClock } from '../../support/clock.js';
import { hash } from '../../support/hash.js';
import { eventually, removeSlowly, writeFiles } from '../../support/sandbox.js';
import { zipOfEntries } from '../../support/zip.js';

async function watched(files, context) {
  const place = await artifactFolder(files);
  const opened = place.open(context);
  const changes = [];
  await opened.source.watch((names) => changes.push(names));
  const shows = (name, versions) =>
    eventually(async () => expect(await opened.versions(name)).toEqual(versions));
  return { ...place, ...opened, changes, shows };
}

test('new, changed and deleted archives show, and their names are reported', async () => {
  const { write, folder, changes, shows, lookup } = await watched({
    'a.zip': artifact('a/a', '1.0.0'),
  });
  expect((await lookup('a/a')).expiresAt).toBeUndefined();
  write({ 'new/folder/b.zip': artifact('a/b', '1.0.0') });
  await shows('a/b', ['1.0.0']);
  write({ 'a.zip': artifact('a/c', '2.0.0') });
  await shows('a/c', ['2.0.0']);
  fs.rmSync(join(folder, 'new'), { recursive: true });
  await shows('a/b', []);
  expect(changes).toEqual([['a/b'], ['a/a', 'a/c'], ['a/b']]);
});

test.each([
  ['small', 1000],
  ['large', 9 * 1024 ** 2],
])('a %s zip that is being copied is offered only once it is whole', async (_, size) => {
  const { write, folder, problems, releases, shows } = await watched();
  const zip = zipOfEntries([
    { path: 'composer.json', data: '{"name":"a/b","version":"1.0.0"}' },
    { path: 'data', data: randomBytes(size), method: 0 },
  ]);
  write({ 'b.zip': zip.subarray(0, -30) });
  await eventually(() => expect(problems()).toMatchObject([{ subject: 'b.zip' }]));
  expect(await releases('a/b')).toEqual([]);
  fs.appendFileSync(join(folder, 'b.zip'), zip.subarray(-30));
  await shows('a/b', ['1.0.0']);
  expect([(await releases('a/b'))[0].dist.shasum, problems()]).toEqual([hash('sha1', zip), []]);
});

test('a release stands in while its file is overwritten, but not for good', async () => {
  const clock = manualClock();
  const { write, problems, versions, shows } = await watched(
    { 'b.zip': artifact('a/b', '1.0.0') },
    { clock },
  );
  write({ 'b.zip': 'PK half' });
  await eventually(() =>
    expect(problems()).toMatchObject([{ message: expect.stringContaining('cut short') }]),
  );
  expect(await versions('a/b')).toEqual(['1.0.0']);
  clock.advance(10);
  await shows('a/b', []);
});

test('a folder that vanishes is an outage, and its replacement is followed', async () => {
  const { folder, write, source, lookup, shows, changes } = await watched({
    'b.zip': artifact('a/b', '1.0.0'),
  });
  fs.rmSync(folder, { recursive: true });
  await eventually(() => expect(source.health().outage).toContain(folder));
  expect(await lookup('a/b')).toMatchObject({
    releases: [{ version: '1.0.0' }],
    staleSince: expect.any(Number),
  });
  expect(changes).toEqual([undefined]);

  writeFiles(`${folder}.next`, { 'b2.zip': artifact('a/b', '2.0.0') });
  fs.renameSync(`${folder}.next`, folder);
  await shows('a/b', ['2.0.0']);
  await eventually(() => expect(source.health().outage).toBeUndefined());
  write({ 'b3.zip': artifact('a/b', '3.0.0') });
  await shows('a/b', ['3.0.0', '2.0.0']);
});

test('a folder that is listed while it is being deleted keeps all that it offered', async () => {
  const names = Array.from({ length: 50 }, (_, index) => `a/p${index + 10}`);
  const { folder, source, changes } = await watched(
    Object.fromEntries(names.map((name) => [`${name.slice(2)}.zip`, artifact(name, '1.0.0')])),
  );
  await removeSlowly(folder, 1500);
  await eventually(() => expect(source.health().outage).toContain(folder));
  expect([await source.names('ttl'), changes]).toEqual([names, [undefined]]);
});

test('an empty folder is an outage only where a file system has gone from it', async (context) => {
  const deviceOf = (path) => fs.statSync(path, { throwIfNoEntry: false })?.dev;
  context.skip([undefined, deviceOf(tmpdir())].includes(deviceOf('/dev/shm')), 'needs /dev/shm');
  const { folder, write, source, shows, versions } = await watched({
    'b.zip': artifact('a/b', '1.0.0'),
  });
  fs.rmSync(join(folder, 'b.zip'));
  await shows('a/b', []);
  write({ 'b.zip': artifact('a/b', '1.0.0') });
  await shows('a/b', ['1.0.0']);

  const elsewhere = fs.mkdtempSync('/dev/shm/vault-test-');
  onTestFinished(() => fs.rmSync(elsewhere, { recursive: true }));
  fs.rmSync(folder, { recursive: true });
  fs.symlinkSync(elsewhere, folder);
  await eventually(() => expect(source.health().outage).toContain('no longer mounted'));
  expect(await versions('a/b')).toEqual(['1.0.0']);
});

test('a change that raises no event in the folder, as on a share, is noticed', async () => {
  const { base, folder, shows } = await watched({ 'b.zip': artifact('a/b', '1.0.0') });
  fs.linkSync(join(folder, 'b.zip'), join(base, 'other-name'));
  for (const version of ['2.0.0', '3.0.0']) {
    fs.writeFileSync(join(base, 'other-name'), artifact('a/b', version));
    await shows('a/b', [version]);
  }
});

test('each bundle is imported once, and a refused one is a named problem', async () => {
  const imported = [];
  const onBundle = async (path) => {
    const text = fs.readFileSync(path, 'utf8');
    if (text === 'bad') throw new Error('it is not signed');
    imported.push(text);
  };
  const { write, problems, source, open } = await watched(
    { 'a.vault': 'one', 'b.vault': 'bad' },
    { onBundle },
  );
  await eventually(() =>
    expect([imported, problems()]).toMatchObject([
      ['one'],
      [{ subject: 'b.vault', message: 'it is not signed.' }],
    ]),
  );
  write({ 'b.vault': 'two' });
  await eventually(() => expect([imported, problems()]).toEqual([['one', 'two'], []]));
  await source.close();

  write({ 'c.vault': 'three' });
  await open({ onBundle }).source.watch(() => {});
  await eventually(() => expect(imported).toEqual(['one', 'two', 'three']));
});
