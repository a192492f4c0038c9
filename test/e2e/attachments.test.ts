import { cpSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { side, withoutNetwork } from '../support/air-gap.js';
import { mirrorOf } from '../support/daemon.js';
import { hash } from '../support/hash.js';
import { describeWith } from '../support/needs.js';
import {
  PATCHES,
  patchOf,
  projectOn,
  startUpstreamWithFiles,
} from '../support/patched-projects.js';
import { ok, sandbox } from '../support/sandbox.js';

/** A plugin that listens to `events` with the methods in `body`. */
const pluginCode = (name, events, body, onStart = '') => `<?php namespace ${name};
use Composer\\{Composer, IO\\IOInterface as IO, Plugin\\PluginInterface, EventDispatcher as E, Util};
class Plugin implements PluginInterface, E\\EventSubscriberInterface {
  private $composer, $io;
  function activate(Composer $composer, IO $io) { $this->composer = $composer; $this->io = $io; ${onStart} }
  function deactivate(Composer $composer, IO $io) {}
  function uninstall(Composer $composer, IO $io) {}
  static function getSubscribedEvents() { return ${events}; }
  ${body}
}`;

/** Each gets its patch as that major version does: by the same event, with the same downloader. */
const PATCHERS = {
  '1.7.3': `$url = $this->composer->getPackage()->getExtra()['patches']['acme/lib']['Fix'];
    try {
      $event = new class('pre-patch-apply', [$url]) extends E\\Event { function getUrl() { return $this->args[0]; } };
      $this->composer->getEventDispatcher()->dispatch(null, $event);
      (new Util\\RemoteFilesystem($this->io, $this->composer->getConfig()))->copy('host', $url, 'got.patch', false);
    } catch (\\Exception $skipped) { return; }`,
  '2.0.0': `$patch = json_decode(file_get_contents('patches.lock.json'))->patches->{'acme/lib'}[0];
    $event = new class('pre-patch-download', [], [$patch]) extends E\\Event { function getPatch() { return $this->flags[0]; } };
    $this->composer->getEventDispatcher()->dispatch(null, $event);
    rename($patch->localPath, 'got.patch');`,
};

const patcherCode = (version) =>
  pluginCode(
    'Patcher',
    "['post-package-install' => ['patch', 10]]",
    `function patch($done) {
      if ($done->getOperation()->getPackage()->getName() !== 'acme/lib') return;
      ${PATCHERS[version]}
      exec('patch -p1 -d vendor/acme/lib < got.patch && rm got.patch');
    }`,
  );

/** It reads its index as it starts, as Flex does for the arguments of `require`. */
const FLEX_CODE = pluginCode(
  'Symfony\\Flex',
  "['post-update-cmd' => 'configure']",
  `private $index;
  function get($url) {
    return \\Composer\\Factory::createHttpDownloader($this->io, $this->composer->getConfig())->get($url)->decodeJson();
  }
  function configure() {
    $links = $this->index['_links'];
    $template = isset($links['recipe_template_relative']) ? 'wrong' : $links['recipe_template'];
    $url = strtr($template, ['{package_dotted}' => 'acme.mailer', '{version}' => '1.0']);
    file_put_contents('mailer.yaml', $this->get($url)['text']);
  }`,
  `if (in_array('require', $_SERVER['argv']))
    $this->index = $this->get($composer->getPackage()->getExtra()['symfony']['endpoint'][0]);`,
);

const KEY_CODE = pluginCode(
  'Keys',
  "['pre-file-download' => 'complete']",
  `function complete($event) {
    if (strpos($event->getProcessedUrl(), '{%KEY}') === false) return;
    if (!getenv('KEY')) throw new \\Exception('KEY is not set');
    $event->setProcessedUrl(str_replace('{%KEY}', getenv('KEY'), $event->getProcessedUrl()));
  }`,
);

/** A user with the vault in Packagist's place, and a locked project. */
async function connect(upstream, require, more) {
  const user = side({ repositories: [mirrorOf(upstream)] });
  const config = { 'allow-plugins': true, 'secure-http': false };
  user.write({ 'composer.json': { require, config, ...more } });
  await ok(user.run('update --no-install --no-plugins'));
  return user;
}

/** Carries the project and its bundle into a network namespace. */
async function cross(connected) {
  const isolated = await withoutNetwork(sandbox());
  const filter = (path) => !path.endsWith('/vendor');
  cpSync(connected.project, isolated.project, { recursive: true, filter });
  await ok(isolated.vault('import', 'app.vault'));
  await ok(isolated.vault('use'));
  return isolated;
}

const PROGRAMS = ['php', 'composer', 'git', 'patch', 'unshare', 'nsenter', 'ip'];

describeWith(PROGRAMS, 'attachments across an air gap', () => {
  test.each(Object.keys(PATCHERS))('both clients apply a patch, with %s', async (version) => {
    const upstream = await startUpstreamWithFiles();
    upstream.plugin(PATCHES, version, patcherCode(version), { class: 'Patcher\\Plugin' });
    upstream.publish({ name: 'acme/lib', version: '1.0.0' }, { a: 'old\n' });
    const patch = (upstream.files['/fix.patch'] = patchOf('a', 'old', 'new'));
    const filesFor = (url, sha256) => ({
      'patches.lock.json': { patches: { 'acme/lib': [{ description: 'Fix', url, sha256 }] } },
    });
    const extraFor = (url) => ({ patches: { 'acme/lib': { Fix: url } } });
    const url = `${upstream.url}/fix.patch`;
    const require = { [PATCHES]: '*', 'acme/lib': '*' };
    const connected = await connect(upstream, require, { extra: extraFor(url) });
    connected.write(filesFor(url, hash('sha256', patch)));
    await ok(connected.run('export --lock composer.lock -o app.vault'));

    const isolated = await cross(connected);
    const clear = () => rmSync(isolated.path('vendor'), { recursive: true, force: true });
    await ok(isolated.vault('verify', '--lock', 'composer.lock'));
    for (const client of [isolated.vault, isolated.composer]) {
      await ok(client('install'));
      expect(isolated.read('vendor/acme/lib/a')).toBe('new\n');
      clear();
    }

    const other = `${upstream.url}/other.patch`;
    const manifest = { ...isolated.readJson('composer.json'), extra: extraFor(other) };
    isolated.write({ 'composer.json': manifest, ...filesFor(other) });
    const verified = await isolated.vault('verify', '--lock', 'composer.lock');
    expect([verified.code, verified.output]).toEqual([1, expect.stringContaining('other.patch')]);
    for (const client of [isolated.vault, isolated.composer]) {
      expect((await client('install')).code).not.toBe(0);
      clear();
    }
  });

  test('both clients require a package under Flex, and get its recipe', async () => {
    const upstream = await startUpstreamWithFiles();
    upstream.plugin('symfony/flex', '2.7.1', FLEX_CODE, { class: 'Symfony\\Flex\\Plugin' });
    upstream.publish({ name: 'acme/mailer', version: '1.0.0' });
    Object.assign(upstream.files, {
      '/flex/index.json': {
        recipes: { 'acme/mailer': ['1.0'], 'acme/absent': ['1.0'] },
        _links: { recipe_template_relative: '{package_dotted}.{version}.json' },
      },
      '/flex/acme.mailer.1.0.json': { text: 'stale' },
    });
    const extra = { symfony: { endpoint: [`${upstream.url}/flex/index.json`] } };
    const connected = await connect(upstream, { 'symfony/flex': '*' }, { extra });
    const line = 'export --lock composer.lock --package acme/mailer -o app.vault';
    await ok(connected.run(line));
    upstream.files['/flex/acme.mailer.1.0.json'] = { text: 'mailer: on' };
    await ok(connected.run(line));
    expect(upstream.requests.join()).not.toContain('acme.absent');

    const isolated = await cross(connected);
    await ok(isolated.vault('install'));
    const before = { 'composer.json': '', 'composer.lock': '', 'mailer.yaml': '' };
    for (const file of ['composer.json', 'composer.lock']) before[file] = isolated.read(file);
    for (const client of [isolated.vault, isolated.composer]) {
      await ok(client('require', 'acme/mailer:^1'));
      expect(isolated.read('mailer.yaml')).toBe('mailer: on');
      expect(isolated.readJson('composer.json').extra).toEqual(extra);
      isolated.write(before);
    }

    const manifest = before['composer.json'].replace('flex/index', 'flex/other');
    isolated.write({ 'composer.json': manifest });
    expect((await isolated.composer('update')).output).toContain('Flex needs');
    expect(isolated.read('composer.lock')).toBe(before['composer.lock']);
  });

  test("an archive whose URL a plugin completes crosses under the lock's, without the secret", async () => {
    const upstream = await startUpstreamWithFiles();
    const extra = { class: 'Keys\\Plugin', 'plugin-modifies-downloads': true };
    upstream.plugin('acme/keys', '1.0.0', KEY_CODE, extra);
    const paid = upstream.publish({ name: 'acme/paid', version: '1.0.0' }, { a: 'paid for' });
    upstream.withdraw('acme/paid');
    upstream.files['/paid.zip?k=s3cret'] = upstream.archives.get(
      `acme/paid/${paid.dist.reference}`,
    );
    const dist = { type: 'zip', url: `${upstream.url}/paid.zip?k={%KEY}` };
    const repositories = [{ type: 'package', package: { ...paid, dist } }];
    const require = { 'acme/keys': '*', 'acme/paid': '*' };
    const connected = await connect(upstream, require, { repositories });
    await ok(connected.vault('install', { env: { KEY: 's3cret' } }));
    const { output } = await ok(connected.run('export --lock composer.lock -o app.vault'));
    expect(output).toContain('their own downloads are not covered: acme/keys');
    expect(connected.read('app.vault')).not.toContain('s3cret');

    const isolated = await cross(connected);
    await ok(isolated.composer('install'));
    expect(isolated.read('vendor/acme/paid/a')).toBe('paid for');
  });
});

describeWith(['patch'], "a project's patch", () => {
  test('crosses again when its URL has been locked with other bytes', async () => {
    const upstream = await startUpstreamWithFiles();
    upstream.plugin(PATCHES, '2.0.0');
    upstream.publish({ name: 'acme/lib', version: '1.0.0' });
    const user = projectOn(upstream);
    await user.lock({ [PATCHES]: '*', 'acme/lib': '*' });
    const isolated = side({ offline: true });
    for (const text of ['first', 'second']) {
      upstream.files['/fix.patch'] = text;
      const patch = {
        description: 'Fix',
        url: `${upstream.url}/fix.patch`,
        sha256: hash('sha256', text),
      };
      user.write({ 'patches.lock.json': { patches: { 'acme/lib': [patch] } } });
      const verify = `verify --lock ${user.path('composer.lock')}`;
      expect((await isolated.run(verify)).output).toContain('fix.patch is not held');
      await ok(user.run('export --lock composer.lock -o app.vault'));
      await ok(isolated.run(`import ${user.path('app.vault')}`));
      await ok(isolated.run(verify));
    }
  });

  test("is pinned, and is its owner's alone until it is mirrored", async () => {
    const upstream = await startUpstreamWithFiles();
    upstream.plugin(PATCHES, '1.7.3');
    upstream.publish({ name: 'acme/lib', version: '1.0.0' }, { a: 'old\n' });
    upstream.files['/fix.patch'] = upstream.files['/any.patch'] = patchOf('a', 'old', 'new');
    const user = projectOn(upstream);
    user.configure({ repositories: [mirrorOf(upstream)], 'cache-files-ttl': 0 });
    const patches = { 'acme/lib': { Fix: `${upstream.url}/fix.patch` } };
    await user.lock({ [PATCHES]: '*', 'acme/lib': '*' }, { extra: { patches } });
    await ok(user.run('install'));
    await ok(user.run('gc'));
    await ok(user.run('verify --lock composer.lock'));

    await ok(user.vault('start'));
    const vault = (await user.vault('url')).stdout.trim();
    const pathOf = (name) => `/attachments/patch?url=${upstream.url}/${name}.patch`;
    const statusOf = async (path, init) => (await fetch(vault + path, init)).status;
    expect(await statusOf(pathOf('fix'))).toBe(404);
    await ok(user.run('mirror packagist --lock composer.lock'));
    expect(await statusOf(pathOf('fix'))).toBe(200);
    expect(await statusOf(`/api${pathOf('any')}`, { method: 'POST', body: 'mine' })).toBe(401);
    const headers = { authorization: `Bearer ${user.read('../vault/token').trim()}` };
    const page = { method: 'POST', headers, body: '<!doctype html><html>Sign in</html>' };
    expect(await statusOf(`/api${pathOf('any')}`, page)).toBe(400);
    expect(await statusOf(pathOf('any'), { headers })).toBe(404);
    expect(upstream.requests.join()).not.toContain('any.patch');
  });
});

test("an export goes on without Flex's files, and takes none from this machine", async () => {
  const upstream = await startUpstreamWithFiles();
  upstream.plugin('symfony/flex', '2.7.1');
  const user = projectOn(upstream);
  user.write({ 'private.json': { password: 's3cret' } });
  upstream.files['/index.json'] = {
    recipes: { 'symfony/flex': ['1.0'] },
    _links: { recipe_template: `file://${user.path('private.json')}` },
  };
  const endpoint = ['index', 'gone'].map((name) => `${upstream.url}/${name}.json`);
  await user.lock({ 'symfony/flex': '*' }, { extra: { symfony: { endpoint } } });
  const { output } = await ok(user.run('export --lock composer.lock -o app.vault'));
  expect(output.match(/warning: Cannot fetch Flex's/g)).toHaveLength(2);
  expect(user.read('app.vault')).not.toContain('s3cret');
});

describeWith(['php', 'composer'], '`vault use --undo`', () => {
  test('leaves a global autoloader that was dumped meanwhile in working order', async () => {
    const user = sandbox();
    await ok(user.vault('use'));
    await ok(user.composer('global', 'dump-autoload'));
    const autoloader = `${user.env.COMPOSER_HOME}/vendor/autoload.php`;
    expect((await ok(user.php(autoloader))).output).toBe('');
    await ok(user.vault('use', '--undo'));
    expect((await ok(user.php(autoloader))).output).toBe('');
  });
});

test("no report shows the secrets in a missing patch's URL", async () => {
  const upstream = await startUpstreamWithFiles();
  upstream.plugin(PATCHES, '1.7.3');
  upstream.publish({ name: 'acme/lib', version: '1.0.0' });
  const url = `${upstream.url.replace('//', '//bob:HUSH@')}/gone.patch?private_token=HUSH`;
  const user = projectOn(upstream);
  const extra = { patches: { 'acme/lib': { fix: url } } };
  await user.lock({ [PATCHES]: '*', 'acme/lib': '*' }, { extra });
  for (const command of ['export --allow-missing -o app.vault', 'pin']) {
    const { stdout, output } = await user.run(`${command} --lock composer.lock --json`);
    expect([stdout.includes('gone.patch'), output.includes('HUSH')]).toEqual([true, false]);
  }
});
