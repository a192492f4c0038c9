import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { collect } from '../../cache/collect.js';
import { side } from '../support/air-gap.js';
import { mirrorOf, testDaemon } from '../support/daemon.js';
import { describeWith } from '../support/needs.js';
import { startPackagist } from '../support/packagist.js';
import { startRedis } from '../support/redis.js';
import { startS3 } from '../support/s3.js';
import { eventually, ok, sandbox } from '../support/sandbox.js';
import { cleanups, serverProcess } from '../support/server-process.js';
import { bearer, bulky, library, makeToken, serveAs, teammate, upload } from '../support/team.js';
import { zipOf } from '../support/zip.js';

describeWith(['redis-server', 'php', 'composer'], 'daemons that share Redis and S3', () => {
  const env = { AWS_ACCESS_KEY_ID: 'S3RVER', AWS_SECRET_ACCESS_KEY: 'S3RVER' };
  const servers = {};
  beforeAll(async () => {
    const { whenDone, run } = cleanups();
    [servers.Redis, servers.S3] = await Promise.all([startRedis(whenDone), startS3(whenDone)]);
    return run;
  });

  const freshStorage = ({ Redis, S3 } = servers) => ({
    records: Redis.freshUrl(),
    blobs: S3.freshUrl(),
    endpoint: S3.settings.endpoint,
  });
  const twoDaemons = (more = {}) => {
    const config = { storage: freshStorage(), ...more };
    return Promise.all([testDaemon(config, { env }), testDaemon(config, { env })]);
  };
  const bytesOf = async (asked) => Buffer.from(await (await asked).arrayBuffer());

  test('what is published to one installs from the other, also once the first is killed', async () => {
    const config = { storage: freshStorage(), requireToken: true };
    const operator = sandbox({ env });
    operator.write({
      [join(operator.env.VAULT_HOME, 'vault.json')]: config,
      'one.zip': library('acme/one', '1.0.0'),
      'two.zip': library('acme/two', '2.0.0'),
    });
    const [first, second] = await Promise.all([serveAs(operator), testDaemon(config, { env })]);
    const token = (await ok(operator.vault('token', 'create', 'deploy'))).stdout.trim();
    await ok(operator.vault('publish', 'one.zip', 'two.zip'));

    const user = teammate(second.url, { 'acme/one': '*' }, { bearer: token });
    await ok(user.composer('update'));
    expect(user.read('vendor/acme/one/text.txt')).toBe('1.0.0');
    await first.kill('SIGKILL');
    await ok(user.composer('require', 'acme/two'));
    expect(user.read('vendor/acme/two/text.txt')).toBe('2.0.0');
  });

  test("a repair takes what this machine has lost from the vault's store", async () => {
    const user = side({ storage: freshStorage(), offline: true }, { env });
    user.write({ 'one.zip': library('acme/one', '1.0.0') });
    await ok(user.vault('publish', 'one.zip'));
    await ok(user.vault('require', 'acme/one'));
    await user.damage('acme/one');
    expect((await user.vault('verify')).code).toBe(1);
    await ok(user.vault('verify', '--repair'));
    await ok(user.vault('verify'));
  });

  test('they agree on tokens, uploads and pins', async () => {
    const [a, b] = await twoDaemons({ requireToken: true });
    const token = await makeToken(a, 'ci', 'publish');
    const p2 = (daemon) => daemon.get('/p2/acme/lib.json', bearer(token));
    expect((await p2(b)).status).toBe(404);
    const zips = ['a', 'b'].map((text) => library('acme/lib', '1.0.0', text));
    await upload(a.url, token, library('acme/lib', '0.1.0'));
    expect((await p2(b)).status).toBe(200);

    const sent = await Promise.all([a, b].map(({ url }, i) => upload(url, token, zips[i])));
    const statuses = sent.map(({ status }) => status);
    expect(statuses.toSorted()).toEqual([201, 409]);
    const { shasum } = await sent[statuses.indexOf(201)].json();
    for (const daemon of [a, b]) daemon.advance(86_400);
    for (const daemon of [a, b]) {
      expect((await collect(daemon.vault.store, { ttlSeconds: 0 })).removed).toEqual([]);
      await eventually(async () => expect(await (await p2(daemon)).text()).toContain(shasum));
      const path = `/dists/acme/lib/1.0.0.0/${shasum}.zip`;
      expect(await bytesOf(daemon.get(path, bearer(token)))).toEqual(zips[statuses.indexOf(201)]);
    }

    await a.vault.tokens.revoke('ci', 'test');
    await eventually(async () => expect((await p2(b)).status).toBe(401));
    expect(await b.vault.history.entries()).toHaveLength(4);
  });

  test('when both fetch an archive at once and get other bytes, both serve the first', async () => {
    const packagist = await startPackagist();
    const { dist } = packagist.publish({ name: 'acme/lib', version: '1.0.0' });
    const waiting = [];
    packagist.intercept = ({ url }, response) => {
      if (!url.includes('codeload')) return false;
      if (waiting.push(response) === 2) {
        waiting.forEach((each, i) => each.end(zipOf({ 'packed.txt': `time ${i}` })));
      }
      return true;
    };
    const daemons = await twoDaemons({ repositories: [mirrorOf(packagist)] });
    const path = `/dists/acme/lib/1.0.0.0/${dist.reference}.zip`;
    const [fromA, fromB] = await Promise.all(daemons.map((daemon) => bytesOf(daemon.get(path))));
    expect(fromA.toString('latin1')).toContain('packed.txt');
    expect(fromB).toEqual(fromA);
  });

  test('a collection on one does not break a download from the other', async () => {
    const packagist = await startPackagist();
    const { dist } = packagist.publish({ name: 'acme/lib', version: '1.0.0' });
    const whole = bulky('acme/lib', 16);
    packagist.archives.set(`acme/lib/${dist.reference}`, whole);
    const [a, b] = await twoDaemons({ repositories: [mirrorOf(packagist)] });
    const unread = await b.get(`/dists/acme/lib/1.0.0.0/${dist.reference}.zip`);
    await packagist.stop();
    await collect(a.vault.store, { ttlSeconds: 0 });
    expect((await bytesOf(unread)).equals(whole)).toBe(true);
    // Nothing else protects it, so it goes once the download is over.
    await eventually(async () => {
      await collect(a.vault.store, { ttlSeconds: 0 });
      expect(await b.vault.store.archives.ofPackage('acme/lib')).toEqual([]);
    });
  });

  test('a dump of Redis and a copy of the prefix restore the vault', async () => {
    const storage = freshStorage();
    const lost = await testDaemon({ storage }, { env });
    const token = await makeToken(lost, 'ci', 'publish');
    const zip = library('acme/lib', '1.0.0');
    const { shasum } = await (await upload(lost.url, token, zip)).json();
    const { exec, project } = sandbox();
    await ok(exec('redis-cli', ['-p', `${servers.Redis.port}`, '--rdb', 'dump.rdb']));
    const blobs = servers.S3.freshUrl();
    const folderOf = (url) => join(servers.S3.folder, url.slice('s3://'.length));
    cpSync(folderOf(storage.blobs), folderOf(blobs), { recursive: true });

    const settings = ['--bind', '127.0.0.1', '--dir', project, '--databases', '256'];
    const { port } = await serverProcess({
      command: (free) => ['redis-server', '--port', `${free}`, ...settings],
      ready: /Ready to accept connections/,
      whenDone: onTestFinished,
    });
    const records = storage.records.replace(/:\d+\//, `:${port}/`);
    const config = { storage: { ...storage, records, blobs }, requireToken: true };
    const restored = await testDaemon(config, { env });
    const path = `/dists/acme/lib/1.0.0.0/${shasum}.zip`;
    expect(await bytesOf(restored.get(path, bearer(token)))).toEqual(zip);
  });

  test('a bundle moves uploads here from disk, where they stay published', async () => {
    const operator = sandbox({ env });
    operator.write({ 'one.zip': library('acme/lib', '1.0.0') });
    await ok(operator.vault('publish', 'one.zip'));
    await ok(operator.vault('export', '--all', '--archives', '--offline', '-o', 'all.vault'));
    await ok(operator.vault('stop'));
    const configFile = join(operator.env.VAULT_HOME, 'vault.json');
    operator.write({ [configFile]: { storage: freshStorage() } });
    await ok(operator.vault('import', 'all.vault'));

    const daemon = await testDaemon(operator.readJson(configFile), { env });
    const token = await makeToken(daemon, 'ci', 'publish');
    const send = async (...args) =>
      (await upload(daemon.url, token, library('acme/lib', ...args))).status;
    expect([await send('1.0.0', 'other'), await send('1.0.0'), await send('1.1.0')]).toEqual([
      409, 200, 201,
    ]);
    const releases = await daemon.releases('acme/lib');
    expect(releases.map(({ version }) => version)).toEqual(['1.1.0', '1.0.0']);
    expect(await bytesOf(fetch(releases[1].dist.url))).toEqual(library('acme/lib', '1.0.0'));
    expect((await daemon.json('/sources.json')).sources).toMatchObject([{ name: 'uploads' }]);
    const asAdmin = { method: 'DELETE', ...bearer(await makeToken(daemon, 'boss', 'admin')) };
    await daemon.get('/api/uploads/acme/lib?version=1.0.0', asAdmin);
    expect(await daemon.versions('acme/lib')).toEqual(['1.1.0']);
  });

  test.each(['Redis', 'S3'])('while %s is down, the answer is 503 and never 404', async (name) => {
    const packagist = await startPackagist();
    const [a, b] = await twoDaemons({ repositories: [mirrorOf(packagist)] });
    const token = await makeToken(a, 'ci', 'publish');
    const { shasum } = await (await upload(a.url, token, library('acme/lib', '1.0.0'))).json();
    const archive = `/dists/acme/lib/1.0.0.0/${shasum}.zip`;
    const absent = [
      '/p2/acme/none.json',
      '/dists/acme/none/1.0.0.0/abc.zip',
      '/packages/acme/none',
    ];
    const statuses = (paths) => Promise.all(paths.map(async (path) => (await b.get(path)).status));
    expect(await statuses(absent)).toEqual([404, 404, 404]);

    await servers[name].stop();
    try {
      const paths = ['/health', archive, '/p2/acme/unasked.json', ...absent];
      expect(await statuses(paths)).toEqual(paths.map(() => 503));
      expect((await upload(b.url, token, library('acme/lib', '2.0.0'))).status).toBe(503);
      expect(await (await b.get('/metrics')).text()).toContain('vault_store_up 0');
    } finally {
      await servers[name].start();
    }
    await eventually(async () => expect(await statuses(['/health', archive])).toEqual([200, 200]));
    expect(await b.versions('acme/lib')).toEqual(['1.0.0']);
  });

  test('a daemon that starts without Redis lets no public namesake in, and admits nobody', async () => {
    const packagist = await startPackagist();
    packagist.publish({ name: 'acme/lib', version: '9.0.0' });
    const config = { storage: freshStorage(), repositories: [mirrorOf(packagist)] };
    const first = await testDaemon(config, { env });
    const token = await makeToken(first, 'ci', 'publish');
    await upload(first.url, token, library('acme/lib', '1.0.0'));
    await servers.Redis.stop();
    let late;
    try {
      late = await testDaemon(config, { env });
      expect(await late.versions('acme/lib')).toBe(503);
      first.advance(6);
      expect((await upload(first.url, token, '')).status).toBe(503);
    } finally {
      await servers.Redis.start();
    }
    await eventually(async () => expect(await late.versions('acme/lib')).toEqual(['1.0.0']));
    expect(packagist.requests.join()).not.toContain('acme/lib');
  });
});
