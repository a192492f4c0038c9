import { expect, test, vi } from 'vitest';
import { VaultError } from '../../../composer/errors.js';
import { hash } from '../../support/hash.js';
import { machine, rival } from '../../support/rivals.js';
import { ok } from '../../support/sandbox.js';

test.each([
  ['warns for a lock without a checksum', () => undefined, true],
  ['is silent for a lock with one', (zip) => hash('sha1', zip), false],
])("an install that goes around the vault's failing store %s", async (_, shasumOf, warns) => {
  const site = await rival('public');
  const here = await machine({ repositories: [site.entry()] });
  const cause = new VaultError('Redis is away', { code: 'STORE_UNAVAILABLE', hint: 'Start it.' });
  vi.spyOn(here.daemon.vault.store.archives, 'ofPackage').mockRejectedValue(cause);

  here.lock(site.list({}, { shasum: shasumOf(site.files['lib.zip']) }), {
    config: { 'secure-http': false },
  });
  const { stderr } = await ok(here.run('install'));
  expect(here.installed()).toBe('public');
  expect(/may differ from the vault's.*Redis is away/.test(stderr)).toBe(warns);
});
