import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { lockOf, side } from '../support/air-gap.js';
import { folder, mirrorOf } from '../support/daemon.js';
import { hash } from '../support/hash.js';
import { describeWith } from '../support/needs.js';
import { startPackagist } from '../support/packagist.js';
import { patchOf, startUpstreamWithFiles } from '../support/patched-projects.js';
import { findProgram } from '../support/programs.mjs';
import { gitRepository } from '../support/repositories.js';
import { ok } from '../support/sandbox.js';
import { crossStandalone, EXPORT_STANDALONE as EXPORT } from '../support/standalone.js';
import { packageZip, zipOfEntries } from '../support/zip.js';

/** A locked project of one package, and a dev one. */
async function smallProject(more = {}) {
  const upstream = await startPackagist();
  upstream.publish({ name: 'acme/log', version: '1.0.0' });
  upstream.publish({ name: 'acme/test', version: '1.0.0' });
  const connected = side({ repositories: [mirrorOf(upstream, { ttl: 0 })] });
  connected.write({
    'composer.json': { require: { 'acme/log': '*' }, 'require-dev': { 'acme/test': '*' }, ...more },
  });
  await ok(connected.run('update --no-install --no-scripts'));
  return { upstream, connected };
}

const failure = (text) => ({ code: 1, output: expect.stringContaining(text) });

/** Gets a file with each of Composer's downloaders, the first as early as a plugin can. */
const FETCHER = `<?php use Composer\\{Composer, IO\\IOInterface as IO};
class Fetcher implements \\Composer\\Plugin\\PluginInterface {
  function activate(Composer $composer, IO $io) {
    $url = $composer->getPackage()->getExtra()['patches']['acme/lib']['Fix'];
    $config = $composer->getConfig();
    file_put_contents('one', \\Composer\\Factory::createHttpDownloader($io, $config)->get($url)->getBody());
    (new \\Composer\\Util\\RemoteFilesystem($io, $config))->copy('host', $url, 'two', false);
  }
  function deactivate(Composer $composer, IO $io) {}
  function uninstall(Composer $composer, IO $io) {}
}`;

