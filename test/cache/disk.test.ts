import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { collect } from '../../cache/collect.js';
import { FileLocks } from '../../cache/locks/file-locks.js';
import { processMark } from '../../cache/locks/process-mark.js';
import { verify } from '../../cache/verify.js';
import { manualClock } from '../support/clock.js';
import { describeWith } from '../support/needs.js';
import { scratchFolder, writeFiles } from '../support/sandbox.js';
import { archiveRef, listOf, testStore } from '../support/store.js';
import { filesIn } from '../support/tree.js';
import { diskPlace, overwrite } from './back-ends.js';
import { storeUsers } from './start-user.js';

const daysAgo = (days) => new Date(Date.now() - days * 86_400_000);

test('a new home is private, and holds next to nothing', async () => {
  const { home, options } = diskPlace();
  await testStore(options);
  expect(fs.statSync(home).mode & 0o777).toBe(0o700);
  expect(fs.readdirSync(options.folder).sort()).toEqual(['format.json', 'scratch']);
});

test('a store of a newer format is refused untouched', async () => {
  const { options } = diskPlace();
  writeFiles(options.folder, { 'format.json': { format: 3 } });
  await expect(testStore(options)).rejects.toMatchObject({ code: 'NEWER_FORMAT' });
  expect(fs.readdirSync(options.folder)).toEqual(['format.json']);
});

test('replacing pins with the same ones writes nothing', async () => {
  const { options } = diskPlace();
  const holder = { kind: 'lock', id: '/project/composer.lock' };
  const digests = ['b'.repeat(64), 'a'.repeat(64)];
  const { pins } = await testStore(options);
  await pins.replace(holder, digests);
  const inodes = () => filesIn(options.folder).map((path) => fs.statSync(path).ino);
  const before = inodes();
  await pins.replace(holder, digests.toReversed());
  expect(inodes()).toEqual(before);
});

test('damaged links and pins are read from their spares, and repaired from them', async () => {
  const { options } = diskPlace();
  const store = await testStore(options);
  const held = await store.archives.keep(archiveRef('a/b'), Buffer.from('bytes'));
  await store.pins.add({ kind: 'manual', id: 'test' }, [held.digest]);
  for (const path of filesIn(join(options.folder, 'records'))) {
    if (!path.endsWith('.spare')) overwrite(path, (bytes) => bytes.subarray(0, 40));
  }
  expect(await store.archives.find(archiveRef('a/b'))).toEqual(held);
  expect((await collect(store, { ttlSeconds: 0 })).removed).toEqual([]);
  expect((await verify(store, { repair: true })).damagedRecords).toMatchObject([
    { table: 'archives-v2', key: 'a/b', isLost: false },
    { table: 'pins-v1', key: 'manual:test', isLost: false },
  ]);
  expect((await verify(store)).isSound).toBe(true);
});

test('damaged derived data is a miss, and clearing it drops nothing else', async () => {
  const store = await testStore();
  const { derived } = store;
  await store.archives.keep(archiveRef('a/b'), Buffer.from('bytes'));
  for (const damage of [(bytes) => bytes.fill(1, 0, 1), () => '']) {
    derived.set('classes-v1', '../any key', 'value');
    expect(`${derived.get('classes-v1', '../any key')}`).toBe('value');
    overwrite(filesIn(store.parts.derivedFolder)[0], damage);
    expect(derived.get('classes-v1', '../any key')).toBeUndefined();
  }
  const kept = filesIn(store.parts.folder).filter((path) => !path.includes('derived-v1'));
  await derived.clear();
  expect(filesIn(store.parts.folder)).toEqual(kept);
});

test('scratch goes once all of it has been still for a day', async () => {
  const store = await testStore();
  writeFiles(store.scratch, { old: '123', new: '1', 'active/old': '1', 'active/new': '1' });
  for (const name of ['old', 'active/old', 'active']) {
    fs.utimesSync(join(store.scratch, name), daysAgo(2), daysAgo(2));
  }
  expect((await collect(store)).leftoverBytes).toBe(3);
  expect(fs.readdirSync(store.scratch).sort()).toEqual(['active', 'new']);
});

test('old derived data goes, although a restore has made it look read', async () => {
  const store = await testStore();
  const { derivedFolder } = store.parts;
  writeFiles(derivedFolder, { 'kind/old': '123', 'kind/new': '1' });
  fs.utimesSync(join(derivedFolder, 'kind/old'), daysAgo(0), daysAgo(200));
  await collect(store);
  expect(fs.readdirSync(join(derivedFolder, 'kind'))).toEqual(['new']);
});

test('a touch counts as a use', async () => {
  const clock = manualClock();
  const store = await testStore({ clock });
  const { digest } = await store.archives.keep(archiveRef('a/b'), Buffer.from('bytes'));
  clock.advance(1000);
  store.archives.touch(digest);
  expect((await collect(store, { ttlSeconds: 500 })).removed).toEqual([]);
});

test("a daemon's archive is safe while it is streamed, and collectable once it is quiet", async () => {
  const daemon = await testStore({ serving: true });
  const { digest } = await daemon.archives.keep(archiveRef('a/b'), Buffer.alloc(2_000_000));
  const stream = await daemon.blobs.stream(digest);
  expect(await collect(daemon, { ttlSeconds: 0 })).toMatchObject({ removed: [], inUse: 1 });
  await listOf(stream);
  expect((await collect(daemon, { ttlSeconds: 0 })).removed).toMatchObject([{ digest }]);
});

test('a lock of a reused process id is taken at once, and one from elsewhere when silent', async () => {
  const folder = scratchFolder();
  const locks = new FileLocks(folder);
  fs.symlinkSync(processMark().replace(/^(pid-\d+)-\d+/, '$1-1'), join(folder, 'reused'));
  fs.symlinkSync('pid-1-1-0123456789-a', join(folder, 'foreign'));
  fs.writeFileSync(join(folder, 'plain'), `${processMark()}-a`);
  expect((await locks.held()).sort()).toEqual(['foreign', 'plain']);
  expect(await locks.tryTake('foreign')).toBeUndefined();

  fs.lutimesSync(join(folder, 'foreign'), daysAgo(1), daysAgo(1));
  const release = await locks.tryTake('foreign');
  await release();
  expect(fs.readdirSync(folder)).toEqual(['plain']);
});

describeWith(['unshare'], 'on a file system of its own', () => {
  const start = storeUsers();
  const onSmallDisk = (job, storeIn) => {
    const disk = scratchFolder();
    const mount = 'mount -t tmpfs -o size=1m tmpfs "$0" && exec "$@"';
    const wrapper = ['unshare', '-rm', 'sh', '-c', mount, disk];
    return start(job, { folder: join(storeIn ?? disk, 'store') }, { args: [disk], wrapper }).ended;
  };

  test('a full disk is named, leaves nothing partial, and can be collected', async () => {
    const full = expect.stringMatching(/^FILE_SYSTEM: The disk is full/);
    expect(await onSmallDisk('fill')).toEqual([
      { tooLarge: full, record: full, value: 'old', scratch: [] },
      200_000,
      true,
    ]);
  });

  test('a read-only store is read and verified, and a write says why it fails', async () => {
    expect(await onSmallDisk('readOnly')).toEqual([
      ['bytes', true],
      expect.stringMatching(/^FILE_SYSTEM: The file system is read-only/),
    ]);
  });

  test('a lock on an unmounted disk keeps its pins', async () => {
    expect(await onSmallDisk('unmount', scratchFolder())).toMatchObject([
      { removed: [], unreadLocks: [{ reason: expect.stringContaining('is not mounted') }] },
    ]);
  });
});
