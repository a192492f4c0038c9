import { expect, test } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { eventually, ok, sandbox, VAULT } from '../../support/sandbox.js';
import { evaluate, locking, zipped } from '../../support/vendor.js';

function project(box, more = {}) {
  const lib = zipped(
    box,
    { name: 'acme/lib', autoload: { 'psr-4': { '': 'src' } } },
    { 'src/Lib.php': '<?php class Lib {}' },
  );
  const tool = zipped(
    box,
    { name: 'acme/tool', autoload: { files: ['tool.php'], classmap: ['src'] } },
    { 'tool.php': '<?php', 'src/Tool.php': '<?php class Tool {}' },
  );
  const files = locking([lib], {
    'require-dev': { 'acme/tool': '1.0.0' },
    autoload: { classmap: ['App.php'] },
    'autoload-dev': { files: ['dev.php'] },
    ...more,
  });
  files['./composer.lock']['packages-dev'] = [tool];
  box.write({ ...files, 'App.php': '<?php class App {}', 'dev.php': '<?php new Tool();' });
}

describeWith(['php'], 'two installs at once', () => {
  test.each([
    ['scans', 'App.php'],
    ['writes', 'autoload_files.php'],
  ])('one that is overtaken as it %s its autoloader leaves a true one', async (_, file) => {
    const box = sandbox();
    project(box);
    // Loaded into the command, this runs a whole other install as it reaches for that file.
    box.write({
      'overtake.cjs': `const fs = require('fs');
        let isDue = true;
        for (const name of ['openSync', 'readFileSync', 'renameSync']) {
          const real = fs[name];
          fs[name] = (...args) => {
            if (isDue && args.some((arg) => typeof arg === 'string' && arg.endsWith('/${file}'))) {
              isDue = false;
              const env = { ...process.env, NODE_OPTIONS: '' };
              const command = [${JSON.stringify(VAULT)}, 'install', '--no-dev'];
              require('child_process').execFileSync(process.execPath, command, { env });
            }
            return real(...args);
          };
        }
        require('module').syncBuiltinESMExports();`,
    });
    await ok(box.vault('install', '-o', { env: { NODE_OPTIONS: '--require ./overtake.cjs' } }));
    expect(box.exists('vendor/acme/tool')).toBe(false);
    expect(await evaluate(box, "[class_exists('Lib'), class_exists('Tool')]")).toEqual([
      true,
      false,
    ]);
  });

  test('a script of a package event may dump the autoloader', async () => {
    const box = sandbox();
    const dump = `"${process.execPath}" "${VAULT}" dump-autoload --no-dev`;
    project(box, { scripts: { 'post-package-install': dump } });
    await ok(box.vault('install'));
    expect(await evaluate(box, "class_exists('Tool')")).toBe(true);
  });

  test('a reinstall that has waited for another install still reinstalls', async () => {
    const box = sandbox();
    const hold = 'touch holding; while [ ! -e go ]; do sleep 0.05; done';
    project(box, { scripts: { 'pre-package-uninstall': hold } });
    await ok(box.vault('install'));
    box.write({ 'vendor/acme/lib/src/Lib.php': 'edited' });

    const runs = [box.vault('install', '--no-dev')];
    try {
      await eventually(() => expect(box.exists('holding')).toBe(true));
      runs.push(box.vault('reinstall', 'acme/lib'));
      let said = '';
      runs[1].child.stderr.on('data', (text) => (said += text));
      await eventually(() => expect(said).toContain('Waiting for another install'));
    } finally {
      box.write({ go: '' });
    }
    await Promise.all(runs.map(ok));
    expect(box.read('vendor/acme/lib/src/Lib.php')).toBe('<?php class Lib {}');
  });
});
