import { cpSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { side } from '../support/air-gap.js';
import { mirrorOf } from '../support/daemon.js';
import { describeWith } from '../support/needs.js';
import { PATCHES, patchOf, startUpstreamWithFiles } from '../support/patched-projects.js';
import { ok } from '../support/sandbox.js';
import { MARKER_PLUGIN, stranger } from '../support/stranger.js';

const INSTALL = 'install --bundle app.vault';

/** A connected user with acme/a and acme/b upstream, and an isolated one with no home yet. */
async function twoSides() {
  const upstream = await startUpstreamWithFiles();
  for (const name of ['a', 'b'])
    upstream.publish({ name: `acme/${name}`, version: '1.0.0' }, { file: `${name}\n` });
  const from = side({ repositories: [mirrorOf(upstream)] }, { env: { VAULT_DAEMON: '0' } });
  const to = side();
  async function lock(require, more) {
    const config = { 'allow-plugins': true, 'secure-http': false };
    from.write({ 'composer.json': { require, config, ...more } });
    await ok(from.run('update --no-install --no-plugins --no-scripts --no-blocking --refresh'));
  }
  async function cross(flags = '-o app.vault') {
    await ok(from.run(`export --lock composer.lock ${flags}`));
    cpSync(from.project, to.project, { recursive: true });
    upstream.requests.length = 0;
  }
  async function refusal(line) {
    const { code, output } = await to.run(line);
    expect([code === 0, to.exists('vendor/acme')]).toEqual([false, false]);
    return output;
  }
  return { upstream, from, to, lock, cross, refusal };
}

test('installs from the bundle alone, and makes no home', async () => {
  const { upstream, to, lock, cross } = await twoSides();
  await lock({ 'acme/a': '*' });
  await cross();
  await ok(to.run(INSTALL));
  expect(to.read('vendor/acme/a/file')).toBe('a\n');
  expect([existsSync(to.env.VAULT_HOME), upstream.requests]).toEqual([false, []]);
});

test('resolves from the bundle where there is no lock', async () => {
  const { to, from, lock, cross } = await twoSides();
  await lock({ 'acme/a': '*' });
  await cross();
  rmSync(to.path('composer.lock'));
  await ok(to.run(INSTALL));
  expect(to.read('composer.lock')).toBe(from.read('composer.lock'));
  expect([to.read('vendor/acme/a/file'), existsSync(to.env.VAULT_HOME)]).toEqual(['a\n', false]);
});

test('refuses a damaged archive, even one that the lock does not need', async () => {
  const { upstream, to, from, lock, cross, refusal } = await twoSides();
  await lock({ 'acme/a': '*', 'acme/b': '*' });
  await cross();
  await lock({ 'acme/a': '*' });
  to.write(Object.fromEntries(['composer.json', 'composer.lock'].map((f) => [f, from.read(f)])));
  const bytes = readFileSync(to.path('app.vault'));
  bytes[bytes.indexOf([...upstream.archives.values()][1]) + 40] ^= 1;
  writeFileSync(to.path('app.vault'), bytes);
  expect(await refusal(INSTALL)).toMatch(/acme\/b .*does not match its digest/);
});

test('takes only what a key of --trust or of the home has signed', async () => {
  const { to, from, lock, cross, refusal } = await twoSides();
  await lock({ 'acme/a': '*' });
  for (const name of ['ours', 'other']) await ok(from.run(`keygen -o ${name}.key`));
  await cross('-o plain.vault');
  await cross('-o app.vault --sign ours.key');
  expect(await refusal('install --bundle plain.vault --trust ours.key.pub')).toContain(
    'not signed',
  );
  expect(await refusal(`${INSTALL} --trust other.key.pub`)).toContain('not trusted');
  expect(await refusal(`${INSTALL} --trust absent.pub`)).toContain('absent.pub');
  expect(await refusal('install --trust ours.key.pub')).toContain('--trust needs --bundle');
  await ok(to.run('trust other.key.pub'));
  expect(await refusal(INSTALL)).toContain('not trusted');
  await ok(to.run(`${INSTALL} --trust ours.key.pub`));
});

test('heeds the malware list, and audits with the advisories', async () => {
  const { upstream, to, lock, cross, refusal } = await twoSides();
  upstream.flagMalware('acme/a', '1.0.0');
  upstream.advise('acme/b', '1.0.0');
  await lock({ 'acme/a': '*', 'acme/b': '*' });
  await cross();
  expect(await refusal(INSTALL)).toMatch(/blocked packages\n.*acme\/a/);
  const audited = await to.run(`${INSTALL} --no-blocking --audit --audit-format plain`);
  expect([audited.code, audited.output]).toEqual([5, expect.stringContaining('A flaw in acme/b')]);
});

test('names what a wrong bundle and an increment lack, and takes the base beside it', async () => {
  const { to, lock, cross, refusal } = await twoSides();
  await lock({ 'acme/a': '*' });
  await cross('-o base.vault');
  await lock({ 'acme/a': '*', 'acme/b': '*' });
  await cross('-o app.vault --since base.vault');
  expect(await refusal('install --bundle base.vault')).toMatch(
    /base\.vault lacks 1 archive of the lock:\n +- acme\/b \(1\.0\.0\)\n.*vault export --lock/,
  );
  expect(await refusal(INSTALL)).toMatch(/- acme\/a \(1\.0\.0\)\n.*increment on base\.vault/);
  await ok(to.run(`${INSTALL} --bundle base.vault`));

  rmSync(to.path('vendor'), { recursive: true });
  await ok(to.run('import base.vault', { VAULT_DAEMON: '0' }));
  await ok(to.run(INSTALL));
  expect(to.read('vendor/acme/a/file') + to.read('vendor/acme/b/file')).toBe('a\nb\n');
});

test('lets only the owner of a name stand in for another address, and says so', async () => {
  const { upstream, to, from, lock, cross, refusal } = await twoSides();
  const fork = upstream.publish({ name: 'acme/fork', version: '1.0.0' });
  upstream.withdraw('acme/fork');
  const repositories = [{ type: 'package', package: fork }];
  const moved = (name) => from.read('composer.lock').replace(`/zipball/${name}/`, '/moved/');
  await lock({ 'acme/a': '*', 'acme/fork': '*' }, { repositories });
  await cross();
  to.write({ 'composer.lock': moved('acme/fork') });
  expect(await refusal(INSTALL)).toContain('- acme/fork (1.0.0)');
  to.write({ 'composer.lock': moved('acme/a') });
  expect((await ok(to.run(INSTALL))).output).toContain('stands in');
  expect(to.read('vendor/acme/a/file')).toBe('a\n');
});

describeWith(['php', 'composer', 'git', 'patch', 'unshare'], 'as a uid with no account', () => {
  test('brings patches, and gives the bundle to the installs of scripts', async () => {
    const { upstream, to, from, lock, cross } = await twoSides();
    upstream.plugin(PATCHES, '1.7.3');
    upstream.files['/fix.patch'] = patchOf('file', 'a', 'patched');
    await lock({ 'acme/b': '*' });
    for (const file of ['composer.json', 'composer.lock'])
      from.write({ [`tools/${file}`]: from.read(file) });
    const extra = { patches: { 'acme/a': { Fix: `${upstream.url}/fix.patch` } } };
    const scripts = {
      'post-install-cmd': ['@composer install -d tools', '@composer dump-autoload'],
    };
    await lock({ 'acme/a': '*', [PATCHES]: '*' }, { extra, scripts });
    await cross('--lock tools/composer.lock -o app.vault');
    const { vault, leftovers } = stranger(to);
    await ok(vault(INSTALL));
    expect(to.read('vendor/acme/a/file')).toBe('patched\n');
    expect(to.read('tools/vendor/acme/b/file')).toBe('b\n');
    expect([leftovers(), upstream.requests]).toEqual([[], []]);
  });

  test('feeds Composer, where a plugin needs it', async () => {
    const { upstream, to, lock, cross } = await twoSides();
    upstream.plugin('acme/plugin', '1.0.0', MARKER_PLUGIN, { class: 'Marker' });
    await lock({ 'acme/plugin': '*' });
    await cross('-o old.vault');
    await lock({ 'acme/a': '*', 'acme/plugin': '*' });
    await cross();
    const { vault, leftovers } = stranger(to);
    expect((await vault('install --bundle=old.vault')).output).toContain('- acme/a (1.0.0)');
    expect((await ok(vault(INSTALL))).output).toContain('handing over to `composer install`');
    expect([to.exists('activated'), to.read('vendor/acme/a/file')]).toEqual([true, 'a\n']);
    expect([leftovers(), upstream.requests]).toEqual([[], []]);
  });
});

describeWith(['php'], 'the platform of an install from a bundle', () => {
  test('is that which a script has left', async () => {
    const { to, lock, cross } = await twoSides();
    const scripts = { 'pre-install-cmd': 'echo extension=ctype > ini/ctype.ini' };
    await lock({ 'acme/a': '*', 'ext-ctype': '*' }, { scripts });
    await cross();
    to.write({ 'ini/other.ini': '' });
    const env = { PHP_INI_SCAN_DIR: to.path('ini') };
    expect((await to.run(`${INSTALL} --no-scripts`, env)).output).toContain('ext-ctype');
    await ok(to.run(INSTALL, env));
  });
});
