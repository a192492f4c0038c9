import { expect, test } from 'vitest';
import { growthOfWrites } from '../../support/written-bytes.js';

test('the writes for many archives of one package grow with their number alone', async () => {
  const { large, indexing, importing } = await growthOfWrites(64, 400);
  expect(large.kept).toBe(400);
  expect(Math.max(indexing, importing)).toBeLessThan(1.5);
});
