import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { lockOf, side } from '../../support/air-gap.js';
import { lockedProject } from '../../support/made-packages.js';
import { projectOn, startUpstreamWithFiles } from '../../support/patched-projects.js';
import { ok } from '../../support/sandbox.js';

const BIN = 'bamarni/composer-bin-plugin';

test('the nested projects are installed, exported and verified', async () => {
  const upstream = await startUpstreamWithFiles();
  upstream.plugin(BIN, '1.9.1');
  const tool = (version) =>
    lockedProject(
      [upstream.publish({ name: 'acme/tool', version, bin: ['tool'] }, { tool: version })],
      'tools/one',
    );
  const user = projectOn(upstream);
  const extraWith = (more) => ({ 'bamarni-bin': { 'target-directory': 'tools', ...more } });
  await user.lock({ [BIN]: '*' }, { extra: extraWith({ 'forward-command': true }) });
  for (const version of ['1.0.0', '1.1.0']) {
    user.write(tool(version));
    await ok(user.run('install'));
    expect(user.read('tools/one/vendor/acme/tool/tool')).toBe(version);
    expect(user.exists('vendor/bin/tool')).toBe(true);
  }

  await ok(user.run('export --lock composer.lock -o app.vault'));
  const isolated = side({ offline: true });
  const verify = `verify --lock ${user.path('composer.lock')}`;
  expect((await isolated.run(verify)).output).toContain('acme/tool 1.1.0: its archive is not held');
  await ok(isolated.run(`import ${user.path('app.vault')}`));
  await ok(isolated.run(verify));

  user.write(tool('1.2.0'));
  expect((await user.run('install --offline')).output).toContain('error: Some tools in tools');

  rmSync(user.path('vendor'), { recursive: true });
  const scripts = { 'post-install-cmd': '@composer bin all install' };
  await user.lock({ [BIN]: '*' }, { extra: extraWith({ 'bin-links': false }), scripts });
  await ok(user.run('install'));
  expect(['vendor/bin/tool', 'tools/one/vendor/bin/tool'].map(user.exists)).toEqual([false, true]);

  user.write(tool('1.3.0'));
  await user.lock({}, { extra: extraWith({}) });
  await ok(user.run('install'));
  expect(user.read('tools/one/vendor/acme/tool/tool')).toBe('1.2.0');
});

test('a nested project crosses with its dev packages, also when its lock is met first', async () => {
  const upstream = await startUpstreamWithFiles();
  upstream.plugin(BIN, '1.9.1');
  const tool = upstream.publish({ name: 'acme/tool', version: '1.0.0' });
  const user = projectOn(upstream);
  await user.lock({ [BIN]: '*' }, { extra: { 'bamarni-bin': { 'target-directory': 'build' } } });
  user.write({ 'build/one/composer.json': {}, 'build/one/composer.lock': lockOf([], [tool]) });
  await ok(user.run('export --lock . --no-dev -o app.vault'));
  expect(await user.held()).toContain('acme/tool 1.0.0.0');
});
