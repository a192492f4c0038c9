import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { collect } from '../../../cache/collect.js';
import { INFLATED_COPIES, trimInflated } from '../../../cache/inflated-copies.js';
import { fileNameFor } from '../../../system/digest.js';
import { describeWith } from '../../support/needs.js';
import { ok, sandbox } from '../../support/sandbox.js';
import { archiveRef, testStore } from '../../support/store.js';
import { digestTreeOf } from '../../support/tree.js';
import { evaluate, locking, zipped } from '../../support/vendor.js';
import { zipOfEntries } from '../../support/zip.js';

const OPTIMIZED = { config: { 'optimize-autoloader': true } };
const declaring = (name, namespace = 'A') => `<?php namespace ${namespace}; class ${name} {}`;

function filesIn(box, pattern) {
  const folder = join(box.env.VAULT_HOME, 'store');
  const paths = fs.readdirSync(folder, { recursive: true }).filter((path) => pattern.test(path));
  return paths.map((path) => join(folder, path));
}
const copiesIn = (box) => filesIn(box, /inflated-v1\/./);

function flipByte(path, fromEnd) {
  const bytes = fs.readFileSync(path);
  bytes[bytes.length - fromEnd] ^= 1;
  fs.chmodSync(path, 0o644);
  fs.writeFileSync(path, bytes);
}

async function installAnew(box) {
  fs.rmSync(box.path('vendor'), { recursive: true, force: true });
  await ok(box.vault('install'));
  return digestTreeOf(box.path('vendor'));
}

const classesIn = (box) =>
  evaluate(box, "array_values(preg_grep('/^A\\\\\\\\/', array_keys($loader->getClassMap())))");

function twoPackages(box) {
  const autoload = { 'psr-4': { 'A\\': 'src' } };
  const entries = [
    { path: 'top/run', data: '#!/bin/sh', mode: 0o100755 },
    { path: 'top/empty/' },
    { path: 'top/nothing', data: '' },
    { path: 'top/link', data: 'run', mode: 0o120777 },
    { path: 'top/last', data: 'the last bytes' },
  ];
  return [
    zipped(box, { name: 'acme/a', autoload }, { 'src/One.php': declaring('One') }),
    zipped(box, { name: 'acme/b' }, zipOfEntries(entries)),
  ];
}

