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
