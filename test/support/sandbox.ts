import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));
export const VAULT = join(CHECKOUT, 'dist', 'vault.js');

/** Runs a program to its end, and gives `{ code, signal, stdout, stderr, output }`. */
export function run(program, args, { input, ...options } = {}) {
  const child = spawn(program, args, options);
  const result = { stdout: '', stderr: '', output: '' };
  for (const name of ['stdout', 'stderr']) {
    child[name].setEncoding('utf8').on('data', (text) => {
      result[name] += text;
      result.output += text;
    });
  }
  child.stdin.on('error', () => {}).end(input);
  const ended = new Promise((done, fail) => {
    child.on('error', fail).on('close', (code, signal) => done({ ...result, code, signal }));
  });
  return Object.assign(ended, { child });
}

/** Waits for a run, and fails the test with its output unless it succeeded. */
export async function ok(running) {
  const result = await running;
  if (result.code !== 0) throw new Error(`Exit ${result.code ?? result.signal}:\n${result.output}`);
  return result;
}

/** Retries `check` until it stops throwing. */
export async function eventually(check, timeoutMs = 20_000) {
  const deadline = Date.now() + timeoutMs;
  for (;;) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
      await sleep(50);
    }
  }
}

/** `rm -r`, as slow as on a large folder or a share: one child at a time, and the folder last. */
export async function removeSlowly(folder, milliseconds) {
  const children = fs.readdirSync(folder);
  for (const child of children) {
    await sleep(milliseconds / children.length);
    fs.rmSync(join(folder, child), { recursive: true });
  }
  fs.rmdirSync(folder);
}

/** A folder that goes when the test ends. Outside a test, pass what registers the cleanup. */
export function scratchFolder(whenDone = onTestFinished) {
  const folder = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'vault-test-')));
  whenDone(() => fs.rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
  return folder;
}

/** Writes `{ path: content }` below a folder. Objects become JSON. */
export function writeFiles(folder, files) {
  for (const [path, content] of Object.entries(files)) {
    const isData = typeof content === 'string' || content instanceof Uint8Array;
    const target = resolve(folder, path);
    fs.mkdirSync(dirname(target), { recursive: true });
    fs.writeFileSync(target, isData ? content : `${JSON.stringify(content, null, 4)}\n`);
  }
}

/**
 * A user of their own: a vault home, a Composer home, and a `project` folder where commands run.
 * Paths are relative to that folder. Any daemon is stopped, and everything removed, at the end.
 */
export function sandbox({ env: extra = {}, whenDone = onTestFinished } = {}) {
  let remove;
  const root = scratchFolder((cleanup) => (remove = cleanup));
  const project = join(root, 'project');
  fs.mkdirSync(project);
  const env = {
    PATH: process.env.PATH,
    HOME: root,
    LANG: 'C.UTF-8',
    VAULT_HOME: join(root, 'vault'),
    VAULT_PORT: '0',
    COMPOSER_HOME: join(root, 'composer'),
    COMPOSER_CACHE_DIR: join(root, 'composer', 'cache'),
    COMPOSER_ALLOW_SUPERUSER: '1',
    COMPOSER_NO_INTERACTION: '1',
    COMPOSER_NO_AUDIT: '1',
    ...extra,
  };
  const path = (...parts) => resolve(project, ...parts);
  const exec = (program, args, options = {}) =>
    run(program, args, {
      ...options,
      cwd: path(options.cwd ?? '.'),
      env: { ...env, ...options.env },
    });
  // Arguments are strings; a last object holds options such as `cwd`, `env` and `input`.
  const command =
    (program, ...fixed) =>
    (...args) => {
      const options = typeof args.at(-1) === 'object' ? args.pop() : {};
      return exec(program, [...fixed, ...args], options);
    };
  const vault = command(process.execPath, VAULT);
  whenDone(async () => {
    if (fs.existsSync(join(env.VAULT_HOME, 'daemon.json'))) await vault('stop');
    remove();
  });
  return {
    root,
    project,
    env,
    path,
    exec,
    vault,
    composer: command('composer'),
    php: command('php'),
    write: (files) => writeFiles(project, files),
    read: (file) => fs.readFileSync(path(file), 'utf8'),
    readJson: (file) => JSON.parse(fs.readFileSync(path(file), 'utf8')),
    exists: (file) => fs.existsSync(path(file)),
  };
}
