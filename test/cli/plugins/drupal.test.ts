import { chmodSync, readlinkSync, rmSync, statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { projectOn, startUpstreamWithFiles } from '../../support/patched-projects.js';
import { ok } from '../../support/sandbox.js';

const SCAFFOLD = 'drupal/core-composer-scaffold';
const mapping = (files, more) => ({ 'drupal-scaffold': { 'file-mapping': files, ...more } });

async function setUp(version) {
  const upstream = await startUpstreamWithFiles();
  upstream.plugin(SCAFFOLD, version);
  const core = mapping({
    '[web-root]/index.php': 'index',
    '[web-root]/robots.txt': 'robots',
    '[web-root]/unwanted': 'index',
    '[web-root]/sites/once': { path: 'index', overwrite: false },
    '[project-root]/.editorconfig': 'robots',
  });
  for (const version of ['1.0.0', '1.1.0'])
    upstream.publish(
      { name: 'drupal/core', version, extra: core },
      { index: version, robots: 'R' },
    );
  const publish = (name, extra) => upstream.publish({ name, version: '1.0.0', extra }, { x: name });
  const allowed = { 'allowed-packages': ['acme/deep'] };
  publish('acme/host', mapping({ '[web-root]/robots.txt': { prepend: 'x' } }, allowed));
  publish('acme/deep', mapping({ '[etc]/deep': 'x' }));
  publish('acme/other', mapping({ '[web-root]/other': 'x' }));
  const require = { [SCAFFOLD]: '*', 'drupal/core': '1.0.0' };
  return { upstream, user: projectOn(upstream), require };
}

describeWith(['git', 'php'], "Drupal's plugins", () => {
  test('scaffold a first install, a repeat, a changed lock and a removal', async () => {
    const { user, require } = await setUp('10.6.3');
    Object.assign(require, { 'acme/host': '*', 'acme/deep': '*', 'acme/other': '*' });
    const extra = mapping(
      {
        '[web-root]/robots.txt': { append: 'tail' },
        '[web-root]/unwanted': false,
        '[web-root]/mine': { append: 'tail', 'force-append': true },
        '[web-root]/new': { append: 'tail', default: 'head' },
        '[web-root]/absent': { append: 'tail' },
      },
      { locations: { 'web-root': 'web/', etc: 'etc' }, 'allowed-packages': ['acme/host'] },
    );
    const scripts = { 'post-drupal-scaffold-cmd': 'cat web/index.php >> log' };
    user.write({ tail: 'T', head: 'H', 'web/mine': 'M', '.gitignore': 'vendor' });
    await ok(user.exec('git', ['init', '-q']));
    await user.lock(require, { extra, scripts });
    const expected = {
      'web/index.php': '1.0.0',
      'web/robots.txt': 'acme/host\nR\nT',
      'web/sites/once': '1.0.0',
      'web/mine': 'M\nT',
      'web/new': 'H\nT',
      'etc/deep': 'acme/deep',
      '.gitignore': 'vendor\n/.editorconfig',
      'web/.gitignore': '/autoload.php\n/index.php\n/robots.txt',
    };
    const found = () => Object.fromEntries(Object.keys(expected).map((f) => [f, user.read(f)]));
    for (const log of ['1.0.0', '1.0.01.0.0']) {
      await ok(user.run('install'));
      expect([found(), user.read('log')]).toEqual([expected, log]);
    }
    const never = [
      'web/autoload_runtime.php',
      'web/unwanted',
      'web/absent',
      'web/other',
      'web/sites/.gitignore',
    ];
    expect(never.filter(user.exists)).toEqual([]);
    const loader = await user.php('-r', 'echo get_class(require "web/autoload.php");');
    expect(loader.output).toContain('ClassLoader');

    user.write({ 'web/autoload.php': 'ours' });
    await ok(user.exec('git', ['add', '-f', 'web/autoload.php']));
    await user.lock({ ...require, 'drupal/core': '1.1.0' }, { extra });
    await ok(user.run('install'));
    expect(found()).toEqual({ ...expected, 'web/index.php': '1.1.0' });
    expect(user.read('web/autoload.php')).toBe('ours');

    await user.lock({ 'drupal/core': '1.0.0' }, { extra });
    await ok(user.run('install'));
    expect(user.read('web/index.php')).toBe('1.1.0');
  });

  test('link files, add the class of 11.3 to a dump, and print the message', async () => {
    const { upstream, user, require } = await setUp('11.3.3');
    upstream.plugin('drupal/core-project-message', '11.3.3');
    const message = {
      'post-install-cmd-message': ['<bg=blue>Welcome</>'],
      'include-keys': ['name'],
    };
    const extra = { ...mapping({}, { symlink: true }), 'drupal-core-project-message': message };
    const manifest = { name: 'me/site', version: '1.0.0', extra };
    await user.lock({ ...require, 'drupal/core-project-message': '*' }, manifest);
    expect((await ok(user.run('install'))).output).toContain('\nWelcome\n  * Name: me/site\n');
    expect(readlinkSync(user.path('sites/once'))).toBe('../vendor/drupal/core/index');

    rmSync(user.path('vendor/drupal/DrupalInstalled.php'));
    await ok(user.run('dump-autoload'));
    const versions = `drupal/core-1.0.0.0-|${SCAFFOLD}-11.3.3.0-|drupal/core-project-message-11.3.3.0-|me/site-1.0.0.0-`;
    const { stdout } = await user.php('-r', `echo hash('xxh3', '${versions}');`);
    expect(user.read('vendor/drupal/DrupalInstalled.php')).toContain(`HASH = '${stdout}'`);
    expect(user.read('vendor/composer/autoload_classmap.php')).toContain('DrupalInstalled');

    user.edit({ extra: mapping({ x: 'missing' }) });
    expect((await user.run('install')).output).toContain('x of me/site names "missing"');
  });

  test('from 11.4, lead to the runtime and replace files in a read-only folder', async () => {
    const { upstream, user, require } = await setUp('11.4.2');
    upstream.plugin('drupal/core-project-message', '11.4.2');
    require['drupal/core-project-message'] = '*';
    const settings = { locations: { 'web-root': 'web' }, gitignore: true };
    const extra = mapping({ '[web-root]/sites/default/settings': 'settings' }, settings);
    user.write({ settings: 'old' });
    await ok(user.exec('git', ['init', '-q']));
    await user.lock(require, { extra });
    await ok(user.run('install'));
    expect(user.read('web/.gitignore')).toContain('/autoload.php\n/autoload_runtime.php\n');
    user.write({ 'vendor/autoload_runtime.php': '<?php return $_ENV["APP_RUNTIME"];' });
    const runtime = async (before) =>
      (await user.php('-r', `${before} echo require "web/autoload_runtime.php";`)).stdout;
    expect(await runtime('')).toBe('Drupal\\Core\\Runtime\\DrupalRuntime');
    expect(await runtime('$_SERVER["APP_RUNTIME"] = "Mine";')).toBe('Mine');

    const [folder, file] = ['', '/settings'].map((end) => user.path(`web/sites/default${end}`));
    user.write({ settings: 'new', 'web/autoload_runtime.php': 'ours' });
    await ok(user.exec('git', ['add', '-f', 'web/autoload_runtime.php']));
    chmodSync(file, 0o444);
    chmodSync(folder, 0o555);
    const result = await user.run('install');
    const modes = [folder, file].map((path) => statSync(path).mode & 0o777);
    chmodSync(folder, 0o755);
    await ok(result);
    expect(modes).toEqual([0o555, 0o444]);
    expect(user.read('web/sites/default/settings')).toBe('new');
    expect(user.read('web/autoload_runtime.php')).toBe('ours');
  });
});

describeWith(['php'], "Drupal's recipe unpacker", () => {
  const UNPACK = 'drupal/core-recipe-unpack';
  const HANDED_OVER = `${UNPACK} can unpack the recipe acme/blog`;

  async function setUpRecipes() {
    const upstream = await startUpstreamWithFiles();
    upstream.plugin(UNPACK, '11.4.5');
    upstream.publish({ name: 'acme/module', version: '1.0.0' });
    for (const name of ['acme/blog', 'acme/shop'])
      upstream.publish({ name, version: '1.0.0', type: 'drupal-recipe' });
    const user = projectOn(upstream);
    return { user, withoutComposer: (line) => user.run(line, { PATH: '' }) };
  }

  test('needs Composer only for a recipe that `require` names', async () => {
    const { user, withoutComposer } = await setUpRecipes();
    await user.lock({ [UNPACK]: '*', 'acme/shop': '*' });
    for (const line of ['install', 'update acme/shop', 'require acme/module', 'remove acme/shop'])
      await ok(withoutComposer(line));

    const manifest = user.read('composer.json');
    for (const line of ['require acme/blog', 'r -W acme/module Acme/Blog:^1'])
      expect((await withoutComposer(line)).output).toContain(HANDED_OVER);
    expect(user.read('composer.json')).toBe(manifest);

    for (const settings of [{ ignore: ['acme/blog'] }, { 'on-require': false }]) {
      user.edit({ extra: { 'drupal-recipe-unpack': settings } });
      await ok(withoutComposer('require acme/blog'));
    }
  });

  test('needs Composer for a new project only if it has a recipe', async () => {
    const { user, withoutComposer } = await setUpRecipes();
    await user.lock({ [UNPACK]: '*' });
    expect((await ok(withoutComposer('create-project'))).output).not.toContain('not unpacked');
    await user.lock({ [UNPACK]: '*', 'acme/blog': '*' });
    expect((await withoutComposer('create-project')).output).toContain(HANDED_OVER);

    await ok(withoutComposer('install'));
    const { output } = await ok(withoutComposer('create-project --no-install'));
    expect(output).toContain('The recipes are not unpacked');
  });
});
