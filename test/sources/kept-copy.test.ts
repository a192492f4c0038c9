import { rmSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { KeptCopy } from '../../sources/kept-copy.js';
import { sourceBench } from '../support/source-bench.js';

test('an answer that cannot be stored is used all the same', async () => {
  const { context, store, warnings } = await sourceBench();
  rmSync(store.scratch, { recursive: true });
  writeFileSync(store.scratch, 'in the way');
  const origin = { table: 'copies-v1', key: 'one', read: async () => 'the answer' };
  const copy = new KeptCopy({ name: 'repo', ttl: 300 }, context, origin);
  expect(await copy.get('ttl')).toMatchObject({ value: 'the answer', staleSince: undefined });
  expect(warnings).toEqual([expect.stringContaining('Cannot keep what "repo" offers')]);
});
