import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { describeWith } from '../../support/needs.js';
import { ok, sandbox } from '../../support/sandbox.js';
import { evaluate, locking, zipped } from '../../support/vendor.js';

const OPCACHE = [
  'opcache.enable_cli=1',
  'opcache.preload=preload.php',
  'opcache.preload_user=root',
];

describeWith(['php'], 'the autoloader, as other programs use it', () => {
  test('a preloaded one uses its static tables', async () => {
    const box = sandbox();
    box.write({
      'composer.json': { autoload: { classmap: ['src'], files: ['f.php'] } },
      'src/A.php': '<?php class A {}',
      'f.php': '<?php $GLOBALS["ran"] = true;',
      'preload.php': '<?php require __DIR__ . "/vendor/autoload.php";',
    });
    await ok(box.vault('dump-autoload'));
    const question = `[opcache_get_status()['preload_statistics']['classes'] > [], class_exists('A'), $ran,
      preg_grep('/autoload_(classmap|psr4|files)/', get_included_files())]`;
    const flags = OPCACHE.flatMap((setting) => ['-d', setting]);
    expect(await evaluate(box, question, { flags })).toEqual([true, true, true, []]);
  });

  test('a path into a phar is read through phar://', async () => {
    const box = sandbox();
    const make = `$p = new Phar('lib.phar'); $p['src/K.php'] = '<?php namespace Lib; class K {}';
      $p['old/Old/K.php'] = '<?php class Old_K {}'; $p['f.php'] = '<?php function f() { return 1; }';`;
    await ok(box.php('-d', 'phar.readonly=0', '-r', make));
    const autoload = {
      'psr-4': { 'Lib\\': 'lib.phar/src' },
      'psr-0': { Old_: 'lib.phar/old' },
      files: ['lib.phar/f.php'],
    };
    box.write({ 'composer.json': { autoload } });
    await ok(box.vault('dump-autoload', '-o'));
    const question = `[class_exists('Lib\\K'), class_exists('Old_K'), f(), require 'vendor/composer/autoload_psr4.php']`;
    expect(await evaluate(box, question)).toEqual([
      true,
      true,
      1,
      { 'Lib\\': [`phar://${box.path('lib.phar/src')}`] },
    ]);
  });

  test('a packager can wrap the call that ends autoload.php', async () => {
    const box = sandbox();
    box.write({ 'composer.json': {} });
    await ok(box.vault('dump-autoload'));
    const wrapped = box
      .read('vendor/autoload.php')
      .replace(/return (ComposerAutoloaderInit\w+::getLoader\(\));/, 'return [$1];');
    box.write({ 'vendor/autoload.php': wrapped });
    expect(await evaluate(box, 'array_keys($loader[0]->getRegisteredLoaders())')).toEqual([
      box.path('vendor'),
    ]);
  });

  test('a dump leaves InstalledVersions as a scoper has rewritten it', async () => {
    const box = sandbox();
    const file = 'vendor/composer/InstalledVersions.php';
    box.write(locking([]));
    await ok(box.vault('install'));
    box.write({ [file]: box.read(file).replace('namespace Composer', 'namespace Own') });
    await ok(box.vault('dump-autoload', '-a'));
    expect(box.read(file)).toContain('namespace Own');
    await ok(box.vault('install'));
    expect(box.read(file)).toContain('namespace Composer');
  });

  test('a test can fake what is installed', async () => {
    const box = sandbox();
    box.write(locking([zipped(box, { name: 'acme/real' })]));
    await ok(box.vault('install'));
    box.write({
      'fake.php': `<?php use Composer\\InstalledVersions as V;
        function set($name, $value) { $p = new ReflectionProperty(V::class, $name); $p->setValue(null, $value); }
        function fake($name) { return ['root' => ['name' => $name], 'versions' => ["acme/$name" => []]]; }
        function seen() { return implode(' ', preg_grep('/acme/', V::getInstalledPackages())); }
        $seen = [seen()];
        V::reload(fake('reloaded')); $seen[] = seen();
        set('canGetVendors', false); $seen[] = seen();
        set('installed', fake('set')); $seen[] = seen();
        set('canGetVendors', null); $seen[] = seen();
        set('installedByVendor', [__DIR__ . '/vendor' => fake('vendor')]); $seen[] = seen();
        V::reload(null); $seen[] = seen();
        return $seen;`,
    });
    expect(await evaluate(box, "require 'fake.php'")).toEqual([
      'acme/real',
      'acme/real acme/reloaded',
      'acme/reloaded',
      'acme/set',
      'acme/real acme/set',
      'acme/vendor acme/set',
      'acme/real',
    ]);
  });
});

test.each([
  ['outside a PSR-0 prefix', { 'psr-0': { Shop_: 'src' } }, 'Misc/K', 'class Misc_K {}', 1],
  ['outside a PSR-4 prefix', { 'psr-4': { 'Shop\\': 'src' } }, 'K', 'namespace X; class K {}', 1],
  ['of a second rule', { 'psr-0': { Shop_: 'src', Misc_: 'src' } }, 'Misc/K', 'class Misc_K {}', 0],
  ['in vendor/', { 'psr-4': { 'A\\': 'vendor/src' } }, '../vendor/src/K', 'class Other {}', 0],
])('--strict-psr, with a class %s', async (_, autoload, file, code, exit) => {
  const box = sandbox();
  box.write({ 'composer.json': { autoload }, [`src/${file}.php`]: `<?php ${code}` });
  expect((await box.vault('dump-autoload', '-o', '--strict-psr')).code).toBe(exit);
});

test('the other reasons for which a dump fails', async () => {
  const box = sandbox();
  const autoload = { classmap: ['src'], 'psr-4': { 'A\\': 'lib' } };
  const project = (config) => locking([zipped(box, { name: 'acme/lib' })], { autoload, config });
  const exitOf = async (...args) => (await box.vault(...args)).code;
  box.write({
    ...project({ 'strict-psr-autoloader': true }),
    'src/K.php': '<?php class K {}',
    'src/tests/K.php': '<?php class K {}',
    'lib/Wrong.php': '<?php class Other {}',
  });
  expect([await exitOf('install', '-o'), await exitOf('dump-autoload', '-o')]).toEqual([6, 1]);
  box.write(project());
  expect(await exitOf('dump-autoload', '-o')).toBe(0);
  expect(await exitOf('dump-autoload', '-o', '--strict-ambiguous')).toBe(2);
  rmSync(box.path('vendor/acme/lib'), { recursive: true });
  expect((await ok(box.vault('dump-autoload'))).stderr).toContain('which is gone');
});