describeWith(['php'], 'an install from the store', () => {
  test('gives the same files from sound, damaged, cut, swapped and lost derived data', async () => {
    const box = sandbox();
    box.write(locking(twoPackages(box), OPTIMIZED));
    const first = await installAnew(box);
    const inodes = () => copiesIn(box).map((path) => fs.statSync(path).ino);
    const made = inodes();
    expect(made).toHaveLength(2);
    expect(await installAnew(box)).toEqual(first);
    expect(inodes()).toEqual(made);

    const sound = copiesIn(box).map((path) => fs.readFileSync(path));
    for (const damage of [
      () => copiesIn(box).forEach((path) => flipByte(path, 6)),
      () => copiesIn(box).forEach((path) => fs.truncateSync(path, 40)),
      () => copiesIn(box).forEach((path, index) => fs.writeFileSync(path, sound[1 - index])),
      () => filesIn(box, /archive-classes.*\/./).forEach((path) => flipByte(path, 9)),
      () => fs.rmSync(join(box.env.VAULT_HOME, 'store/derived-v1'), { recursive: true }),
    ]) {
      damage();
      expect(await installAnew(box)).toEqual(first);
      expect(copiesIn(box).map((path) => fs.readFileSync(path))).toEqual(sound);
    }
  });

  test('mends a damaged archive, although its copy is sound', async () => {
    const box = sandbox();
    box.write(locking(twoPackages(box)));
    const first = await installAnew(box);
    for (const blob of filesIn(box, /blobs-v1\/..\/./)) flipByte(blob, 30);
    expect(await installAnew(box)).toEqual(first);
    await ok(box.vault('verify'));
  });

  test('sees an edited, an added and a deleted file, and a deleted package', async () => {
    const box = sandbox();
    box.write(locking(twoPackages(box), OPTIMIZED));
    await installAnew(box);
    await installAnew(box);
    const after = async (change) => {
      change();
      await ok(box.vault('install'));
      const classes = await classesIn(box);
      await ok(box.vault('install')); // Lets the next one count on what this one saw.
      return classes;
    };
    const write = (file, name) => () =>
      box.write({ [`vendor/acme/a/src/${file}`]: declaring(name) });
    const remove = (path) => () => fs.rmSync(box.path('vendor/acme', path), { recursive: true });
    expect(await after(write('One.php', 'Uno'))).toEqual([]);
    expect(await after(write('Two.php', 'Two'))).toEqual(['A\\Two']);
    expect(await after(write('One.php', 'One'))).toEqual(['A\\One', 'A\\Two']);
    expect(await after(remove('a/src/Two.php'))).toEqual(['A\\One']);
    await after(write('Two.php', 'Two'));
    expect(await after(remove('a'))).toEqual(['A\\One']);
  });

  test("renders the autoloader again only when the project's classes or packages differ", async () => {
    const box = sandbox();
    const manifest = { ...OPTIMIZED, autoload: { 'psr-4': { 'A\\': 'app' } } };
    box.write({ ...locking(twoPackages(box), manifest), 'app/Own.php': declaring('Own') });
    const first = await installAnew(box);
    const kept = () => filesIn(box, /rendered-dump-v1\/./).map((path) => fs.statSync(path).ino);
    const [inode] = kept();
    expect([await installAnew(box), ...kept()]).toEqual([first, inode]);

    const after = async (files) => (box.write(files), await installAnew(box), classesIn(box));
    expect(await after({ 'app/Own.php': declaring('Odd') })).toEqual(['A\\One']);
    expect(await after({ 'app/New.php': declaring('New') })).toEqual(['A\\New', 'A\\One']);
    const autoload = { 'psr-4': { 'A\\': 'src' } };
    const other = zipped(box, { name: 'acme/a', autoload }, { 'src/Two.php': declaring('Two') });
    expect(await after(locking([other], manifest))).toEqual(['A\\New', 'A\\Two']);
  });

  test('maps no classes from inside an archive that is installed as one file', async () => {
    const box = sandbox();
    const autoload = { classmap: ['.'] };
    const release = zipped(box, { name: 'acme/a', autoload }, { 'One.php': declaring('One') });
    const classesAs = async (type) => {
      box.write(locking([{ ...release, dist: { ...release.dist, type } }]));
      await installAnew(box);
      return classesIn(box);
    };
    expect([await classesAs('zip'), await classesAs('file')]).toEqual([['A\\One'], []]);
  });

  test.each(['pre-autoload-dump', 'post-package-install'])('sees what %s writes', async (event) => {
    const box = sandbox();
    const scripts = { [event]: 'cp Two.php vendor/acme/a/src/' };
    box.write(locking(twoPackages(box).slice(0, 1), { ...OPTIMIZED, scripts }));
    box.write({ 'Two.php': declaring('Two') });
    await installAnew(box);
    expect(await classesIn(box)).toEqual(['A\\One', 'A\\Two']);
  });

  test("scans no package for the scripts and the plugin of Laravel's skeleton", async () => {
    const box = sandbox();
    const pest = zipped(box, {
      name: 'pestphp/pest-plugin',
      version: '4.0.0',
      type: 'composer-plugin',
    });
    const events = ['post-root-package-install', 'pre-package-uninstall', 'post-autoload-dump'];
    const scripts = Object.fromEntries(events.map((event) => [event, 'true']));
    const config = { ...OPTIMIZED.config, 'allow-plugins': true };
    box.write(locking([pest, ...twoPackages(box)], { scripts, config }));
    await installAnew(box);
    expect(await classesIn(box)).toEqual(['A\\One']);
    // Only a dump from the archives' lists is kept whole.
    expect(filesIn(box, /rendered-dump-v1\/./)).toHaveLength(1);
  });

  test('maps the classes that a scan of the disk finds, with the same winners', async () => {
    const box = sandbox();
    const paths = ['lib/a-b', 'lib/a/z', 'lib/a', 'lib/.hidden/x', 'lib/CVS/x', 'lib/skip/x'];
    const files = Object.fromEntries(
      [...paths, 'lib2/x', '.dot/x', 'single', "lib/it's", 'lib/x.phar/y'].map((path, n) => [
        `${path}.php`,
        `${declaring(`C${n}`)} class Rival {}`,
      ]),
    );
    const autoload = {
      classmap: ['lib/', '.dot', 'single.php'],
      'exclude-from-classmap': ['lib/skip'],
    };
    const linked = zipOfEntries([
      { path: 'top/real/L.php', data: declaring('Linked') },
      { path: 'top/lib/Own.php', data: declaring('Own') },
      { path: 'top/lib/more', data: '../real', mode: 0o120777 },
    ]);
    const releases = [
      zipped(box, { name: 'acme/a', autoload }, files),
      zipped(box, { name: 'acme/b', autoload: { classmap: ['lib'] } }, linked),
    ];
    box.write(locking(releases));
    const listed = await installAnew(box);
    const names = ['C0', 'C1', 'C10', 'C2', 'C7', 'C8', 'C9', 'Linked', 'Own', 'Rival'];
    expect(await classesIn(box)).toEqual(names.map((name) => `A\\${name}`));
    await ok(box.vault('clear-cache'));
    await ok(box.vault('dump-autoload'));
    expect(digestTreeOf(box.path('vendor'))).toEqual(listed);
  });
});

test('inflated copies keep to their room, and go with their archive', async () => {
  const store = await testStore();
  const folder = join(store.parts.derivedFolder, INFLATED_COPIES);
  const digests = [];
  for (const [age, name] of ['new', 'middle', 'old'].entries()) {
    const { digest } = await store.archives.keep(archiveRef(`acme/${name}`), Buffer.from(name));
    store.derived.set(INFLATED_COPIES, digest, Buffer.alloc(1000));
    const time = new Date(Date.now() - age * 60_000);
    fs.utimesSync(join(folder, fileNameFor(digest)), time, time);
    digests.push(digest);
  }
  const held = () => digests.map((digest) => fs.existsSync(join(folder, fileNameFor(digest))));
  await trimInflated(store.parts, 2500);
  expect(held()).toEqual([true, true, false]);

  await store.pins.replace({ kind: 'mirror', id: 'test' }, [digests[0]]);
  expect((await collect(store, { ttlSeconds: 0, dryRun: true })).leftoverBytes).toBe(1004);
  expect(held()).toEqual([true, true, false]);
  await collect(store, { ttlSeconds: 0 });
  expect(held()).toEqual([true, false, false]);
});
