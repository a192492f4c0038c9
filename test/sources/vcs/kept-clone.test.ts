import { execFileSync } from 'node:child_process';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { makeVcsArchive } from '../../../sources/vcs/vcs-archive.js';
import { describeWith } from '../../support/needs.js';
import { gitRepository } from '../../support/repositories.js';
import { scratchFolder } from '../../support/sandbox.js';
import { sourceBench } from '../../support/source-bench.js';

const FULL = 'fatal: write error: No space left on device';

/** A clone that alone has the commit `dropped`, and a git that can be made to fail. */
async function afterForcePush() {
  const bin = scratchFolder();
  const bench = await sourceBench({ env: { PATH: `${bin}:${process.env.PATH}` } });
  const { git, commit, folder } = gitRepository(bench.path('lib'));
  const ref = { name: 'acme/lib', version: 'dev-main', type: 'zip', url: folder, vcs: 'git' };
  const archive = (reference) => makeVcsArchive({ ...ref, reference }, bench.context);
  const [first, dropped] = [commit({ n: '1' }), commit({ n: '2' })];
  await archive(first);
  git('reset', '--hard', first);
  const latest = commit({ n: '3' });
  git('reflog', 'expire', '--expire=now', '--all');
  git('gc', '--prune=now');

  const real = execFileSync('sh', ['-c', 'command -v git']).toString().trim();
  const fail = (word, complaint, { once = false } = {}) => {
    const failing = `${once ? 'rm "$0"; ' : ''}echo '${complaint}' >&2; exit 128`;
    const script = `#!/bin/sh\ncase "$*" in *'${word}'*) ${failing};; esac\nexec ${real} "$@"\n`;
    writeFileSync(join(bin, 'git'), script, { mode: 0o755 });
  };
  const expectCloneKept = async () => {
    rmSync(join(bin, 'git'), { force: true });
    expect(await bench.filesOf(await archive(dropped))).toEqual({ n: '644 2' });
    expect(readdirSync(bench.store.scratch)).toEqual([]);
  };
  return { archive, latest, fail, expectCloneKept };
}

describeWith(['git'], 'a clone keeps the commits that its origin has dropped', () => {
  test.each([
    [' archive ', FULL, 'FILE_SYSTEM'],
    [' fetch ', 'fatal: write error: Disk quota exceeded', 'FILE_SYSTEM'],
    [' fetch ', `remote: ${FULL}`, 'SOURCE_UNAVAILABLE'],
    [' fetch ', 'fatal: early EOF', 'SOURCE_UNAVAILABLE'],
  ])('when git%ssays "%s"', async (word, complaint, code) => {
    const { archive, latest, fail, expectCloneKept } = await afterForcePush();
    fail(word, complaint);
    await expect(archive(latest)).rejects.toMatchObject({ code });
    await expectCloneKept();
  });

  test('when one fetch is cut off', async () => {
    const { archive, latest, fail, expectCloneKept } = await afterForcePush();
    fail(' fetch ', 'fatal: early EOF', { once: true });
    await archive(latest);
    await expectCloneKept();
  });

  test('and calls no commit missing that the disk had no room for', async () => {
    const { archive, fail } = await afterForcePush();
    fail('refs/asked/', FULL);
    await expect(archive('f'.repeat(40))).rejects.toMatchObject({ code: 'FILE_SYSTEM' });
  });
});
