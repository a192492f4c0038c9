import { expect, test, vi } from 'vitest';
import { archiveRefOf } from '../../composer/archive-ref.js';
import { VaultError } from '../../composer/errors.js';
import { readRelease } from '../../composer/release.js';
import { asLocked } from '../../sources/from-lock.js';
import { serveFiles } from '../support/layouts.js';
import { describeWith } from '../support/needs.js';
import { gitRepository } from '../support/repositories.js';
import { sourceBench } from '../support/source-bench.js';
import { zipOf } from '../support/zip.js';

/** Two locked releases of a git repository, whose dists `site` does not have yet. */
async function lockedRepository() {
  const [bench, site] = [await sourceBench(), await serveFiles()];
  const { commit, folder } = gitRepository(bench.path('lib'));
  const releases = ['1.0.0', '2.0.0'].map((version) => {
    const reference = commit({ version });
    const source = { type: 'git', url: folder, reference };
    const dist = { type: 'zip', url: `${site.url}/${version}.zip`, reference };
    return readRelease({ name: 'acme/lib', version, source, dist }, 'the lock');
  });
  const source = asLocked(await bench.open({ type: 'git', url: folder }), releases, bench.context);
  return { ...bench, site, fetch: (index) => source.fetchArchive(archiveRefOf(releases[index])) };
}

describeWith(['git'], "an archive made from a lock's commit", () => {
  test('does not stand in when it is the store that fails', async () => {
    const { site, store, fetch } = await lockedRepository();
    site.files['1.0.0.zip'] = zipOf({ built: '' });
    const full = new VaultError('The disk is full', { code: 'FILE_SYSTEM', hint: '' });
    vi.spyOn(store.blobs, 'put').mockRejectedValueOnce(full);
    await expect(fetch(0)).rejects.toMatchObject({ code: 'FILE_SYSTEM' });
  });

  test('stands in for a dist that is gone, and says so', async () => {
    const { site, fetch, warnings } = await lockedRepository();
    await fetch(0);
    expect(warnings).toEqual([expect.stringContaining(`cannot be had from ${site.url}/1.0.0.zip`)]);
  });

  test('is that of the version which was asked for', async () => {
    const { fetch, filesOf } = await lockedRepository();
    expect(await filesOf(await fetch(1))).toEqual({ version: '644 2.0.0' });
  });
});
