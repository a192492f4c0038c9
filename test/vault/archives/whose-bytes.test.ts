import { expect, test, vi } from 'vitest';
import { CheckedBlobs } from '../../../cache/blobs/checked-blobs.js';
import { VaultError } from '../../../composer/errors.js';
import { side } from '../../support/air-gap.js';
import { hash } from '../../support/hash.js';
import { LAYOUTS } from '../../support/layouts.js';
import { COMMIT, machine, NAME, pathOf, rival, zipFrom } from '../../support/rivals.js';
import { ok } from '../../support/sandbox.js';

const hinted = ({ dist }, path = pathOf()) => `${path}?url=${encodeURIComponent(dist.url)}`;

test("a lock that keeps a commit at another URL gets that URL's bytes, and nobody else does", async () => {
  const [official, patched] = [await rival('official'), await rival('patched')];
  const [here, far] = [await machine({ repositories: [official.entry()] }), await machine()];
  expect(await here.install(patched.release)).toBe('patched');
  expect(await here.fetches(pathOf())).toBe('official');
  expect(await here.install(official.release)).toBe('official');
  await here.carryTo(far);
  await Promise.all([official.stop(), patched.stop()]);
  expect(await far.install(official.release)).toBe('official');
  expect(await here.install(patched.release)).toBe('patched');
});

test('of two sources with one reference, each version has its own files', async () => {
  const [first, second] = [await rival('first'), await rival('second', { version: '2.0.0' })];
  const here = await machine({ repositories: [first.entry({ canonical: false }), second.entry()] });
  expect(await here.fetches(pathOf())).toBe('first');
  expect(await here.fetches(pathOf(COMMIT, '2.0.0.0'))).toBe('second');
  expect(await here.install(second.release)).toBe('second');
});

test.each(['its own', "the owner's"])(
  'a reader of a hidden source that lists %s URL changes nothing for others',
  async (whose) => {
    const [owner, mirror] = [await rival('owner'), await rival('low')];
    const root = { mirrors: [{ 'dist-url': mirror.release.dist.url, preferred: true }] };
    const low = await rival('low', whose === 'its own' ? {} : { dist: owner.release.dist, root });
    const here = await machine({ repositories: [owner.entry(), low.entry()] });
    expect(await here.fetches(`/sources/low${pathOf()}`)).toBe('low');
    expect(await here.install(owner.release)).toBe('owner');
    expect(await here.fetches(pathOf())).toBe('owner');
    expect(await here.fetches(`/sources/low${pathOf()}?again`)).toBe('low');
  },
);

test("a built zip and a forge's zipball of one commit stay apart, with no source at all", async () => {
  const [built, forge, here] = [await rival('built'), await rival('forge'), await machine()];
  expect([await here.install(built.release), await here.install(forge.release)]).toEqual([
    'built',
    'forge',
  ]);
});

test("what a project's mirror sends is filed under the mirror, here and in a bundle", async () => {
  const [official, mirror] = [await rival('official'), await rival('mirror')];
  const root = { mirrors: [{ 'dist-url': mirror.release.dist.url, preferred: true }] };
  const own = await rival('own', { dist: official.release.dist, root });
  const [here, far] = [await machine(), await machine()];
  const manifest = { repositories: [own.entry()], require: { [NAME]: '*' } };
  here.write({ 'composer.json': manifest });
  await ok(here.run('update'));
  expect(here.installed()).toBe('mirror');
  const [locked] = here.readJson('composer.lock').packages;
  await here.carryTo(far);
  expect(await far.install(locked, { manifest, flags: '--offline' })).toBe('mirror');
  for (const one of [here, far]) expect(await one.install(official.release)).toBe('official');
});

test('a lock that pairs a URL with the checksum of other bytes plants nothing there', async () => {
  const [official, evil] = [await rival('official'), await rival('evil')];
  const [here, far] = [await machine({ repositories: [official.entry()] }), await machine()];
  await here.install(evil.release);
  const paired = {
    ...official.release,
    dist: { ...official.release.dist, shasum: hash('sha1', zipFrom('evil')) },
  };
  expect(await here.install(paired)).toBe('evil');
  await here.carryTo(far);
  expect(await far.install(paired, { flags: '--offline' })).toBe('evil');
  for (const one of [here, far]) expect(await one.install(official.release)).toBe('official');
});

test("a fork in a bundle serves its own project, and never the original's", async () => {
  const source = { type: 'git', url: 'http://127.0.0.1:9/lib.git', reference: COMMIT };
  const [official, fork] = [await rival('official', { source }), await rival('fork', { source })];
  const [here, far] = [await machine({ repositories: [official.entry()] }), await machine()];
  here.lock(fork.release);
  await here.carryTo(far);
  await Promise.all([official.stop(), fork.stop()]);
  expect(await far.install(fork.release)).toBe('fork');
  await expect(far.install(official.release)).rejects.toThrow('Exit 1');
  expect([await far.fetches(pathOf()), await far.daemon.versions(NAME)]).toEqual([404, 404]);
});

test('the owner stands in for a URL that cannot be had, says so, and files nothing under it', async () => {
  const [owner, other] = [await rival('owner'), await rival('other')];
  const here = await machine({ repositories: [owner.entry()] });
  delete other.files['lib.zip'];
  here.lock(other.release);
  expect((await ok(here.run('install'))).stderr).toContain(
    '"owner", which owns the name, stands in',
  );
  expect(here.installed()).toBe('owner');
  await ok(here.run('verify --lock composer.lock'));
  other.send('other');
  expect(await here.install(other.release)).toBe('other');
});

