import { expect, test } from 'vitest';
import { folder, mirrorOf, testDaemon } from '../support/daemon.js';
import { describeWith } from '../support/needs.js';
import { startPackagist } from '../support/packagist.js';
import { eventually, ok, sandbox } from '../support/sandbox.js';
import { packageZip } from '../support/zip.js';

const DAY = 86_400;
const OLD = '2020-01-01T00:00:00+00:00';
const WEEK = { period: '7 days' };
const daysAgo = (days) =>
  new Date(Date.now() - days * DAY * 1000).toISOString().slice(0, 19) + '+00:00';
const ageInDays = (release) =>
  Math.round((Date.now() - Date.parse(release['published-time'])) / DAY / 1000);

async function publisher() {
  const upstream = await startPackagist();
  const publish = (version, more, files) =>
    upstream.publish({ name: 'acme/lib', version, ...more }, files);
  publish('1.0.0', { time: OLD });
  return { upstream, publish };
}

test('a release counts from when it was first seen, whatever its author says, and never from earlier', async () => {
  const { upstream, publish } = await publisher();
  const config = { repositories: [mirrorOf(upstream, { ttl: 0 })] };
  publish('1.1.0', { time: OLD, 'published-time': daysAgo(3) });
  const first = await testDaemon(config);
  expect((await first.releases('acme/lib')).map((each) => each['published-time'])[1]).toBe(OLD);
  await first.stop();

  publish('1.1.0', { time: OLD, 'published-time': daysAgo(30) });
  publish('1.0.0', { time: OLD }, { 'a.txt': 'retagged' });
  publish('1.2.0', { time: OLD });
  const second = await testDaemon(config, { root: first.root });
  const ages = async () =>
    Object.fromEntries(
      (await second.releases('acme/lib')).map((each) => [each.version, ageInDays(each)]),
    );
  expect(await ages()).toEqual({ '1.2.0': 0, '1.1.0': 3, '1.0.0': 0 });
  second.advance(2 * DAY);
  expect(await ages()).toEqual({ '1.2.0': 0, '1.1.0': 3, '1.0.0': 0 });
});

test('a young release is left out until its time comes, and no lower source stands in', async () => {
  const [{ upstream, publish }, lower] = [await publisher(), await publisher()];
  publish('1.1.0', { 'published-time': daysAgo(2) });
  publish('dev-main');
  lower.publish('1.1.0', { time: OLD });
  const daemon = await testDaemon({
    repositories: [
      mirrorOf(upstream, { name: 'first', canonical: false }),
      mirrorOf(lower.upstream),
    ],
    cooldown: WEEK,
    ttl: 30 * DAY,
  });
  expect(await daemon.versions('acme/lib')).toEqual(['1.0.0']);
  expect(await daemon.versions('acme/lib~dev')).toEqual(['dev-main']);
  expect(await (await daemon.get('/packages/acme/lib')).text()).toContain('Withheld until');
  daemon.advance(5 * DAY + 1);
  expect(await daemon.versions('acme/lib')).toEqual(['1.1.0', '1.0.0']);
});

test.each([
  [{ ...WEEK, ignore: ['acme/*'] }, undefined, 2],
  [{ ...WEEK, ignore: { 'acme/lib': { constraint: '^2' } } }, undefined, 1],
  [undefined, WEEK, 1],
  [WEEK, { period: '1 day' }, 2],
  [WEEK, { ignore: ['acme/lib'] }, 2],
  [WEEK, false, 2],
])(
  'with the cooldown %j, and %j on the source, %i versions are offered',
  async (cooldown, own, count) => {
    const { upstream, publish } = await publisher();
    publish('1.1.0', { 'published-time': daysAgo(2) });
    const daemon = await testDaemon({
      repositories: [mirrorOf(upstream, { cooldown: own })],
      cooldown,
    });
    expect(await daemon.versions('acme/lib')).toHaveLength(count);
  },
);

test('artifacts wait only when asked to, and cannot date themselves', async () => {
  const zip = (version) =>
    packageZip({ name: 'acme/zip', version, time: OLD, 'published-time': OLD });
  const config = { repositories: [folder('zips')], cooldown: WEEK };
  const daemon = await testDaemon(config, { files: { 'zips/a.zip': zip('1.0.0') } });
  daemon.write({ 'zips/b.zip': zip('1.1.0') });
  await eventually(async () =>
    expect(await daemon.versions('acme/zip')).toEqual(['1.1.0', '1.0.0']),
  );
  daemon.write({ 'vault.json': { ...config, cooldown: { ...WEEK, artifacts: true } } });
  await daemon.vault.catchUp();
  expect(await daemon.versions('acme/zip')).toEqual(['1.0.0']);
});

test('an upload waits only where the cooldown asks for that', async () => {
  const user = sandbox();
  await ok(user.vault('settings', 'cooldown.period', '7 days'));
  const offeredAfter = async (version) => {
    user.write({ 'up.zip': packageZip({ name: 'acme/up', version }) });
    await ok(user.vault('publish', 'up.zip'));
    const { sources } = JSON.parse((await ok(user.vault('explain', 'acme/up', '--json'))).stdout);
    return {
      versions: sources[0].versions,
      withheld: sources[0].withheld?.map((one) => one.version),
    };
  };
  await offeredAfter('1.0.0');
  expect(await offeredAfter('1.1.0')).toEqual({ versions: ['1.1.0', '1.0.0'] });
  await ok(user.vault('settings', 'cooldown.uploads', 'true'));
  expect((await offeredAfter('1.2.0')).withheld).toContain('1.2.0');
});

describeWith(['composer'], "a team's cooldown", () => {
  test('holds for every client, spares locks, is explained, and crosses in a bundle', async () => {
    const { upstream, publish } = await publisher();
    const user = sandbox();
    await ok(user.vault('mirror', 'packagist', '--url', upstream.url, '--ttl', '0'));
    await ok(user.vault('explain', 'acme/lib'));
    publish('1.1.0', { time: OLD });
    await ok(user.vault('require', 'acme/lib:^1', '--no-install'));
    const lock = user.read('composer.lock');
    expect(lock).toContain('1.1.0');
    expect(lock).not.toContain('published-time');

    await ok(user.vault('settings', 'cooldown.period', '7 days'));
    await ok(user.vault('use'));
    for (const client of [user.composer, user.vault]) {
      await ok(client('install'));
      expect((await ok(client('update', '--dry-run'))).output).toContain('1.1.0 => 1.0.0');
    }
    const until = /cooldown withholds 1\.1\.0 until \d{4}-.* UTC/;
    expect((await ok(user.vault('explain', 'acme/lib'))).stdout).toMatch(until);
    const failed = await user.vault('require', 'acme/lib:^1.1');
    expect([failed.code, failed.stderr]).toEqual([2, expect.stringMatching(until)]);

    await ok(user.vault('export', '--lock', 'composer.lock', '-o', 'a.vault'));
    const far = sandbox();
    await ok(far.vault('settings', 'cooldown.period', '7 days'));
    await ok(far.vault('import', user.path('a.vault')));
    const withheld = async ({ vault }) =>
      JSON.parse((await ok(vault('explain', 'acme/lib', '--json'))).stdout).sources[0].withheld;
    expect(await withheld(far)).toEqual(await withheld(user));
  });
});
