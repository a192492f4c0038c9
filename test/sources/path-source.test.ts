import { renameSync, rmSync } from 'node:fs';
import { describe, expect, test, vi } from 'vitest';
import { archiveRefOf, STORED_URL } from '../../composer/archive-ref.js';
import { describeWith } from '../support/needs.js';
import { gitRepository } from '../support/repositories.js';
import { eventually, ok, removeSlowly, sandbox, writeFiles } from '../support/sandbox.js';
import { releasesOf, sourceBench } from '../support/source-bench.js';
import { listOf } from '../support/store.js';

describeWith(['composer', 'git'], "a project's path repository", () => {
  test('gives the releases that Composer locks', async () => {
    const { context, open, path } = await sourceBench({
      role: 'project',
      env: { COMPOSER_ROOT_VERSION: '4.0.0' },
    });
    const paths = {
      plain: 'packages/plain',
      own: 'packages/own',
      chosen: 'x/chosen',
      bare: 'y/bare',
      home: '../home',
    };
    for (const [name, folder] of Object.entries(paths))
      writeFiles(path(folder), { 'composer.json': { name: `acme/${name}` } });
    gitRepository(path('packages/own'), '2.1').commit();
    gitRepository(path()).commit({ 'packages/no-manifest/file': '' });
    const repositories = [
      { type: 'path', url: 'packages/*' },
      {
        type: 'path',
        url: './{x,z}/c?osen/',
        options: { symlink: false, versions: { 'acme/chosen': '3.0' }, reference: 'config' },
      },
      { type: 'path', url: path('y/[a-c]are'), options: { reference: 'none' } },
      { type: 'path', url: '~/home' },
    ];
    const require = Object.fromEntries(Object.keys(paths).map((name) => [`acme/${name}`, '*@dev']));
    const box = sandbox({ env: context.env });
    writeFiles(path(), {
      'composer.json': { repositories: [...repositories, { 'packagist.org': false }], require },
    });
    await ok(box.composer('update', '--no-install', { cwd: path() }));

    const ours = [];
    for (const source of await Promise.all(repositories.map(open))) {
      for (const name of await source.names('ttl'))
        ours.push(...Object.values(await releasesOf(source, name)));
    }
    const locked = ours.map((release) => ({
      ...release,
      type: 'library',
      version_normalized: undefined,
    }));
    expect(locked.sort((a, b) => a.name.localeCompare(b.name))).toEqual(
      box.readJson(path('composer.lock')).packages,
    );
  });

  test('fails when its folder is missing or a manifest is broken', async () => {
    const { open, path } = await sourceBench({ role: 'project' });
    writeFiles(path(), { 'a/composer.json': '{,' });
    const lookUp = async (url) => releasesOf(await open({ type: 'path', url }), 'acme/a');
    await expect(lookUp('nowhere/*')).rejects.toThrow('nowhere of the repository');
    await expect(lookUp('*')).rejects.toThrow('composer.json is not valid JSON');
    expect(await lookUp('b*')).toEqual({});
  });
});

