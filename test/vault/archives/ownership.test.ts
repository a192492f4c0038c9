import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { collect } from '../../../cache/collect.js';
import { systemClock } from '../../../system/clock.js';
import { importBundle } from '../../../vault/bundle/import-bundle.js';
import { side } from '../../support/air-gap.js';
import { folder, testDaemon } from '../../support/daemon.js';
import { describeWith } from '../../support/needs.js';
import { machine, NAME, pathOf, rival, zipFrom } from '../../support/rivals.js';
import { eventually, ok } from '../../support/sandbox.js';
import { bearer } from '../../support/team.js';
import { packageZip } from '../../support/zip.js';
import { handMade, lineOf, memberOf } from '../bundle/hand-made.js';

const [ONE, TWO] = [Buffer.from('one'), Buffer.from('two')];
const DAY = 86_400_000;

test("a dropped bundle keeps to its folder's rules, and what it left out is named", async () => {
  const lines = [lineOf('partner/a', '1.0.0', ONE), lineOf(NAME, '1.0.0', TWO)];
  const files = { 'drop/a.vault': handMade({ lines, members: [ONE, TWO].map(memberOf) }) };
  const daemon = await testDaemon(
    { repositories: [folder('drop', { only: ['partner/*'] })] },
    { files },
  );
  await eventually(async () => expect(await daemon.versions('partner/a')).toEqual(['1.0.0']));
  expect(await daemon.versions(NAME)).toBe(404);
  expect(await daemon.vault.store.archives.ofPackage(NAME)).toEqual([]);
  await eventually(() =>
    expect(JSON.stringify(daemon.vault.catalog.all[0].health())).toContain(NAME),
  );
});

test("a patch that a folder's rules keep out is named too", async () => {
  const { sha256, sha1, size } = lineOf(NAME, '1.0.0', TWO).archives[0];
  const attachments = [{ kind: 'patch', url: 'http://127.0.0.1:9/a.patch', sha256, sha1, size }];
  const user = side();
  const manifest = { format: 2, attachments };
  user.write({ 'a.vault': handMade({ members: [memberOf(TWO)], manifest }) });
  const folder = { name: 'drop', canonical: true, only: ['partner/*'] };
  const report = await user.withVault((vault) =>
    importBundle(vault, user.path('a.vault'), { folder }),
  );
  expect(report.refusal).toContain(
    'keep out 1 attachment of the bundle: http://127.0.0.1:9/a.patch',
  );
});

test('a bundle from a fast clock counts as made when it was imported', async () => {
  const user = side();
  const now = Date.UTC(2027, 0, 1);
  const importAt = async (at, madeAt, description) => {
    const line = lineOf(NAME, '1.0.0', ONE);
    const createdAt = new Date(madeAt).toJSON();
    const advisories = [{ advisoryId: description, affectedVersions: '*', title: description }];
    const lines = [
      {
        ...line,
        releases: [{ ...line.releases[0], description }],
        checkedAt: createdAt,
        'security-advisories': advisories,
      },
    ];
    user.write({
      'a.vault': handMade({ lines, members: [memberOf(ONE)], manifest: { createdAt } }),
    });
    const use = async (vault) => {
      const { conflicts } = await importBundle(vault, user.path('a.vault'));
      await vault.catchUp();
      await vault.ready();
      const [source] = vault.catalog.all;
      const { checkedAt } = await source.security([NAME], { freshness: 'offline' });
      const { releases } = await vault.catalog.offer(NAME, 'tags', 'offline');
      return [conflicts.join(), checkedAt, releases[0].description];
    };
    return user.withVault(use, { clock: { ...systemClock, now: () => at } });
  };
  expect(await importAt(now, now + 365 * DAY, 'fast')).toEqual([
    expect.stringContaining('in the future'),
    now,
    'fast',
  ]);
  expect(await importAt(now + 2 * DAY, now + DAY, 'later')).toEqual(['', now + DAY, 'later']);
});

test('a source keeps its names and its archives at a new URL', async () => {
  const [before, after, open] = [
    await rival('private'),
    await rival('repacked'),
    await rival('public'),
  ];
  const here = await machine({ repositories: [before.entry(), open.entry()] });
  expect(await here.fetches(pathOf())).toBe('private');
  await ok(here.run(`mirror ${after.url} --name private`));
  expect(await here.daemon.releases(NAME)).toMatchObject([{ dist: after.release.dist }]);
  expect(await here.install(after.release)).toBe('private');
  const empty = await rival('empty', { name: 'acme/other' });
  await ok(here.run(`mirror ${empty.url} --name private`));
  expect(await here.daemon.versions(NAME)).toEqual([]);
  expect(open.requests.join()).not.toContain(NAME);
});

