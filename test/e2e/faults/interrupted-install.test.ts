import * as fs from 'node:fs';
import { expect, test } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { ok, sandbox } from '../../support/sandbox.js';
import { locking, zipped } from '../../support/vendor.js';

/** Runs `vault install` with `patch` applied to its `fs`. */
function installWith(box, patch, ...flags) {
  box.write({
    'fault.cjs': `const fs = require('fs'), { renameSync, rmSync } = fs;
      const kill = () => process.kill(process.pid, 'SIGKILL');
      const fail = (code) => { throw Object.assign(new Error(code), { code, syscall: 'rename' }); };
      ${patch}
      require('module').syncBuiltinESMExports();`,
  });
  return box.vault('install', ...flags, { env: { NODE_OPTIONS: '--require ./fault.cjs' } });
}

const FAULTS = ['kill()', "fail('EACCES')"];

describeWith(['php'], 'a removal that is cut short', () => {
  async function withDevPackage() {
    const box = sandbox();
    const tool = zipped(box, { name: 'acme/tool' }, { first: '', last: '' });
    const files = locking([], { repositories: [], 'require-dev': { 'acme/tool': '1.0.0' } });
    files['./composer.lock']['packages-dev'] = [tool];
    box.write(files);
    await ok(box.vault('install'));
    return box;
  }

  /** The folder cannot be renamed, as in a lower layer of a container's image. */
  const inPlace = (fault) => `
    fs.renameSync = (from, to) => from.endsWith('acme/tool') ? fail('EXDEV') : renameSync(from, to);
    fs.rmSync = (path, options) => {
      if (path.endsWith('acme/tool')) { ${fault}; }
      rmSync(path, options);
    };`;

  test.each(FAULTS)('by %s leaves no half package that counts as installed', async (fault) => {
    const box = await withDevPackage();
    const run = await installWith(box, inPlace(`rmSync(path + '/first'); ${fault}`), '--no-dev');
    expect([run.code === 0, box.exists('vendor/acme/tool/first')]).toEqual([false, false]);
    await ok(box.vault('install'));
    expect(box.exists('vendor/acme/tool/first')).toBe(true);
  });

  test.each(FAULTS)('by %s is finished by the same command', async (fault) => {
    const box = await withDevPackage();
    expect((await installWith(box, inPlace(fault), '--no-dev')).code).not.toBe(0);
    await ok(box.vault('install', '--no-dev'));
    expect(box.exists('vendor/acme')).toBe(false);
    expect(box.read('vendor/composer/installed.json')).not.toContain('acme/tool');
  });

  test.each(FAULTS)('by %s in an update leaves no folder once it is unwanted', async (fault) => {
    const box = await withDevPackage();
    box.write(locking([zipped(box, { name: 'acme/tool', version: '2.0.0' })]));
    expect((await installWith(box, inPlace(fault))).code).not.toBe(0);
    box.write(locking([]));
    await ok(box.vault('install'));
    expect(box.exists('vendor/acme')).toBe(false);
  });
});

describeWith(['php'], 'a package within another', () => {
  const MINE = 'web/content/plugins/mine';

  /** The core comes before the user's own plugin, which lies within it. */
  function site(box, version, inner = 'content/plugins/index.php') {
    const files = { version, [`only-${version}`]: '', [inner]: version };
    const releases = [
      zipped(box, { name: 'composer/installers', version: '2.3.0', type: 'composer-plugin' }),
      version ? zipped(box, { name: 'acme/core', version, type: 'drupal-core' }, files) : [],
      {
        name: 'acme/mine',
        version: '1.0.0',
        type: 'wordpress-plugin',
        dist: { type: 'path', url: MINE },
      },
    ];
    box.write(
      locking(releases.flat(), {
        config: { 'allow-plugins': { 'composer/installers': true } },
        extra: { 'installer-paths': { web: ['acme/core'], [MINE]: ['acme/mine'] } },
      }),
    );
  }

  async function installedSite() {
    const box = sandbox();
    box.write({ [`${MINE}/work`]: 'unsaved' });
    site(box, '');
    await ok(box.vault('install'));
    site(box, '1.0.0');
    await ok(box.vault('install'));
    return box;
  }

  const atRename = (count, fault) => `let left = ${count};
    fs.renameSync = (from, to) => {
      if ((from + to).includes('/project/web') && left-- === 0) ${fault};
      renameSync(from, to);
    };`;

  test.each(FAULTS)('stays in place through %s at any point of an update', async (fault) => {
    const box = await installedSite();
    for (let count = 0, code; code !== 0; count++) {
      const version = `2.${count}.0`;
      site(box, version);
      ({ code } = await installWith(box, atRename(count, fault)));
      expect(box.read(`${MINE}/work`)).toBe('unsaved');
      await ok(box.vault('install'));
      expect(fs.readdirSync(box.path('web'))).toEqual([
        'composer.json',
        'content',
        `only-${version}`,
        'version',
      ]);
      expect(box.read('web/content/plugins/index.php')).toBe(version);
    }
  });

  test('outlives a removal of the other that is cut short', async () => {
    const box = await installedSite();
    site(box, '');
    expect((await installWith(box, atRename(1, 'kill()'))).signal).toBe('SIGKILL');
    await ok(box.vault('install'));
    expect(box.read(`${MINE}/work`)).toBe('unsaved');
    expect(fs.readdirSync(box.path('web'))).toEqual(['content']);
  });

  test('is not touched when the other is on another volume', async () => {
    const box = await installedSite();
    const identity = () => {
      const { ino, ctimeMs } = fs.statSync(box.path(MINE, 'work'));
      return [ino, ctimeMs];
    };
    const before = identity();
    site(box, '2.0.0');
    const patch = `fs.renameSync = (from, to) =>
      from.includes('/project/web') === to.includes('/project/web') ? renameSync(from, to) : fail('EXDEV');`;
    await ok(installWith(box, patch));
    expect([box.read('web/version'), identity()]).toEqual(['2.0.0', before]);
  });

  test('is kept before it is on the record, as in a fresh clone', async () => {
    const box = sandbox();
    box.write({ [`${MINE}/work`]: 'unsaved' });
    site(box, '1.0.0');
    await ok(box.vault('install'));
    expect([box.read('web/version'), box.read(`${MINE}/work`)]).toEqual(['1.0.0', 'unsaved']);
  });

  test('stops an update that has a file in its way, before anything goes', async () => {
    const box = await installedSite();
    site(box, '2.0.0', 'content');
    expect((await box.vault('install')).stderr).toContain('Other packages lie within');
    expect([box.read('web/version'), box.read(`${MINE}/work`)]).toEqual(['1.0.0', 'unsaved']);
  });
});
