import { readFileSync } from 'node:fs';
import { ok, sandbox } from './sandbox.js';
import { packageZip } from './zip.js';

const writtenIn = (io) => Number(/^wchar: (\d+)/m.exec(io)[1]);
const TELL_AT_EXIT = `process.on('exit', () => console.log(require('fs').readFileSync('/proc/self/io', 'utf8')))`;

/** How many bytes it takes to index, and then to import, `count` archives of one package. */
async function bytesWrittenFor(count) {
  const [near, far] = [sandbox(), sandbox()];
  const versions = Array.from({ length: count }, (_, n) => `1.0.${n}`);
  const zips = versions.map((version) => [
    `zips/${version}.zip`,
    packageZip({ name: 'acme/often', version }),
  ]);
  near.write(Object.fromEntries(zips));
  await ok(near.vault('watch', 'zips'));
  const { pid } = near.readJson(`${near.env.VAULT_HOME}/daemon.json`);
  const indexing = writtenIn(readFileSync(`/proc/${pid}/io`, 'utf8'));

  const bundle = far.path('all.vault');
  await ok(near.vault('export', '--all', '--archives', '-o', bundle));
  far.write({ 'tell.cjs': TELL_AT_EXIT });
  const env = { NODE_OPTIONS: `--require=${far.path('tell.cjs')}`, VAULT_DAEMON: '0' };
  const importing = writtenIn((await ok(far.vault('import', bundle, { env }))).stdout);
  const { stdout } = await ok(far.vault('list', '--json'));
  return { indexing, importing, kept: JSON.parse(stdout).archives.length };
}

/** Gives, for each job, how many times more it writes for each archive of the larger package. */
export async function growthOfWrites(few, many) {
  const [small, large] = [await bytesWrittenFor(few), await bytesWrittenFor(many)];
  const growth = (job) => large[job] / many / (small[job] / few);
  return { small, large, indexing: growth('indexing'), importing: growth('importing') };
}
