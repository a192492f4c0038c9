import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { BundleFile } from '../../../vault/bundle/bundle-file.js';
import { describeWith } from '../../support/needs.js';
import { gitRepository } from '../../support/repositories.js';
import { COMMIT, machine, NAME, pathOf, rival } from '../../support/rivals.js';
import { ok } from '../../support/sandbox.js';

/** A repository that honours only the signature of its latest listing. */
async function signing() {
  const site = await rival('signed');
  let count = 0;
  site.sign = () => site.list({}, { url: `${site.url}/lib.zip?h=s${++count}` });
  site.intercept = ({ url }, response) =>
    url.includes('.zip') && !url.endsWith(`h=s${count}`) && response.writeHead(403).end();
  site.sign();
  return site;
}

test('an archive whose URL is signed anew is served through an outage and a restart', async () => {
  const site = await signing();
  const here = await machine({ repositories: [site.entry({ ttl: 0 })] });
  expect(await here.fetches(pathOf())).toBe('signed');
  const later = site.sign();
  await here.daemon.releases(NAME);
  await site.stop();
  await here.restart();
  expect([await here.fetches(pathOf()), await here.install(later)]).toEqual(['signed', 'signed']);
});

test('a signature that has run out within the TTL is listed again', async () => {
  const site = await signing();
  const here = await machine({ repositories: [site.entry()] });
  await here.daemon.releases(NAME);
  site.sign();
  expect(await here.fetches(pathOf())).toBe('signed');
});

test.each(['licence_key=K3Y', 'purchase_code=K3Y', `p=pro&k=${'K3Y'.repeat(8)}`])(
  "an inline package's ?%s stays out of the bundle, and the lock installs",
  async (query) => {
    const site = await rival('paid');
    const release = site.list({}, { url: `${site.url}/lib.zip?${query}`, reference: undefined });
    const manifest = { repositories: [{ type: 'package', package: release }] };
    const [here, far] = [await machine(), await machine()];
    here.lock(release, manifest);
    await here.carryTo(far);
    await site.stop();
    expect(await far.install(release, { manifest, flags: '--offline' })).toBe('paid');
    const lines = await BundleFile.with(here.path('a.vault'), async ({ tar, packages }) =>
      gunzipSync(await tar.read(packages.start, packages.size)),
    );
    expect(`${lines}`).toContain('lib.zip');
    expect(`${lines}${readFileSync(here.path('a.vault'))}`).not.toContain('K3Y');
  },
);

test.each([
  [
    'a revision that moves on',
    (n) => ({ source: { type: 'svn', url: 'svn://127.0.0.1:9', reference: `trunk@${n}` } }),
    'one',
  ],
  ['a branch alone', () => ({}), 'two'],
])('with %s, an update gets the new bytes', async (_, stateOf, ofFirstLock) => {
  const site = await rival('one', { version: 'dev-trunk', dist: { reference: undefined } });
  const first = site.list(stateOf(1));
  const here = await machine({ repositories: [site.entry()] });
  here.write({ 'composer.json': { require: { [NAME]: 'dev-trunk' } } });
  await ok(here.run('update'));
  site.send('two');
  site.list(stateOf(2));
  await ok(here.run('update --refresh'));
  expect(here.installed()).toBe('two');
  expect((await ok(here.run('update'))).stderr).toContain('Nothing to install');
  expect(await here.install(first, { flags: '--offline' })).toBe(ofFirstLock);
});

test('an inline package at "main" is fetched again by an update, and not by an install', async () => {
  const site = await rival('one', { dist: { reference: 'main' } });
  const manifest = {
    repositories: [{ type: 'package', package: site.release }],
    require: { [NAME]: '*' },
  };
  const here = await machine();
  await here.install(site.release, { manifest });
  site.send('two');
  expect(await here.install(site.release, { manifest })).toBe('one');
  await ok(here.run('update --refresh'));
  expect(here.installed()).toBe('two');
  await site.stop();
  expect((await ok(here.run('update'))).stderr).toContain('stays as it was last fetched');
});

test('a version that upstream has not normalised is found where Composer asks for it', async () => {
  const site = await rival('short', { version_normalized: '1.0.0' });
  const here = await machine({ repositories: [site.entry()] });
  expect(await here.fetches(pathOf())).toBe('short');
  expect(await here.daemon.releases(NAME)).toMatchObject([{ version_normalized: '1.0.0.0' }]);
});

