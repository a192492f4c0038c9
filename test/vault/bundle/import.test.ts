import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { importBundle } from '../../../vault/bundle/import-bundle.js';
import { lockOf, side } from '../../support/air-gap.js';
import { folder, testDaemon } from '../../support/daemon.js';
import { CHECKOUT, eventually, ok } from '../../support/sandbox.js';
import { listOf } from '../../support/store.js';
import { zipOf } from '../../support/zip.js';
import { handMade, lineOf, memberOf, SOURCE } from './hand-made.js';

const FIXTURE = join(CHECKOUT, 'fixtures', 'bundle-format-1');
const BASE = handMade({ lines: [lineOf('acme/lib', '1.0.0', 'one')], members: [memberOf('one')] });
const INCREMENT = handMade({
  lines: [
    lineOf('acme/lib', '1.0.0', 'one', { omitted: true }),
    lineOf('acme/lib', '2.0.0', 'two'),
  ],
  members: [memberOf('two')],
  manifest: { since: [{ file: 'base.vault' }] },
});

const versionsAt = (user) =>
  user.withVault(async ({ catalog }) =>
    (await catalog.offer('acme/lib', 'tags', 'ttl')).releases.map(({ version }) => version),
  );

test('the bundle that the first version wrote still opens, verifies and installs', async () => {
  const user = side();
  await ok(user.run(['trust', join(FIXTURE, 'signer.pub')]));
  const { output } = await ok(user.run(['import', join(FIXTURE, 'example.vault')]));
  expect(output).toContain('signed by the trusted key "signer"): 2 packages, 3 archives');
  await ok(user.run('require acme/billing --ignore-platform-reqs'));
  expect(user.locked()).toEqual(['acme/billing 2.0.0', 'acme/money 1.1.0']);
  expect(user.read('vendor/acme/money/src/Money.php')).toContain('class Money');
});

test.each([
  ['as it is listed', {}, {}],
  ['with mirrors', { mirrors: [{ url: 'https://mirror.test/%package%', preferred: true }] }, {}],
  ['with a revision', {}, { source: { type: 'svn', url: 'svn://svn.test', reference: 'trunk@2' } }],
])('a lock %s installs offline from a bundle of format 1', async (_, dist, more) => {
  const bytes = zipOf({ from: 'the bundle' }, 'top/');
  const line = lineOf('acme/lib', '1.0.0', bytes);
  const [listed] = line.releases;
  const user = side();
  user.write({
    'old.vault': handMade({ lines: [line], members: [memberOf(bytes)] }),
    'composer.json': {},
    'composer.lock': lockOf([{ ...listed, ...more, dist: { ...listed.dist, ...dist } }]),
  });
  await ok(user.run('import old.vault'));
  expect((await ok(user.run('install --offline'))).stderr).not.toContain('stands in');
  expect(user.read('vendor/acme/lib/from')).toBe('the bundle');
});

test('an increment without its base is refused by name', async () => {
  const user = side();
  user.write({ 'next.vault': INCREMENT });
  const { code, stderr } = await user.run('import next.vault');
  expect([code, await user.held()]).toEqual([1, []]);
  expect(stderr).toMatch(
    /increment on base\.vault.*lacks its base, with 1 archive: acme\/lib 1\.0\.0/,
  );
});

test("a project's repository that later comes as a source takes the place that the bundle gives it", async () => {
  const user = side();
  const own = { ...SOURCE, name: 'private', url: `${SOURCE.url}/private` };
  const bundles = [[{ ...SOURCE, merged: false }], [own], [own, SOURCE]];
  for (const sources of bundles) {
    user.write({ 'a.vault': handMade({ manifest: { sources } }) });
    await user.withVault((vault) => importBundle(vault, user.path('a.vault')));
  }
  const order = await user.withVault(({ catalog }) =>
    catalog.sources.map(({ definition }) => definition.name),
  );
  expect(order).toEqual(['private', 'main']);
});

