import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { expectInstalled, lockedProject, madePackages } from '../support/made-packages.js';
import { startPackagist } from '../support/packagist.js';
import { eventually, ok, sandbox, writeFiles } from '../support/sandbox.js';

const packages = madePackages({ count: 30, size: 10 });

/** A locked project, and a vault that mirrors its upstream and has fetched nothing. */
async function setUp(intercept) {
  const upstream = await startPackagist();
  const releases = packages.map(({ manifest, files }) => upstream.publish(manifest, files));
  const logins = new Set();
  upstream.intercept = (request, response) => {
    if (request.url.startsWith('/zipball/')) logins.add(request.headers.authorization);
    return intercept?.(request, response, upstream);
  };
  const box = sandbox();
  box.write(lockedProject(releases));
  await ok(box.vault('mirror', 'packagist', '--url', upstream.url));
  const place = (pattern) => upstream.requests.findIndex((request) => pattern.test(request));
  const count = (pattern) => upstream.requests.filter((request) => pattern.test(request)).length;
  const { host } = new URL(upstream.url);
  return { upstream, releases, box, logins, place, count, host };
}

test('a first install waits for no listing, and the vault serves readers all the same', async () => {
  const { upstream, releases, box, logins, count, host } = await setUp();
  box.write({ 'auth.json': { bearer: { [host]: 'of-the-project' } } });
  await ok(box.vault('install'));
  expectInstalled(box.project, packages);
  await ok(box.vault('stop'));
  const archives = upstream.requests.findLastIndex((request) => request.includes('/codeload/'));
  expect(upstream.requests.slice(0, archives).filter((one) => one.includes(' /p2/'))).toEqual([]);
  expect([count(/codeload/), ...logins]).toEqual([30, undefined]);

  await ok(box.vault('start', '--offline'));
  const url = (await ok(box.vault('url'))).stdout.trim();
  for (const { name, dist } of releases) {
    const listing = await (await fetch(`${url}/p2/${name}.json`)).json();
    expect(listing.packages[name]).toHaveLength(1);
    const served = await fetch(`${url}/dists/${name}/1.0.0.0/${dist.reference}.zip`);
    const sent = upstream.archives.get(`${name}/${dist.reference}`);
    expect(Buffer.from(await served.arrayBuffer())).toEqual(sent);
  }
});

test('the vault fetches where it holds the credentials', async () => {
  const { box, logins, host } = await setUp();
  writeFiles(box.env.COMPOSER_HOME, { 'auth.json': { bearer: { [host]: 'of-the-vault' } } });
  await ok(box.vault('install', { env: { COMPOSER_HOME: box.path('elsewhere') } }));
  expect([...logins]).toEqual(['Bearer of-the-vault']);
});

test("what needs the project's own login is not for readers", async () => {
  const { box, releases, host } = await setUp((request, response) => {
    const isDenied = request.url.startsWith('/zipball/') && !request.headers.authorization;
    return isDenied && response.writeHead(401).end();
  });
  box.write({ 'auth.json': { bearer: { [host]: 'of-the-project' } } });
  await ok(box.vault('install'));
  expectInstalled(box.project, packages);
  const url = (await ok(box.vault('url'))).stdout.trim();
  const [{ name, dist }] = releases;
  expect((await fetch(`${url}/dists/${name}/1.0.0.0/${dist.reference}.zip`)).ok).toBe(false);
});

test("the vault fetches through its source's mirror", async () => {
  const { box, count } = await setUp((request, response, { url }) => {
    const mirrors = [{ 'dist-url': `${url}/codeload/%package%/%reference%`, preferred: true }];
    const root = { packages: [], 'metadata-url': '/p2/%package%.json', mirrors };
    return request.url === '/packages.json' && response.end(JSON.stringify(root));
  });
  await ok(box.vault('install'));
  expect([count(/zipball/), count(/codeload/)]).toEqual([0, 30]);
});