test.each([
  ['keeps its names under one name', () => 'zips', []],
  ['keeps its names with no name', () => undefined, []],
  ['is another source under another name', (url) => `${url}-team`, ['1.0.0']],
])('a folder that moves by an edit of vault.json %s', async (_, nameAt, offered) => {
  const open = await rival('public');
  const at = (url) => ({ repositories: [folder(url, { name: nameAt(url) }), open.entry()] });
  const files = { 'old/a.zip': packageZip({ name: NAME, version: '0.1.0' }), 'new/.keep': '' };
  const first = await testDaemon(at('old'), { files });
  expect(await first.versions(NAME)).toEqual(['0.1.0']);
  await first.stop();
  expect(await (await testDaemon(at('new'), { root: first.root })).versions(NAME)).toEqual(offered);
});

test('two sources at one URL with different logins share nothing', async () => {
  const site = await rival('nobody');
  site.intercept = ({ url, headers }, response) => {
    const [description] = atob(headers.authorization?.slice(6) ?? '').split(':');
    if (url.endsWith('.zip')) return response.end(zipFrom(description));
    return (
      url === `/p2/${NAME}.json` &&
      response.end(JSON.stringify({ packages: { [NAME]: [{ ...site.release, description }] } }))
    );
  };
  const here = await machine();
  const urlOf = (name) => site.url.replace('//', `//${name}:secret@`);
  for (const name of ['alice', 'bob']) await ok(here.run(`mirror ${urlOf(name)} --name ${name}`));
  for (const name of ['bob', 'alice']) {
    const prefix = `/sources/${name}`;
    expect(await here.daemon.releases(NAME, { prefix })).toMatchObject([{ description: name }]);
    expect(await here.fetches(prefix + pathOf())).toBe(name);
  }
  expect(await here.install(site.release)).toBe('alice');
  const manifest = { repositories: [{ type: 'composer', url: urlOf('bob') }] };
  expect(await here.install(site.release, { manifest })).toBe('bob');
});

async function withPrivateArchive() {
  const site = await rival('private');
  const release = site.list({}, { url: site.release.dist.url.replace('//', '//me:pa55@') });
  const here = await machine();
  await here.install(release);
  const path = `${pathOf()}?url=${encodeURIComponent(`${site.url}/lib.zip`)}`;
  return { site, release, here, path };
}

test("what a project fetched is its owner's, until `mirror` shares it, and its password stays", async () => {
  const { here, path } = await withPrivateArchive();
  const owner = bearer(here.read(join(here.env.VAULT_HOME, 'token')).trim());
  const [{ sha1 }] = (await here.json('list')).archives;
  expect(await here.fetches(path, owner)).toBe('private');
  for (const asked of [path, `${path}&stand-in=1`, pathOf(), pathOf(sha1), `/api${path}`])
    expect([asked, await here.fetches(asked)]).toEqual([asked, 404]);
  expect(await (await here.daemon.get(`/api${path}`, owner)).text()).toMatch(/^(?!.*pa55).*digest/);
  await ok(here.run(`mirror ${(await rival('other', { name: 'a/b' })).url} --lock composer.lock`));
  expect(await here.fetches(path)).toBe('private');
});

test("a reader's list has a source's archive that a project has fetched again for itself", async () => {
  const [site, copy] = [await rival('same'), await rival('same')];
  const here = await machine({ repositories: [site.entry()] });
  expect([await here.fetches(pathOf()), await here.install(copy.release)]).toEqual([
    'same',
    'same',
  ]);
  expect((await here.daemon.json('/api/archives')).archives).toMatchObject([
    { url: site.release.dist.url },
  ]);
});

const PLUGIN = {
  name: 'acme/idle',
  version: '1.0.0',
  type: 'composer-plugin',
  require: { 'composer-plugin-api': '^2' },
  autoload: { classmap: ['Plugin.php'] },
  extra: { class: 'Idle' },
};

describeWith(['php', 'composer'], "the owner's Composer", () => {
  test('gets a private archive in a hand-over, and after `vault use`', async () => {
    const { site, release, here } = await withPrivateArchive();
    await site.stop();
    here.write({
      'plugin/composer.json': PLUGIN,
      'plugin/Plugin.php': `<?php class Idle implements Composer\\Plugin\\PluginInterface {
        function activate($composer, $io) {} function deactivate($composer, $io) {} function uninstall($composer, $io) {} }`,
    });
    here.lock(release, { config: { 'allow-plugins': true } });
    const plugin = { ...PLUGIN, dist: { type: 'path', url: 'plugin' } };
    here.write({
      'composer.lock': { ...here.readJson('composer.lock'), packages: [release, plugin] },
    });
    expect((await ok(here.vault('install'))).output).toMatch(
      /acme\/idle.*Composer|Composer.*acme\/idle/s,
    );
    expect(here.installed()).toBe('private');

    await ok(here.run('use'));
    here.lock(release);
    await ok(here.composer('install'));
    expect(here.installed()).toBe('private');
    expect(fs.statSync(join(here.env.COMPOSER_HOME, 'vault-plugin/owner')).mode & 0o777).toBe(
      0o600,
    );
  });
});