describeWith(['php', 'composer', 'git', 'unshare', 'openssl'], 'a standalone export', () => {
  test('installs each kind of package with no plugins, and changes no lock or setting', async () => {
    const [upstream, own] = [await startPackagist(), await startPackagist()];
    upstream.publish({ name: 'acme/log', version: '1.0.0' });
    upstream.publish({ name: 'acme/test', version: 'dev-main' });
    own.publish({ name: 'own/private', version: '1.0.0' });
    const connected = side({ repositories: [folder('zips'), mirrorOf(upstream, { ttl: 0 })] });
    const clone = gitRepository(join(connected.root, 'clone'));
    clone.commit({ 'composer.json': { name: 'own/cloned' } }, '1.0.0');
    const names = ['acme/log', 'acme/watched', 'own/private', 'own/cloned', 'own/zip', 'own/path'];
    connected.write({
      '../vault/zips/a.zip': packageZip({ name: 'acme/watched', version: '1.0.0' }),
      'zips/b.zip': packageZip({ name: 'own/zip', version: '1.0.0' }),
      'local/composer.json': { name: 'own/path', version: '1.0.0' },
      'composer.json': {
        repositories: [
          { type: 'composer', url: own.url },
          { type: 'vcs', url: clone.folder },
          { type: 'artifact', url: 'zips' },
          { type: 'path', url: 'local' },
        ],
        require: Object.fromEntries(names.map((name) => [name, '*'])),
        'require-dev': { 'acme/test': 'dev-main' },
        config: { 'preferred-install': 'source' },
      },
    });
    await ok(connected.run('update --no-install'));
    upstream.advise('acme/log', '<1.1', { title: 'Logs too much' });
    await ok(connected.run(EXPORT));
    for (const gone of [clone.folder, connected.path('zips')]) fs.rmSync(gone, { recursive: true });

    const isolated = await crossStandalone(connected);
    const settings = { repositories: [{ type: 'composer', url: upstream.url }] };
    isolated.write({ '../composer/config.json': settings });
    await ok(isolated.offline(['install', '--no-plugins', '--no-dev']));
    for (const name of names)
      expect(isolated.readJson(`vendor/${name}/composer.json`).name).toBe(name);
    expect(isolated.exists('vendor/acme/test')).toBe(false);
    const again = await ok(isolated.offline(['install', '-d', isolated.project], { cwd: '/' }));
    expect(again.output).toContain('1 install, 0 updates, 0 removals');

    const audit = await isolated.offline(['audit', '--no-plugins', '--format=json']);
    expect(audit.code).toBe(1);
    expect(JSON.parse(audit.stdout).advisories['acme/log'][0].title).toBe('Logs too much');
    expect(audit.stderr).toMatch(/Not checked.*own\/path/);
    expect(audit.stderr).toContain('0 days old');
    for (const file of ['composer.json', 'composer.lock'])
      expect(isolated.read(file)).toBe(connected.read(file));
    expect(isolated.readJson('../composer/config.json')).toEqual(settings);
  });

  test("gives a plugin its attachment, and names one that it doesn't hold", async () => {
    const upstream = await startUpstreamWithFiles();
    upstream.plugin('cweagans/composer-patches', '1.7.3', FETCHER, { class: 'Fetcher' });
    upstream.publish({ name: 'acme/lib', version: '1.0.0' });
    const patch = (upstream.files['/fix.patch?v=1&token=hush'] = patchOf('a', 'old', 'new'));
    const connected = side({ repositories: [mirrorOf(upstream)] });
    const manifestFor = (query) => ({
      require: { 'cweagans/composer-patches': '*', 'acme/lib': '*' },
      config: { 'allow-plugins': true },
      extra: { patches: { 'acme/lib': { Fix: `${upstream.url}/fix.patch?${query}&token=hush` } } },
    });
    connected.write({ 'composer.json': manifestFor('v=1') });
    await ok(connected.run('update --no-install --no-plugins'));
    await ok(connected.run(EXPORT));
    expect(connected.read('app.tar')).not.toContain('hush');

    const isolated = await crossStandalone(connected);
    await ok(isolated.offline(['install']));
    expect(['one', 'two'].map(isolated.read)).toEqual([patch, patch]);
    isolated.write({ 'composer.json': manifestFor('v=2') });
    const other = await isolated.offline(['install']);
    expect([other.code > 0, other.output]).toEqual([true, expect.stringContaining('not hold')]);
  });

  test('reaches a Composer behind a wrapper, and the one that a script starts', async () => {
    const scripts = { inner: '@composer install --no-dev', 'post-install-cmd': 'exit 7' };
    const { connected } = await smallProject({ scripts });
    await ok(connected.run(EXPORT));
    const isolated = await crossStandalone(connected, '10:00 $HOME');
    const through = (flags, ...args) => {
      const wrapper = isolated.path('wrapper');
      const script = `#!/bin/sh\nexec php ${flags} ${findProgram('composer')} "$@"\n`;
      fs.writeFileSync(wrapper, script, { mode: 0o755 });
      return isolated.offline(args, { env: { VAULT_COMPOSER: wrapper } });
    };
    expect((await through('', 'inner')).code).toBe(7);
    expect(isolated.exists('vendor/acme/log/composer.json')).toBe(true);
    expect(await through('-n', 'install')).toMatchObject(failure('would not see the export'));
    expect(await isolated.offline([], { env: { VAULT_COMPOSER: 'absent' } })).toMatchObject(
      failure('VAULT_COMPOSER names absent'),
    );
  });

  test('neither installs nor audits what it was not made for', async () => {
    const { connected } = await smallProject();
    await ok(connected.run(`${EXPORT} --no-dev`));
    const isolated = await crossStandalone(connected);
    expect(await isolated.offline(['install'])).toMatchObject(failure('not hold acme/test'));
    expect(isolated.exists('vendor/acme')).toBe(false);
    expect(await isolated.offline(['audit', '--locked'])).toMatchObject(failure('Cannot audit'));
    await ok(isolated.offline(['audit', '--locked', '--no-dev']));

    const sourceless = side();
    sourceless.write({ 'composer.lock': connected.read('composer.lock') });
    await ok(sourceless.run(EXPORT));
    await ok(isolated.exec('tar', ['-xf', sourceless.path('app.tar'), '-C', isolated.place]));
    expect(await isolated.offline(['audit', '--locked'])).toMatchObject(failure('no advisory'));
  });

  test('never calls malware clean, whatever this Composer knows of such lists', async () => {
    const { upstream, connected } = await smallProject();
    upstream.flagMalware('acme/log', '1.0.0');
    upstream.flagMalware('acme/test', '2.0.0');
    await ok(connected.run(EXPORT));
    const audit = await (await crossStandalone(connected)).offline(['audit', '--locked']);
    expect(audit).toMatchObject(failure('acme/log'));
    expect(audit.output).not.toContain('acme/test');
  });

  test('unpacks with no zip extension, no unzip and no home', async () => {
    const { upstream, connected } = await smallProject();
    const entries = [
      { path: 'top/' },
      { path: 'top/link', data: 'deep/er/run', mode: 0o120777 },
      { path: 'top/deep/er/run', data: '#!/bin/sh\n'.repeat(99), mode: 0o100755 },
      { path: 'top/7', data: 'stored', method: 0 },
      { path: 'top\\dos\\empty', system: 0 },
    ];
    const [log, dev] = upstream.archives.keys();
    upstream.archives.set(log, zipOfEntries(entries));
    upstream.archives.set(dev, zipOfEntries([{ path: 'a', data: 'a', crc: 1 }]));
    await ok(connected.run(EXPORT));
    const isolated = await crossStandalone(connected);
    const php = [
      '-n',
      ...['iconv', 'mbstring', 'ctype', 'intl'].map((one) => `-dextension=${one}`),
    ];
    const bare = { php, env: { HOME: '', COMPOSER_HOME: '', COMPOSER_CACHE_DIR: '' } };
    await ok(isolated.offline(['install', '--no-dev'], bare));
    const files = ['link', '7', 'dos/empty'].map((name) => `vendor/acme/log/${name}`);
    expect(files.map(isolated.read)).toEqual([entries[2].data, 'stored', '']);
    const modes = files.map((file) => fs.statSync(isolated.path(file)).mode & 0o100);
    expect(modes).toEqual([0o100, 0, 0]);
    expect(await isolated.offline(['install'], bare)).toMatchObject(failure('a is damaged'));
  });

  test('runs nothing while any of its files is damaged', async () => {
    const { connected } = await smallProject();
    await ok(connected.run(EXPORT));
    const isolated = await crossStandalone(connected);
    const top = join(isolated.place, 'vault-offline');
    const files = fs.readdirSync(top, { recursive: true }).map((name) => join(top, name));
    for (const file of files.filter((one) => fs.statSync(one).isFile())) {
      const bytes = fs.readFileSync(file);
      fs.writeFileSync(file, bytes.subarray(0, -1));
      expect(await isolated.offline(['install'])).toMatchObject(failure(file));
      fs.writeFileSync(file, bytes);
    }
    expect(isolated.exists('vendor')).toBe(false);
  });

  test('has the same bytes from another vault, and a signature that openssl checks', async () => {
    const { upstream, connected } = await smallProject();
    const other = side({ repositories: [mirrorOf(upstream)] });
    await ok(connected.run('keygen'));
    for (const file of ['composer.json', 'composer.lock', 'vault.key'])
      other.write({ [file]: connected.read(file) });
    const digests = [];
    for (const user of [connected, connected, other]) {
      await ok(user.run(`${EXPORT} --sign vault.key`, { SOURCE_DATE_EPOCH: '1700000000' }));
      digests.push(hash('sha256', fs.readFileSync(user.path('app.tar'))));
    }
    expect(new Set(digests).size).toBe(1);

    expect(await other.run('import app.tar')).toMatchObject(failure('is a standalone export'));

    const line = 'pkeyutl -verify -rawin -pubin -inkey vault.key.pub -in app.tar -sigfile';
    const check = () => connected.exec('openssl', [...line.split(' '), 'app.tar.sig']);
    await ok(check());
    fs.appendFileSync(connected.path('app.tar'), 'x');
    expect((await check()).code).toBe(1);

    await ok(other.run(EXPORT));
    expect(other.exists('app.tar.sig')).toBe(false);
  });
});

test.each([
  ['--package a/b', 'cannot be used with --package'],
  ['--since earlier.vault', 'cannot be used with --since'],
  ['-o composer.lock', 'is no standalone export'],
  ['--sign vault.key', 'is no signature'],
])('export --standalone refuses %s', async (flags, message) => {
  const user = side();
  user.write({ 'composer.lock': lockOf([]), 'app.tar.sig': 'notes' });
  expect(await user.run(`${EXPORT} ${flags}`)).toMatchObject(failure(message));
  expect([user.exists('app.tar'), user.read('app.tar.sig')]).toEqual([false, 'notes']);
});
