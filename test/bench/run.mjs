// npm run bench -- [SCENARIO…] [--project FOLDER] [--upstream URL|COMMAND] [--floor FILE] [--runs N] [--optimize] [--json]
import { chmodSync, mkdtempSync } from 'node:fs';
import { cpus, tmpdir, totalmem } from 'node:os';
import { join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { build, installPrograms } from '../../tools/steps.mjs';
import { useChosenComposer } from '../support/programs.mjs';
import { Bench, remove, timed } from './bench.mjs';
import { bundle } from './bundle.mjs';
import * as client from './client.mjs';
import { artifacts, large, names } from './scale.mjs';
import { serving } from './serving.mjs';

const SCENARIOS = {
  warm: client.warm,
  cold: client.cold,
  resolve: client.resolve,
  plugins: client.plugins,
  stock: client.stock,
  'from-bundle': client.fromBundle,
  serving,
  artifacts,
  large,
  names,
  bundle,
};
const COLUMNS = { work: 46, vault: 20, peer: 32, ratio: 0 };
const PROGRAMS = {
  composer: 'composer',
  unzip: 'unzip',
  wrk: 'wrk',
  '/usr/sbin/nginx': 'nginx-light',
  '/usr/bin/time': 'time',
};

const text = { type: 'string' };
const { values, positionals } = parseArgs({
  options: {
    project: text,
    upstream: text,
    floor: text,
    runs: { ...text, default: '5' },
    optimize: { type: 'boolean' },
    json: { type: 'boolean' },
  },
  allowPositionals: true,
});
const unknown = positionals.filter((name) => !(name in SCENARIOS));
if (unknown.length > 0 || Boolean(values.project) !== Boolean(values.upstream)) {
  console.error(
    `The scenarios are ${Object.keys(SCENARIOS).join(', ')}. --project and --upstream go together.`,
  );
  process.exit(1);
}
const options = {
  ...values,
  project: values.project && resolve(values.project),
  floor: values.floor && resolve(values.floor),
  runs: Number(values.runs),
};

function report(row) {
  const cells = Object.entries(COLUMNS).map(([key, width]) => (row[key] ?? '').padEnd(width));
  console.log(values.json ? JSON.stringify(row) : cells.join(' '));
}

useChosenComposer();
installPrograms(PROGRAMS);
build();
const composer = await timed('composer', ['--version'], {
  env: { ...process.env, COMPOSER_ALLOW_SUPERUSER: '1' },
});
const machine = `${cpus().length} × ${cpus()[0].model}, ${Math.round(totalmem() / 2 ** 30)} GiB`;
console.error(`${machine}, Node ${process.version}, ${composer.stdout.trim()}`);
if (!values.json) report({ work: 'Work', vault: 'vault', peer: 'Peer', ratio: 'Ratio' });
// Deleting thousands of files slows the next writes on ext4, so all of them go at the end.
const scratch = mkdtempSync(join(tmpdir(), 'vault-bench-'));
chmodSync(scratch, 0o755);
try {
  for (const name of positionals.length > 0 ? positionals : Object.keys(SCENARIOS)) {
    const bench = new Bench(mkdtempSync(join(scratch, name)), options, report);
    await SCENARIOS[name](bench).finally(() => bench.close());
  }
} finally {
  remove(scratch);
}