test('a token with patterns learns no address, rule or failure of a source', async () => {
  const [site, down] = [await rival('up'), await rival('down')];
  await down.stop();
  const repositories = [site.entry({ exclude: ['secret/*', 'acme/other'] }), down.entry()];
  const here = await machine({ repositories, requireToken: true });
  const token = (await ok(here.run('token create ci --only acme/*'))).stdout.trim();
  const paths = [
    '/sources.json',
    '/api/explain/acme/other',
    '/p2/acme/other.json',
    '/search.json?q=acme',
    '/packages/list.json',
    '/dists/acme/other/1.0.0.0/.zip',
    '/api/security-advisories/?packages[]=acme/other',
    '/',
  ];
  for (const path of paths) {
    const response = await here.daemon.get(path, bearer(token));
    expect(response.status, path).not.toBe(401);
    const secrets = [site.url.slice(7), down.url.slice(7), 'secret/', 'ECONNREFUSED'];
    expect(await response.text(), path).not.toMatch(new RegExp(secrets.join('|')));
  }
  // Its client still reads a repository through the vault's mirror of it.
  await here.daemon.get(`/p2/${NAME}.json`, bearer(token));
  await site.stop();
  const teammate = side();
  teammate.write({
    'composer.json': {
      repositories: [site.entry(), { packagist: false }],
      require: { [NAME]: '*' },
    },
  });
  await ok(
    teammate.run('update --no-install', {
      VAULT_URL: here.daemon.url.replace('//', `//token:${token}@`),
    }),
  );
});

test("no parameter of a source's URL is shown, and vault.json is private in an open home", async () => {
  const [site, here] = [await rival('up'), await machine()];
  const config = join(here.env.VAULT_HOME, 'vault.json');
  fs.chmodSync(here.env.VAULT_HOME, 0o755);
  fs.chmodSync(config, 0o644);
  await site.stop();
  const lines = [
    `mirror ${site.url}/?auth=SECRET&who=SECRET`,
    'status',
    'status --json',
    'source list',
    'history',
  ];
  for (const line of lines)
    expect((await here.run(line)).output).toMatch(/^(?!.*SECRET).*127\.0\.0\.1/s);
  expect(fs.statSync(config).mode & 0o777).toBe(0o600);
});

test("an archive's time starts when its last pin lapses", async () => {
  const [site, user] = [await rival('old'), side()];
  user.write({ 'composer.json': {}, 'composer.lock': { packages: [site.release] } });
  await ok(user.run('install'));
  fs.rmSync(user.path('composer.lock'));
  const removedAfter = (days) =>
    user.withVault(async ({ store }) => (await collect(store)).removed.length, {
      clock: { ...systemClock, now: () => Date.now() + days * DAY },
    });
  expect([await removedAfter(200), await removedAfter(379), await removedAfter(381)]).toEqual([
    0, 0, 1,
  ]);
});

test('what stood in for a lock stays pinned when the rest of that lock changes', async () => {
  const [owner, gone] = [await rival('owner'), await rival('gone')];
  const other = await rival('other', { name: 'acme/other' });
  delete gone.files['lib.zip'];
  const here = await machine({ repositories: [owner.entry()] });
  expect(await here.install(gone.release)).toBe('owner');
  here.write({ 'composer.lock': { packages: [gone.release, other.release] } });
  await ok(here.run('install'));
  await here.daemon.stop();
  for (const days of [200, 400]) {
    const clock = { ...systemClock, now: () => Date.now() + days * DAY };
    expect((await here.withVault(({ store }) => collect(store), { clock })).removed).toEqual([]);
  }
});

test('a daemon of format 1 that still runs is never due to collect what it cannot see', async () => {
  const [site, user] = [await rival('new'), side()];
  const runs = ({ store }) => store.records.table('upkeep-v1', { disposable: true });
  const isDue = async (vault) => Date.now() - ((await runs(vault).get('collected')) ?? 0) >= DAY;
  await user.withVault((vault) => runs(vault).set('collected', Date.now() - 2 * DAY));
  expect(await user.withVault(isDue)).toBe(true);
  user.write({ 'composer.json': {}, 'composer.lock': { packages: [site.release] } });
  await ok(user.run('install'));
  expect(await user.withVault(isDue)).toBe(false);
});
