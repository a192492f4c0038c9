import { expect, test, vi } from 'vitest';
import { collect } from '../../cache/collect.js';
import { LinkTable, LINKS_TABLE } from '../../cache/link-table.js';
import { verify } from '../../cache/verify.js';
import { archiveRef, testStore } from '../support/store.js';

async function storeWithLinks(count) {
  const store = await testStore();
  for (let index = 0; index < count; index++)
    await store.archives.keep(archiveRef('a/b', `1.0.${index}.0`), Buffer.from(`${index}`));
  return store;
}

/** Makes a change as a process would that is killed between its pages and their head. */
async function changeUntilKilled({ records }, change) {
  let hasWrittenPage = false;
  const table = (name, options) => {
    const real = records.table(name, options);
    const set = real.set.bind(real);
    vi.spyOn(real, 'set').mockImplementation(async (key, value) => {
      if (name === LINKS_TABLE && hasWrittenPage) throw new Error('killed');
      hasWrittenPage ||= Array.isArray(value);
      await set(key, value);
    });
    return real;
  };
  const doomed = new LinkTable({ table, exclusively: records.exclusively.bind(records) });
  await expect(doomed.change('a/b', async (links) => change(links))).rejects.toThrow('killed');
  vi.restoreAllMocks();
}

test('a page that no head counts is no fault once its archives are collected', async () => {
  const writer = await storeWithLinks(15);
  await changeUntilKilled(writer, (links) => [...links, { ...links[0], version: '2.0.0.0' }]);
  await writer.close();

  const store = await testStore({ folder: writer.parts.folder });
  expect(await verify(store)).toMatchObject({ isSound: true, checked: { links: 15 } });
  expect((await collect(store, { ttlSeconds: 0 })).removed).toHaveLength(15);
  expect(await verify(store)).toMatchObject({ isSound: true, checked: { links: 0 } });
});

test('verification reads the pages that a head counts', async () => {
  const store = await storeWithLinks(33);
  const [oldest] = await store.archives.ofPackage('a/b');
  await store.blobs.delete(oldest.digest);
  expect(await verify(store)).toMatchObject({
    checked: { links: 33 },
    lostBlobs: [{ fault: 'missing', archives: [oldest] }],
  });
});

test('a running process sees each page that a killed one rewrote', async () => {
  const store = await storeWithLinks(17);
  for (const left of [17, 16]) {
    const [oldest, ...others] = await store.archives.ofPackage('a/b');
    expect(others).toHaveLength(left - 1);
    await changeUntilKilled(store, (links) =>
      links.map((link) => (link.digest === oldest.digest ? { ...link, gone: true } : link)),
    );
  }
  expect(await store.archives.ofPackage('a/b')).toHaveLength(15);
});