test('a remote vault fetches, and keeps, all that its clients install', async () => {
  const { box, releases, place } = await setUp();
  const { url } = JSON.parse(readFileSync(join(box.env.VAULT_HOME, 'daemon.json'), 'utf8'));
  const client = sandbox({ env: { VAULT_URL: url } });
  client.write(lockedProject(releases));
  await ok(client.vault('install'));
  expect(place(/ \/p2/)).toBeLessThan(place(/zipball/));
  await ok(box.vault('install', '--offline'));
});

test('nothing is fetched for a vault that is set offline', async () => {
  const { box, count } = await setUp();
  const file = join(box.env.VAULT_HOME, 'vault.json');
  box.write({ [file]: { ...box.readJson(file), offline: true } });
  expect((await box.vault('install')).stderr).toContain('the vault lacks 30 archives');
  expect(count(/zipball/)).toBe(0);
});

test('first installs that run at once share each download', async () => {
  const { box, releases, count } = await setUp();
  const folders = ['a', 'b', 'c'];
  for (const folder of folders) box.write(lockedProject(releases, folder));
  await Promise.all(folders.map((folder) => ok(box.vault('install', '-d', folder))));
  for (const folder of folders) expectInstalled(box.path(folder), packages);
  expect(count(/codeload/)).toBe(30);
});

test('an install that is killed while it downloads holds up no other', async () => {
  let isHanging = true;
  const { box, releases, count } = await setUp(({ url }) => isHanging && url.includes('zipball'));
  const first = box.vault('install');
  await eventually(() => expect(count(/zipball/)).toBe(24));
  isHanging = false;
  box.write(lockedProject(releases, 'other'));
  const second = box.vault('install', '-d', 'other');
  await eventually(() => expect(count(/ \/p2/)).toBeGreaterThan(0));
  expect(count(/zipball/)).toBe(24);
  first.child.kill('SIGKILL');
  await ok(second);
  expectInstalled(box.path('other'), packages);
});

test('what a killed install fetched is served to readers, also after a listing has failed', async () => {
  const [unlisted, hanging] = [packages[0], packages.at(-1)].map(({ manifest }) => manifest.name);
  const { box, releases, count } = await setUp(({ url }, response) =>
    url.includes(`/p2/${unlisted}.`)
      ? response.writeHead(403).end()
      : url.includes(`zipball/${hanging}/`),
  );
  const killed = box.vault('install');
  const stored = async () => JSON.parse((await ok(box.vault('list', '--json'))).stdout).archives;
  await eventually(async () => expect(await stored()).toHaveLength(29));
  killed.child.kill('SIGKILL');
  await ok(box.vault('stop'));
  expect(count(/zipball/)).toBe(30);

  await ok(box.vault('start', '--offline'));
  const url = (await ok(box.vault('url'))).stdout.trim();
  for (const { name, dist } of releases.slice(1, -1))
    expect((await fetch(`${url}/dists/${name}/1.0.0.0/${dist.reference}.zip`)).status).toBe(200);
});

test('an install that is stuck in its downloads is waited for only once', async () => {
  let isHanging = true;
  const { upstream, box, releases, count } = await setUp(
    ({ url }) => isHanging && url.includes('zipball'),
  );
  const stuck = box.vault('install');
  await eventually(() => expect(count(/zipball/)).toBe(24));
  stuck.child.kill('SIGSTOP');
  onTestFinished(() => stuck.child.kill('SIGKILL'));
  isHanging = false;
  const { url } = box.readJson(join(box.env.VAULT_HOME, 'daemon.json'));
  const [{ name, dist }, ...others] = releases;
  expect((await fetch(`${url}/dists/${name}/1.0.0.0/${dist.reference}.zip`)).ok).toBe(true);

  // Only with the grants gone may the next install fetch for itself, and so before any listing.
  const listings = count(/ \/p2/);
  let listedMeanwhile = 0;
  box.write(lockedProject(others, 'other'));
  upstream.intercept = (request) => {
    if (request.url.includes('zipball')) listedMeanwhile = count(/ \/p2/) - listings;
  };
  await ok(box.vault('install', '-d', 'other'));
  expect([count(/codeload/), listedMeanwhile]).toEqual([30, 0]);
});
