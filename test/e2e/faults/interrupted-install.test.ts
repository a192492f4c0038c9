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
