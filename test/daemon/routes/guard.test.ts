import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { OUTLINES_PATH, readOutlines } from '../../../vault/protocol/outline.js';
import { mirrorOf, testDaemon } from '../../support/daemon.js';
import { startPackagist } from '../../support/packagist.js';
import { basic, bearer, makeToken, ownerToken } from '../../support/team.js';

const closedVault = () => testDaemon({ requireToken: true });
const statusOf = async (daemon, init) => (await daemon.get('/packages.json', init)).status;

test('a token works as Bearer and as either half of Basic, and is stored only as a hash', async () => {
  const daemon = await closedVault();
  const token = await makeToken(daemon, 'ci');
  const ways = [bearer(token), basic('anyone', token), basic(token, 'x-oauth-basic')];
  for (const init of ways) expect(await statusOf(daemon, init)).toBe(200);
  const malformed = ['Bearer', 'Basic', 'Basic !', `Digest ${token}`, token, `Bearer ${token}0`];
  for (const authorization of malformed) {
    expect(await statusOf(daemon, { headers: { authorization } })).toBe(401);
  }
  const challenge = (await daemon.get('/')).headers.get('www-authenticate');
  expect(challenge).toMatch(/^Basic realm=/);
  const filesWith = (text) => execFileSync('grep', ['-rlF', text, daemon.root]).toString();
  expect(filesWith('"createdBy"')).toContain('tokens-v1');
  expect(() => filesWith(token.slice(4))).toThrow();
  expect(daemon.logged.join()).not.toContain(token);
});

test('wrong tokens are limited by address, and good ones still pass from there', async () => {
  const daemon = await closedVault();
  const token = await makeToken(daemon, 'ci');
  for (let count = 0; count < 30; count++) expect(await statusOf(daemon)).toBe(401);
  for (let count = 0; count < 20; count++) expect(await statusOf(daemon, bearer('x'))).toBe(401);
  const limited = await daemon.get('/packages.json', bearer('x'));
  expect(limited.status).toBe(429);
  expect(Number(limited.headers.get('retry-after'))).toBeGreaterThan(0);
  expect(await statusOf(daemon, bearer(token))).toBe(200);
  expect(daemon.logged.filter((line) => line.startsWith('Refused'))).toHaveLength(2);
  daemon.advance(61);
  expect(await statusOf(daemon, bearer('x'))).toBe(401);
});

test("another site's form cannot use a browser's login to change the vault", async () => {
  const daemon = await closedVault();
  const { headers } = basic('me', await makeToken(daemon, 'me', 'admin'));
  const post = (more) => daemon.get('/api/reload', { method: 'POST', headers: more });
  expect((await post({ ...headers, origin: 'https://other.test' })).status).toBe(403);
  expect((await post(headers)).status).toBe(200);
});

test('requireToken takes effect without a restart, and the edit is recorded', async () => {
  const daemon = await testDaemon({});
  expect(await statusOf(daemon)).toBe(200);
  daemon.write({ 'vault.json': { requireToken: true } });
  await daemon.get('/api/reload', { method: 'POST', ...bearer(ownerToken(daemon.root)) });
  expect(await statusOf(daemon)).toBe(401);
  expect(await daemon.vault.history.entries()).toMatchObject([
    { action: 'reload', subject: 'vault.json: requireToken' },
  ]);
});

test('a vault that a proxy opens to all says so at its start', async () => {
  const publicUrl = 'https://vault.example.org';
  const warningsOf = async (config) => (await testDaemon(config)).logged.join('\n');
  expect(await warningsOf({ publicUrl })).toContain('can read every package');
  expect(await warningsOf({ publicUrl, public: true })).not.toContain('can read every package');
});

test('a token with unsound terms is refused', async () => {
  const daemon = await closedVault();
  await makeToken(daemon, 'taken');
  const { headers } = bearer(ownerToken(daemon.root));
  for (const [terms, status, problem] of [
    [{ name: 'taken' }, 409, 'already a token'],
    [{ name: 'a b' }, 400, 'cannot be the name'],
    [{ scope: 'root' }, 400, 'is no scope'],
    [{ packages: ['acme'] }, 400, 'no list of package patterns'],
    [{ packages: [] }, 400, 'no list of package patterns'],
    [{ packages: ['acme/*'], scope: 'admin' }, 400, 'cannot be limited'],
    [{ expiresAt: 1 }, 400, 'no date in the future'],
  ]) {
    const response = await daemon.get('/api/tokens', {
      method: 'POST',
      headers: { ...headers, 'content-type': 'application/json' },
      body: JSON.stringify({ name: 'new', scope: 'read', ...terms }),
    });
    expect([response.status, await response.text()]).toEqual([
      status,
      expect.stringContaining(problem),
    ]);
  }
  expect(await daemon.vault.tokens.list()).toHaveLength(1);
});

test('outlines tell a limited token no address, and a bad name spoils no other', async () => {
  const upstream = await startPackagist();
  upstream.intercept = (_request, response) => response.writeHead(403).end();
  const daemon = await testDaemon({ requireToken: true, repositories: [mirrorOf(upstream)] });
  const outlinesFor = async (token) => {
    const reply = await daemon.get(`/plain${OUTLINES_PATH}?files=acme/lib,bad`, bearer(token));
    return readOutlines(Buffer.from(await reply.arrayBuffer()));
  };
  const wide = await outlinesFor(await makeToken(daemon, 'wide'));
  const narrow = await outlinesFor(await makeToken(daemon, 'ci', 'read', { packages: ['acme/*'] }));
  for (const told of [wide, narrow])
    expect(told).toMatchObject([{ kind: 'failed' }, { kind: 'absent' }]);
  const showsAddress = (told) => JSON.stringify(told).includes('127.0.0.1');
  expect([wide, narrow].map(showsAddress)).toEqual([true, false]);
});