test('a failure before the commit leaves nothing, and one after it is finished by the next command', async () => {
  const user = side();
  user.write({ 'base.vault': BASE });
  const failing = (part, method) =>
    user.withVault(async (vault) => {
      vi.spyOn(vault.store[part], method).mockRejectedValue(new Error('Power cut'));
      await expect(importBundle(vault, user.path('base.vault'))).rejects.toThrow('Power cut');
      return listOf(vault.store.blobs.list());
    });
  expect(await failing('pins', 'add')).toEqual([]);
  expect([await versionsAt(user), user.exists('../vault/vault.json')]).toEqual([[], false]);
  await failing('archives', 'linkAll');
  expect(await versionsAt(user)).toEqual(['1.0.0']);
});

test('an import that fails spares the pins of one that ended while it waited', async () => {
  const user = side();
  user.write({ 'base.vault': BASE });
  await user.withVault(async (vault) => {
    const { records, pins } = vault.store;
    const inTurn = records.exclusively.bind(records);
    const overtaken = vi.spyOn(records, 'exclusively').mockImplementation(async (name, work) => {
      if (name !== 'import') return inTurn(name, work);
      overtaken.mockRestore();
      await ok(user.run('import base.vault'));
      vi.spyOn(pins, 'add').mockRejectedValue(new Error('Power cut'));
      return inTurn(name, work);
    });
    await expect(importBundle(vault, user.path('base.vault'))).rejects.toThrow('Power cut');
  });
  const [{ pinnedBy }] = (await user.json('list')).archives;
  expect(pinnedBy).toHaveLength(1);
});

test('dropped bundles are imported in whatever order they come, and a bad one is named', async () => {
  const files = { 'drop/a-next.vault': INCREMENT, 'drop/cut.vault': BASE.subarray(0, 2000) };
  const daemon = await testDaemon({ repositories: [folder('drop')] }, { files });
  await eventually(() => expect(daemon.logged.join('\n')).toMatch(/a-next\.vault is an increment/));
  expect(await daemon.versions('acme/lib')).toBe(404);
  daemon.write({ 'drop/base.vault': BASE });
  await eventually(async () =>
    expect(await daemon.versions('acme/lib')).toEqual(['2.0.0', '1.0.0']),
  );
  const drop = daemon.vault.catalog.all.find(({ definition }) => definition.name === 'drop');
  await eventually(() =>
    expect(drop.health().problems.map(({ subject }) => subject)).toEqual(['cut.vault']),
  );
});

test('once a key is trusted, only its bundles pass, dropped or not', async () => {
  const [from, to] = [side(), side()];
  from.write({
    'composer.lock': { packages: [{ name: 'a/meta', version: '1.0.0', type: 'metapackage' }] },
  });
  for (const key of ['ours', 'theirs']) {
    await ok(from.run(`keygen ${key}`));
    await ok(from.run(`export --lock . --sign ${key} -o ${key}.vault`));
  }
  await ok(from.run('export --lock . -o plain.vault'));
  expect((await from.run('keygen ours')).stderr).toContain('exists already');
  expect((await to.run(['trust', from.path('ours')])).stderr).toContain('is a private key');
  await ok(to.run(['trust', from.path('ours.pub')]));
  const review = (file) => to.run(['import', '--dry-run', from.path(file)]);
  expect((await review('plain.vault')).stderr).toContain('plain.vault is not signed');
  expect((await review('theirs.vault')).stderr).toContain('which is not trusted');
  expect((await ok(review('ours.vault'))).stdout).toMatch(/trusted key "ours"[^]*a\/meta +1\.0\.0/);
  expect((await to.json('list --imports')).imports).toEqual([]);

  const files = {
    'drop/base.vault': BASE,
    'trusted-keys.json': to.read('../vault/trusted-keys.json'),
  };
  const daemon = await testDaemon({ repositories: [folder('drop')] }, { files });
  await eventually(() => expect(daemon.logged.join('\n')).toContain('base.vault is not signed'));
  expect(await daemon.versions('acme/lib')).toBe(404);
  await ok(to.run('trust --remove ours'));
  await ok(review('plain.vault'));
});