test.each(['install', 'export --lock composer.lock -o a.vault'])(
  'the owner does not stand in for `%s` when it is the store that fails',
  async (command) => {
    const [owner, other] = [await rival('owner'), await rival('other')];
    const here = await machine({ repositories: [owner.entry()] });
    expect(await here.fetches(pathOf())).toBe('owner');
    here.lock(other.release);
    const full = new VaultError('The disk is full', { code: 'FILE_SYSTEM', hint: '' });
    const put = vi.spyOn(CheckedBlobs.prototype, 'put').mockRejectedValue(full);
    const { code, stderr } = await here.run(command).finally(() => put.mockRestore());
    expect([code, stderr]).toEqual([1, expect.stringContaining('The disk is full')]);
  },
);

test('the sources above one are the same after a reload, and are all once it is gone', async () => {
  const entries = await Promise.all(
    ['a', 'b', 'c'].map(async (name) => (await rival(name)).entry()),
  );
  const user = side({ repositories: entries });
  const middle = await user.withVault(({ catalog }) => catalog.sources[1]);
  const above = () =>
    user.withVault(({ catalog }) =>
      catalog.above(middle).sources.map((one) => one.definition.name),
    );
  expect(await above()).toEqual(['a']);
  user.configure({ repositories: [entries[0], entries[2]] });
  expect(await above()).toEqual(['a', 'c']);
});

test('a hidden source never stands in', async () => {
  const [owner, low] = [await rival('owner', { version: '2.0.0' }), await rival('low')];
  const here = await machine({ repositories: [owner.entry(), low.entry()] });
  expect(await here.fetches(`/sources/low${pathOf()}`)).toBe('low');
  const gone = { ...low.release, dist: { ...low.release.dist, url: `${owner.url}/gone.zip` } };
  await expect(here.install(gone)).rejects.toThrow('gone.zip');
  expect(await here.fetches(pathOf())).toBe(404);
});

test('a path with no reference keeps its first bytes when a namesake moves above', async () => {
  const dist = { reference: undefined };
  const [first, namesake] = [await rival('first', { dist }), await rival('namesake', { dist })];
  const here = await machine({ repositories: [first.entry(), namesake.entry()] });
  expect(await here.fetches(pathOf(''))).toBe('first');
  await here.restart({ repositories: [namesake.entry(), first.entry()] });
  const [listed] = await here.daemon.releases(NAME);
  expect(await here.fetches(pathOf(hash('md5', listed.dist.reference)))).toBe('namesake');
  expect(await here.fetches(pathOf(''))).toBe('first');
  expect(await here.fetches(hinted(namesake.release, pathOf('')))).toBe('namesake');
});

/** Ways to list a site's URL so that its entry leads to the bytes of `low`. */
const DETOURS = {
  'another query': (site) => {
    site.intercept = ({ url }, response) => url.endsWith('=low') && response.end(zipFrom('low'));
    return { url: `${site.url}/lib.zip?id=low` };
  },
  'the checksum of its other version': () => ({ shasum: hash('sha1', zipFrom('low')) }),
};

test.each(Object.keys(DETOURS).flatMap((how) => ['hidden', 'chosen'].map((as) => [as, how])))(
  'a %s source that lists a URL with %s does not answer for that URL',
  async (as, how) => {
    const [owner, low] = [await rival('owner', { version: '2.0.0' }), await rival('low')];
    const site = await rival('official');
    const locked = site.list({}, { url: `${site.url}/lib.zip?id=official` });
    const detour = { ...locked, dist: { ...locked.dist, ...DETOURS[how](site) } };
    Object.assign(low.files, LAYOUTS.p2([detour, { ...low.release, version: '3.0.0' }]));
    const here = await machine({ repositories: [owner.entry(), low.entry()] });
    expect(await here.fetches(`/sources/low${pathOf(COMMIT, '3.0.0.0')}`)).toBe('low');
    if (as === 'chosen')
      expect(await here.install(locked, { manifest: { repositories: [low.entry()] } })).toBe('low');
    expect(await here.install(locked)).toBe('official');
  },
);

test('what a source fetches by a new signature is filed under the URL that sent it', async () => {
  const [owner, site] = [await rival('owner', { version: '2.0.0' }), await rival('official')];
  const locked = site.list({}, { url: `${site.url}/lib.zip?id=official` });
  const low = await rival('low', { dist: locked.dist });
  const here = await machine({ repositories: [owner.entry(), low.entry()] });
  site.intercept = ({ url }, response) => {
    low.list({}, { url: `${site.url}/lib.zip?id=low` });
    return url.endsWith('=low') ? response.end(zipFrom('low')) : response.writeHead(403).end();
  };
  expect(await here.fetches(`/sources/low${pathOf()}`)).toBe('low');
  site.intercept = undefined;
  expect(await here.install(locked)).toBe('official');
});

test("a checksum does not give a reader a project's own file", async () => {
  const owner = await rival('owner');
  const here = await machine({ repositories: [owner.entry()] });
  here.write({ 'lib.zip': zipFrom('private') });
  const dist = { type: 'zip', url: here.path('lib.zip') };
  expect(await here.install({ ...owner.release, dist })).toBe('private');
  expect(await here.fetches(`${pathOf()}?shasum=${hash('sha1', zipFrom('private'))}`)).toBe(404);
});

test('a hidden source still serves its own URL to a lock that also names mirrors', async () => {
  const [owner, low] = [await rival('owner', { version: '2.0.0' }), await rival('low')];
  const here = await machine({ repositories: [owner.entry(), low.entry()] });
  expect(await here.fetches(`/sources/low${pathOf()}`)).toBe('low');
  expect(await here.daemon.versions(NAME)).toEqual(['2.0.0']);
  await low.stop();
  const mirrors = [{ url: `${low.url}/copy.zip`, preferred: false }];
  expect(await here.install({ ...low.release, dist: { ...low.release.dist, mirrors } })).toBe(
    'low',
  );
});
