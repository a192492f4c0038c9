import * as fs from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { side } from '../../support/air-gap.js';
import { mirrorOf } from '../../support/daemon.js';
import { describeWith } from '../../support/needs.js';
import { startPackagist } from '../../support/packagist.js';
import { ok } from '../../support/sandbox.js';

async function project() {
  const upstream = await startPackagist();
  const publish = (name, version, more) =>
    upstream.publish({ name: `acme/${name}`, version, ...more });
  publish('top', '1.0.0', { require: { 'acme/deep': '*' }, extra: { 10: 'b', 2: {} } });
  for (const version of ['1.0.0', '1.1.0']) publish('deep', version);
  const user = side({ repositories: [mirrorOf(upstream, { ttl: 0 })] });
  user.write({ 'composer.json': { require: { 'acme/top': '*' } } });
  /** What an update would lock. Asked twice, so that the next change meets a kept resolution. */
  async function choice(flags = '', env = {}) {
    const ask = async () => {
      const { output } = await user.run(`update --dry-run ${flags}`.trim(), env);
      return [...output.matchAll(/Locking acme\/(\w+ \S+)/g)].map(([, one]) => one).join();
    };
    const first = await ask();
    expect(await ask()).toBe(first);
    return first;
  }
  return { upstream, publish, user, choice };
}

describeWith(['php'], 'an update with the same inputs as the last', () => {
  test('does not solve again, and writes the lock that the solver would', async () => {
    const { user } = await project();
    const folder = join(user.env.VAULT_HOME, 'store/derived-v1/last-resolution-v1');
    const inode = () => fs.statSync(join(folder, fs.readdirSync(folder)[0])).ino;
    await ok(user.run('update --no-install'));
    const [solved, kept] = [user.read('composer.lock'), inode()];
    fs.rmSync(user.path('composer.lock'));
    await ok(user.run('update --no-install'));
    expect([user.read('composer.lock'), inode()]).toEqual([solved, kept]);
  });

  test('sees each release, advisory, flag, setting and platform that is new', async () => {
    const { upstream, publish, user, choice } = await project();
    const deep = (version) => `deep (${version}),top (1.0.0)`;
    expect(await choice()).toBe(deep('1.1.0'));
    publish('deep', '1.2.0', { require: { 'ext-absent': '*' } });
    publish('deep', '1.1.5', { require: { php: '>=7' } });
    expect(await choice()).toBe(deep('1.1.5'));
    for (const [flags, version] of [
      ['--prefer-lowest', '1.0.0'],
      ['--ignore-platform-req=ext-absent', '1.2.0'],
      ['--with acme/deep:1.1.0', '1.1.0'],
    ]) {
      expect([await choice(flags), await choice()]).toEqual([deep(version), deep('1.1.5')]);
    }
    user.edit({ config: { platform: { php: '5.6.0' } } });
    expect(await choice()).toBe(deep('1.1.0'));

    upstream.advise('acme/deep', '>=1.1');
    expect(await choice()).toBe(deep('1.0.0'));
    expect(await choice('', { COMPOSER_NO_BLOCKING: '1' })).toBe(deep('1.1.0'));
    expect(await choice()).toBe(deep('1.0.0'));
    const config = { policy: { advisories: { ignore: ['acme/deep'] } } };
    user.write({ [join(user.env.COMPOSER_HOME, 'config.json')]: { config } });
    expect(await choice()).toBe(deep('1.1.0'));
  });

  test('asks for no name that the new answers do not lead to', async () => {
    const { upstream, publish, choice } = await project();
    await choice();
    upstream.withdraw('acme/top');
    publish('top', '2.0.0');
    upstream.requests.length = 0;
    expect(await choice()).toBe('top (2.0.0)');
    expect(upstream.requests.join()).not.toContain('acme/deep');
  });
});
