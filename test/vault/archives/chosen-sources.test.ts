import { expect, test } from 'vitest';
import { machine, NAME, pathOf, rival } from '../../support/rivals.js';

const from = (sources, { dist }) =>
  `${pathOf()}?url=${encodeURIComponent(dist.url)}&from=${encodeURIComponent(sources)}`;

async function withPrivateDown() {
  const [own, other] = [await rival('private'), await rival('public')];
  const here = await machine({ repositories: [own.entry({ merged: false }), other.entry()] });
  own.intercept = (_, response) => response.writeHead(403).end();
  return { own, other, here };
}

test.each(['private', 'private public'])(
  'no other source hears a name while the first of "%s" is down',
  async (sources) => {
    const { own, other, here } = await withPrivateDown();
    expect(await here.fetches(from(sources, own.release))).toBeGreaterThan(500);
    expect(other.requests.join()).not.toContain(NAME);
  },
);

test('an archive that another source is known to list is still served', async () => {
  const { other, here } = await withPrivateDown();
  await here.daemon.get(`/p2/${NAME}.json`);
  expect(await here.fetches(from('private', other.release))).toBe('public');
});

async function withUnlistedArchive(settings) {
  const [own, other] = [await rival('private'), await rival('public')];
  const locked = own.release;
  own.list({ version: '2.0.0' }, { url: `${own.url}/next.zip`, reference: 'd'.repeat(40) });
  const here = await machine({
    repositories: [own.entry({ merged: false, ...settings }), other.entry()],
  });
  return { own, other, here, locked };
}

test('no other source hears a name that a chosen source owns without the locked archive', async () => {
  const { own, other, here, locked } = await withUnlistedArchive();
  const manifest = {
    repositories: [{ type: 'composer', url: own.url }],
    config: { 'secure-http': false },
  };
  expect(await here.install(locked, { manifest })).toBe('private');
  expect(other.requests.join()).not.toContain(NAME);
});

test('a chosen source that is not canonical lets the others be asked', async () => {
  const { other, here } = await withUnlistedArchive({ canonical: false });
  expect(await here.fetches(from('private', other.release))).toBe('public');
});
