import { expect, test } from 'vitest';
import { findHome } from '../../../system/home.js';
import { findUnknownKeys } from '../../../vault/config/setting-keys.js';
import { Settings } from '../../../vault/config/settings.js';
import { ok, sandbox } from '../../support/sandbox.js';

const SOURCE = { name: 'repo.test', type: 'composer', url: 'https://repo.test' };
const edited = (document, key, ...words) =>
  new Settings(document, findHome({ VAULT_HOME: '/home' })).edited(key, words);

test.each([
  [{}, ['offline', 'true'], { offline: true }],
  [{}, ['cooldown.period', '7 days'], { cooldown: { period: '7 days' } }],
  [{}, ['cooldown.ignore', 'a/*'], { cooldown: { ignore: ['a/*'] } }],
  [{}, ['cooldown.ignore', 'a/*', 'b/c'], { cooldown: { ignore: ['a/*', 'b/c'] } }],
  [{}, ['config.secure-http', 'false'], { config: { 'secure-http': false } }],
  [{ cooldown: { period: 5 }, ttl: 1 }, ['cooldown.period'], { ttl: 1 }],
  [{ ofline: true }, ['ofline'], {}],
  [{ ttl: 'x', port: 'y' }, ['ttl', '5'], { ttl: 5, port: 'y' }],
  [
    { repositories: [SOURCE] },
    ['repositories.repo.test.cooldown.period', '60'],
    { repositories: [{ ...SOURCE, cooldown: { period: 60 } }] },
  ],
])('%j with %j becomes %j', (document, words, expected) => {
  expect(edited(document, ...words)).toEqual(expected);
});

test.each([
  [['offline', 'yes'], '"offline" must be true or false'],
  [['cooldown.period', 'a while'], '"cooldown.period" cannot be "a while"'],
  [['cooldown.ignore', '["a/*"'], 'not valid JSON'],
  [['config.secure-http', 'no'], '"config.secure-http" must be true or false'],
  [['repositories.repo.test.ttl', '-1'], 'invalid "ttl"'],
  [['repositories.other.ttl', '1'], 'no setting'],
  [['ofline', 'true'], 'no setting "ofline"'],
  [['format', '2'], 'the number 1'],
])('%j is refused', (words, message) => {
  expect(() => edited({ repositories: [SOURCE] }, ...words)).toThrow(message);
});

test('half of the TLS files is refused, with the way to set both', () => {
  const hint = expect.stringContaining('vault settings tls');
  expect(() => edited({}, 'tls.cert', 'a.pem')).toThrow(expect.objectContaining({ hint }));
});

test('a misspelt key is named at any depth', () => {
  const document = {
    homepage: '',
    cooldown: { peroid: 1 },
    repositories: [{ ...SOURCE, Offline: true }],
  };
  expect(findUnknownKeys(document).map(({ warning }) => warning)).toEqual([
    'vault.json: "homepage" means nothing here.',
    'vault.json: "cooldown.peroid" means nothing here. Did you mean "cooldown.period"?',
    'vault.json: "repositories.repo.test.Offline" means nothing here. Did you mean "repositories.repo.test.offline"?',
  ]);
});

test('no setting shows a login', async () => {
  const user = sandbox();
  const options = { http: { header: ['Key: SECRET'] }, ssl: { passphrase: 'SECRET' } };
  const repositories = [{ ...SOURCE, name: 'own', url: `${SOURCE.url}/?who=SECRET`, options }];
  const config = { bearer: { 'repo.test': 'SECRET' }, 'secure-http': false };
  user.write({ '../vault/vault.json': { repositories, config } });
  for (const key of ['repositories', 'config']) {
    const { stdout } = await ok(user.vault('settings', key));
    expect(stdout, key).toMatch(/^(?!.*SECRET).*\*\*\*/s);
  }
});

test('the command reads and edits the file, hides logins, and gives way to a script', async () => {
  const user = sandbox();
  const print = async (...args) => (await ok(user.vault('settings', ...args))).stdout;
  expect(await print('ttl')).toBe('300\n');
  await print('offline', 'true');
  expect(user.readJson('../vault/vault.json')).toEqual({ format: 1, offline: true });
  await print('--unset', 'offline');
  expect(await print('offline')).toBe('false\n');

  user.write({ '../vault/vault.json': { ofline: true, publicUrl: 'https://me:secret@a.test' } });
  expect(JSON.parse(await print('--json'))).toMatchObject({
    ttl: 300,
    publicUrl: 'https://a.test',
  });
  expect((await ok(user.vault('source', 'list'))).stderr).toContain('Did you mean "offline"?');
  user.write({ 'composer.json': { scripts: { settings: 'echo mine' } } });
  expect(await print()).toBe('mine\n');
});