describe("a vault's path repository", () => {
  const FILES = {
    'libs/a/composer.json': { name: 'acme/a', version: '1.0.0', archive: { exclude: ['/notes'] } },
    'libs/a/n': '1',
    'libs/a/notes': '',
    'libs/a/vendor/x': '',
  };
  const ENTRY = { type: 'path', url: 'libs/*' };
  const releaseOf = async (source) => (await releasesOf(source, 'acme/a'))['1.0.0'];

  test('zips and pins a folder, follows its changes and keeps its old bytes', async () => {
    const { open, path, store, filesOf } = await sourceBench();
    writeFiles(path(), FILES);
    const source = await open(ENTRY);
    const first = await releaseOf(source);
    const held = await store.archives.find(archiveRefOf(first));
    expect(first.dist).toEqual({
      type: 'zip',
      url: STORED_URL,
      reference: held.sha1,
      shasum: held.sha1,
    });

    writeFiles(path(), FILES);
    expect(await releaseOf(source)).toEqual(first);
    writeFiles(path(), { 'libs/a/n': 'two' });
    const changed = await store.archives.find(archiveRefOf(await releaseOf(source)));
    expect((await filesOf(changed)).n).toBe('644 two');
    expect(await filesOf(held)).toEqual({ 'composer.json': expect.any(String), n: '644 1' });
    const [pin] = await listOf(store.pins.entries());
    expect(pin.digests.toSorted()).toEqual([held.digest, changed.digest].sort());
  });

  test('serves its last copy while a manifest is broken or the folder is away', async () => {
    const { open, path } = await sourceBench();
    await expect(releaseOf(await open(ENTRY))).rejects.toMatchObject({
      code: 'SOURCE_UNAVAILABLE',
    });
    writeFiles(path(), FILES);
    const source = await open(ENTRY);
    const release = await releaseOf(source);
    writeFiles(path(), { 'libs/a/composer.json': '{,' });
    expect(await releaseOf(source)).toEqual(release);
    expect(source.health().problems).toMatchObject([
      { severity: 'broken', subject: path('libs/a') },
    ]);

    renameSync(path('libs'), path('away'));
    const restarted = await open(ENTRY);
    expect(await restarted.lookup('acme/a', 'tags', 'ttl')).toMatchObject({
      releases: [{ dist: release.dist }],
      staleSince: expect.any(Number),
    });
    expect(restarted.health().outage).toContain('does not exist');
    expect(await restarted.names('ttl')).toEqual(['acme/a']);
  });

  test('a folder that changes while it is zipped is zipped again', async () => {
    const { open, path, store, filesOf } = await sourceBench();
    writeFiles(path(), FILES);
    const put = store.blobs.put.bind(store.blobs);
    vi.spyOn(store.blobs, 'put').mockImplementationOnce((zip) => {
      writeFiles(path(), { 'libs/a/n': 'needs m', 'libs/a/m': 'new' });
      return put(zip);
    });
    const { releases } = await (await open(ENTRY)).lookup('acme/a', 'tags', 'ttl');
    expect(await filesOf(await store.archives.find(archiveRefOf(releases[0])))).toMatchObject({
      n: '644 needs m',
      m: '644 new',
    });
  });

  test('a folder that never rests, as with a log in it, is offered with a warning', async () => {
    const { open, path, store, warnings } = await sourceBench();
    writeFiles(path(), FILES);
    const put = store.blobs.put.bind(store.blobs);
    let log = '';
    vi.spyOn(store.blobs, 'put').mockImplementation((zip) => {
      writeFiles(path(), { 'libs/a/log': (log += 'line') });
      return put(zip);
    });
    expect((await (await open(ENTRY)).lookup('acme/a', 'tags', 'ttl')).kind).toBe('found');
    expect(warnings).toEqual([expect.stringContaining(`${path('libs/a')} kept changing`)]);
  });

  test('a folder that is polled while it is being deleted keeps all that it offered', async () => {
    const { open, path } = await sourceBench();
    const names = Array.from({ length: 10 }, (_, index) => `acme/p${index}`);
    for (const name of names)
      writeFiles(path('libs', name.slice(5)), { 'composer.json': { name, version: '1.0.0' } });
    const source = await open(ENTRY);
    await source.watch(() => {});
    await removeSlowly(path('libs'), 1500);
    await eventually(() => expect(source.health().outage).toContain('does not exist'));
    expect((await source.names('ttl')).sort()).toEqual(names);
  });

  test('reports packages that come and go', async () => {
    const { open, path, store } = await sourceBench();
    writeFiles(path(), FILES);
    const source = await open(ENTRY);
    let changes = 0;
    await source.watch(() => changes++);
    writeFiles(path(), { 'libs/b/composer.json': { name: 'acme/b' } });
    rmSync(path('libs/a'), { recursive: true });
    await eventually(() => expect(changes).toBe(1));
    expect(Object.keys(await releasesOf(source, 'acme/b'))).toEqual(['dev-main']);
    expect((await source.lookup('acme/a', 'tags', 'ttl')).kind).toBe('absent');

    const offers = store.records.table('path-offers-v1');
    await eventually(async () =>
      expect(Object.keys(await offers.get(path(ENTRY.url)))).toEqual([path('libs/b')]),
    );
  });
});
