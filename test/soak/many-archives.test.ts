import { expect, test } from 'vitest';
import { growthOfWrites } from '../support/written-bytes.js';
import { report } from './settings.js';

test('5,000 archives of one package cost as much each as 500', { timeout: 0 }, async () => {
  const { small, large, indexing, importing } = await growthOfWrites(500, 5000);
  report('Bytes written', { small, large });
  expect(large.kept).toBe(5000);
  expect(Math.max(indexing, importing)).toBeLessThan(1.5);
});
