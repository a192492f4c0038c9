// What the scenarios share: scratch users, servers, and timing of whole processes.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { CHECKOUT } from '../../tools/steps.mjs';

const VAULT = join(CHECKOUT, 'dist', 'vault.js');

export const MADE_UPSTREAM = [
  process.execPath,
  fileURLToPath(new URL('made-upstream.mjs', import.meta.url)),
];

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
export const remove = (path) => fs.rmSync(path, { recursive: true, force: true });

export function write(path, content) {
  fs.mkdirSync(dirname(path), { recursive: true });
  const isData = typeof content === 'string' || content instanceof Uint8Array;
  fs.writeFileSync(path, isData ? content : JSON.stringify(content));
}

/** Runs a program to its successful end, and gives its output, seconds and peak memory in MB. */
export async function timed(program, args, options) {
  const started = performance.now();
  const child = spawn('/usr/bin/time', ['-f', '%M', program, ...args], {
    ...options,
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  const output = { stdout: '', stderr: '' };
  for (const name in output) child[name].on('data', (text) => (output[name] += text));
  const [code] = await once(child, 'close');
  const seconds = (performance.now() - started) / 1000;
  if (code !== 0) throw new Error(`${program} ${args.join(' ')} failed:\n${output.stderr}`);
  return { ...output, seconds, megabytes: Number(output.stderr.trim().split('\n').at(-1)) / 1000 };
}

export class Bench {
  #cleanups = [];

  constructor(folder, options, report) {
    Object.assign(this, { folder, options, report });
  }

  /** Starts a server that runs until the scenario ends. */
  start([program, ...args]) {
    const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'inherit'] });
    const ended = once(child, 'close');
    this.#cleanups.push(() => child.kill() && ended);
    return child;
  }

  /** Starts a server that prints its URL, and gives that. */
  async serve(command) {
    for await (const line of createInterface(this.start(command).stdout))
      return /http:\S+/.exec(line)[0];
    throw new Error(`${command.join(' ')} printed no URL`);
  }

  /** A user with homes of their own. With `upstream`, Composer has that in Packagist's place. */
  user(upstream) {
    const root = fs.mkdtempSync(join(this.folder, 'user-'));
    const env = {
      PATH: process.env.PATH,
      HOME: root,
      VAULT_HOME: join(root, 'vault'),
      VAULT_PORT: '0',
      COMPOSER_HOME: join(root, 'composer'),
      COMPOSER_CACHE_DIR: join(root, 'cache'),
      COMPOSER_ALLOW_SUPERUSER: '1',
      COMPOSER_NO_INTERACTION: '1',
      COMPOSER_NO_AUDIT: '1',
    };
    const path = (...parts) => join(root, 'project', ...parts);
    fs.mkdirSync(path());
    write(join(env.COMPOSER_HOME, 'config.json'), {
      repositories: upstream && { 'packagist.org': { type: 'composer', url: upstream } },
      config: { 'secure-http': false, 'notify-on-install': false },
    });
    const options = { cwd: path(), env };
    const vault = (...args) => timed(process.execPath, [VAULT, ...args], options);
    const daemon = () => JSON.parse(fs.readFileSync(join(env.VAULT_HOME, 'daemon.json')));
    this.#cleanups.push(() => vault('stop'));
    return {
      env,
      path,
      vault,
      composer: (...args) => timed('composer', args, options),
      url: () => daemon().url,
      daemonMegabytes: () =>
        /VmHWM:\s*(\d+)/.exec(fs.readFileSync(`/proc/${daemon().pid}/status`))[1] / 1000,
    };
  }

  /** Takes turns between the contenders, after one round to warm up, and gives each one's results. */
  async interleave(contenders, runs = this.options.runs) {
    const results = contenders.map(() => []);
    for (let round = 0; round <= runs; round++) {
      for (const [index, contender] of contenders.entries()) {
        const result = await contender();
        if (round > 0) results[index].push(result);
      }
    }
    return results;
  }

  /** Reports our command's median time beside each peer's, and how many times faster ours is. */
  async race(work, ours, peers) {
    const all = await this.interleave([ours, ...Object.values(peers)]);
    const [mine, ...others] = all.map((results) => ({
      seconds: median(results.map(({ seconds }) => seconds)),
      megabytes: Math.max(...results.map(({ megabytes }) => megabytes)),
    }));
    const show = ({ seconds, megabytes }) => `${seconds.toFixed(3)} s, ${megabytes.toFixed(0)} MB`;
    for (const [index, name] of Object.keys(peers).entries()) {
      const ratio = others[index].seconds / mine.seconds;
      this.report({
        work,
        vault: show(mine),
        peer: `${name} ${show(others[index])}`,
        ratio: ratio < 1 ? `${(1 / ratio).toFixed(2)}× slower` : `${ratio.toFixed(1)}×`,
      });
    }
  }

  async close() {
    for (const cleanup of this.#cleanups.reverse()) await cleanup();
  }
}
