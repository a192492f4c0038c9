import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { readRepositories } from '../../sources/definition.js';
import { Ownership } from '../../vault/catalog/ownership.js';
import { Changes } from '../../vault/state/changes.js';
import { testStore } from '../support/store.js';

test('a name whose write has failed is written when it is next remembered', async () => {
  const { records, scratch } = await testStore();
  const [source] = readRepositories([{ type: 'artifact', url: '/zips' }], 'test', 0).definitions;
  const open = () => new Ownership(records, new Changes(records));
  const ownership = open();
  rmSync(scratch, { recursive: true });
  writeFileSync(scratch, 'in the way');
  await expect(ownership.remember(source, ['acme/lib'])).rejects.toThrow('Cannot write');
  expect(await ownership.keeps(source, 'acme/lib')).toBe(true);

  rmSync(scratch);
  await ownership.remember(source, ['acme/lib']);
  expect(await open().keptBy(source)).toEqual(['acme/lib']);
});