describeWith(['php', 'composer'], 'stock Composer', () => {
  test('through the URL alone, each lock of a branch gets its own bytes from a warm cache', async () => {
    const source = { type: 'svn', url: 'svn://127.0.0.1:9', reference: 'trunk' };
    const site = await rival('one', {
      version: 'dev-trunk',
      source,
      dist: { reference: undefined },
    });
    const at = (n) => site.list({}, { url: `${site.url}/lib.zip?timestamp=${n}` });
    at(1);
    const here = await machine({ repositories: [site.entry({ ttl: 0 })] });
    const repositories = [{ type: 'composer', url: here.daemon.url }, { 'packagist.org': false }];
    here.write({
      'composer.json': {
        repositories,
        require: { [NAME]: 'dev-trunk' },
        config: { 'secure-http': false },
      },
    });
    await ok(here.composer('update'));
    const first = here.read('composer.lock');
    site.send('two');
    at(2);
    await ok(here.composer('update'));
    expect(here.installed()).toBe('two');
    await site.stop();
    here.write({ 'composer.lock': first });
    for (const cache of ['warm', 'empty']) {
      if (cache === 'empty') rmSync(here.env.COMPOSER_CACHE_DIR, { recursive: true });
      rmSync(here.path('vendor'), { recursive: true });
      await ok(here.composer('install'));
      expect(here.installed(), cache).toBe('one');
    }
    expect(await here.install(JSON.parse(first).packages[0])).toBe('one');
  });

  test.each([COMMIT, undefined])(
    "a lock with the reference %s installs without the vault after a forge's repository has moved",
    async (reference) => {
      const site = await rival('forge', { dist: { reference } });
      const at = (owner) => {
        const path = `repos/${owner}/lib/zipball/${COMMIT}`;
        site.files[path] = site.files['lib.zip'];
        site.list({}, { url: `${site.url}/${path}` });
      };
      at('old');
      const here = await machine({ repositories: [site.entry({ ttl: 0 })] });
      expect(await here.fetches(pathOf(reference ?? ''))).toBe('forge');
      at('new');
      here.write({
        'composer.json': {
          repositories: [{ type: 'composer', url: here.daemon.url }, { 'packagist.org': false }],
          require: { [NAME]: '*' },
          // Composer puts the reference into the URLs of these hosts.
          config: { 'secure-http': false, 'github-domains': ['127.0.0.1'] },
        },
      });
      await ok(here.composer('update', '--no-install'));
      const lock = here.readJson('composer.lock');
      // Composer would try a stopped vault several times.
      delete lock.packages[0].dist.mirrors;
      here.write({ 'composer.lock': lock });
      await ok(here.composer('install'));
      expect(here.installed()).toBe('forge');
    },
  );
});

test("what `mirror --lock` got from a source's mirror stays when the source drops the version", async () => {
  const [mirror, dist] = [await rival('mirror'), { reference: undefined }];
  const root = { mirrors: [{ 'dist-url': mirror.release.dist.url, preferred: true }] };
  const site = await rival('own', { dist, root });
  const here = await machine({ repositories: [site.entry({ ttl: 0 })] });
  const locked = site.release;
  here.lock(locked);
  await ok(here.run('mirror own --lock composer.lock'));
  site.list({ version: '2.0.0' });
  await mirror.stop();
  expect([await here.install(locked), await here.fetches(pathOf(''))]).toEqual([
    'mirror',
    'mirror',
  ]);
});

describeWith(['git'], 'an inline package with only a source', () => {
  test('follows "main" at an update', async () => {
    const here = await machine();
    const { folder, commit } = gitRepository(join(here.root, 'lib'));
    const source = { type: 'git', url: pathToFileURL(folder).href, reference: 'main' };
    const repositories = [{ type: 'package', package: { name: NAME, version: '1.0.0', source } }];
    here.write({ 'composer.json': { repositories, require: { [NAME]: '*' } } });
    for (const from of ['one', 'two']) {
      commit({ from });
      await ok(here.run('update --refresh'));
      expect(here.installed()).toBe(from);
    }
  });
});
