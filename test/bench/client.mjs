// The client against Composer, on one project.
import { copyFileSync, mkdtempSync, readFileSync, renameSync, existsSync } from 'node:fs';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import { MADE_UPSTREAM, timed, write } from './bench.mjs';
import { MADE_PROJECT, PROJECT_WITH_PLUGINS } from './made-packages.mjs';

const WITH_PLUGINS = ['--no-scripts', '--ignore-platform-req=ext-*', '--ignore-platform-req=lib-*'];
const BARE = ['--no-plugins', ...WITH_PLUGINS];

/** In place of deleting, which would slow the next writes. */
export function setAside(bench, path) {
  if (existsSync(path)) renameSync(path, join(mkdtempSync(join(bench.folder, 'old-')), 'old'));
  execFileSync('sync');
}

function upstreamOf(bench, delay) {
  const { upstream } = bench.options;
  if (/^https?:/.test(upstream)) return delay ? undefined : upstream;
  return bench.serve([...(upstream?.split(' ') ?? MADE_UPSTREAM), '--delay', String(delay)]);
}

function projectOf({ options }, made = MADE_PROJECT) {
  const file = options.project && join(options.project, 'composer.json');
  return file ? JSON.parse(readFileSync(file)) : made;
}

/** One user for each tool, with the same manifest and the same lock. */
async function setUp(bench, upstream, project = projectOf(bench), flags = BARE) {
  const [ours, theirs] = [bench.user(), bench.user(upstream)];
  const config = { 'optimize-autoloader': bench.options.optimize, ...project.config };
  for (const user of [ours, theirs]) write(user.path('composer.json'), { ...project, config });
  await ours.vault('mirror', 'packagist', '--url', upstream);
  await ours.vault('update', '--no-install', ...BARE);
  copyFileSync(ours.path('composer.lock'), theirs.path('composer.lock'));
  const race = (work, args, prepare = () => {}, others = {}) =>
    bench.race(work, async () => (await prepare(ours), ours.vault(...args, ...flags)), {
      Composer: async () => (await prepare(theirs), theirs.composer(...args, ...flags)),
      ...others,
    });
  return { ours, theirs, race };
}

const withoutVendor = (bench) => (user) => setAside(bench, user.path('vendor'));

/** Installs as on a new machine: with no `vendor/`, and nothing in Composer's cache. */
function composerFromNothing(bench, user) {
  setAside(bench, user.env.COMPOSER_CACHE_DIR);
  setAside(bench, user.path('vendor'));
  return user.composer('install', ...BARE);
}

/** Gives a package one more class, so that neither tool can keep its last class map. */
function addClass(user) {
  const { packages } = JSON.parse(readFileSync(user.path('vendor/composer/installed.json')));
  const { name, autoload } = packages.find((each) => each.autoload?.['psr-4']);
  const [prefix, folders] = Object.entries(autoload['psr-4'])[0];
  const added = `Added${randomBytes(4).toString('hex')}`;
  const source = `<?php namespace ${prefix.slice(0, -1)}; class ${added} {}`;
  write(user.path('vendor', name, [folders].flat()[0], `${added}.php`), source);
}

/** Makes vault solve again, since it cannot tell that the edit changes nothing. */
function editManifest(user) {
  const manifest = JSON.parse(readFileSync(user.path('composer.json')));
  write(user.path('composer.json'), { ...manifest, description: randomBytes(4).toString('hex') });
}

export async function warm(bench) {
  const { ours, race } = await setUp(bench, await upstreamOf(bench, 0));
  await ours.vault('install', ...BARE);
  const [packs, copy] = ['packs', 'copy'].map((name) => join(bench.folder, name));
  const { floor: program } = bench.options;
  const floor = (...args) => timed(process.execPath, [program, ...args], { env: ours.env });
  if (program) await floor('prepare', ours.path('vendor'), packs);
  await race('Install, archives in the store', ['install'], withoutVendor(bench), {
    ...(program && { 'The floor': () => (setAside(bench, copy), floor('write', packs, copy)) }),
  });
  await race('Install with nothing to do', ['install']);
  await race('dump-autoload -o, nothing changed', ['dump-autoload', '-o']);
  await race('dump-autoload -o, one new class', ['dump-autoload', '-o'], addClass);
}

export async function resolve(bench) {
  const { race } = await setUp(bench, await upstreamOf(bench, 0));
  const update = ['update', '--dry-run'];
  await race('update --dry-run, nothing changed', update);
  await race('update --dry-run, composer.json edited', update, editManifest);
}

export async function cold(bench) {
  for (const delay of [0, 50]) {
    const upstream = await upstreamOf(bench, delay);
    if (upstream === undefined) return console.error('Latency needs --upstream to be a command.');
    const { ours, theirs } = await setUp(bench, upstream);
    await ours.vault('stop');
    const first = async () => {
      setAside(bench, ours.env.VAULT_HOME);
      await ours.vault('mirror', 'packagist', '--url', upstream);
      setAside(bench, ours.path('vendor'));
      // The daemon reads the listings afterwards, which must not slow Composer's turn.
      return ours.vault('install', ...BARE).finally(() => ours.vault('stop'));
    };
    await bench.race(`Install, empty store, ${delay} ms of latency`, first, {
      Composer: () => composerFromNothing(bench, theirs),
    });
  }
}

/** A project given for this must have `symfony/runtime`, whose file shows that plugins have run. */
export async function plugins(bench) {
  const project = projectOf(bench, PROJECT_WITH_PLUGINS);
  const { ours, race } = await setUp(bench, await upstreamOf(bench, 0), project, WITH_PLUGINS);
  await race("Install from the store, with Symfony's plugins", ['install'], withoutVendor(bench));
  if (!existsSync(ours.path('vendor/autoload_runtime.php'))) throw new Error('No plugin has run');
}

export async function stock(bench) {
  const upstream = await upstreamOf(bench, 50);
  if (upstream === undefined) return console.error('Latency needs --upstream to be a command.');
  const { ours, theirs } = await setUp(bench, upstream);
  await ours.vault('install', ...BARE);
  await ours.vault('use');
  const throughVault = () => {
    for (const path of [ours.env.COMPOSER_CACHE_DIR, ours.path('vendor')]) setAside(bench, path);
    return ours.composer('install', ...WITH_PLUGINS);
  };
  await bench.race('Composer through a warm vault, upstream 50 ms', throughVault, {
    Composer: () => composerFromNothing(bench, theirs),
  });
}

export async function fromBundle(bench) {
  const { ours, theirs } = await setUp(bench, await upstreamOf(bench, 0));
  const file = join(bench.folder, 'app.vault');
  await ours.vault('export', '--lock', 'composer.lock', '-o', file);
  await ours.vault('stop');
  const fromNothing = () => {
    for (const path of [ours.env.VAULT_HOME, ours.path('vendor')]) setAside(bench, path);
    return ours.vault('install', '--bundle', file, ...BARE);
  };
  await bench.race('install --bundle, from nothing', fromNothing, {
    'Warm Composer': () => (withoutVendor(bench)(theirs), theirs.composer('install', ...BARE)),
  });
}
