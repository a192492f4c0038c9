import { spawn, type StdioOptions } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { codeOf, redact, VaultError } from '../../composer/errors.js';
import type { Environment } from '../../system/home.js';

const DEFAULT_TIMEOUT_SECONDS = 300;
const QUICK_TIMEOUT_SECONDS = 30;
const PROGRAM_NAMES: Readonly<Record<string, string>> = { hg: 'Mercurial', svn: 'Subversion' };

/** Where a program finds its `privateText`. */
export const PRIVATE_FILE = '/dev/fd/3';

export interface RunOptions {
  readonly env: Environment;
  readonly cwd?: string;
  readonly input?: string;
  /** Offered as a file that has no name on any disk. */
  readonly privateText?: string;
  /** A short question, for which nobody should wait as long as for a clone. */
  readonly isQuick?: boolean;
  /** Texts that must not appear in an error. */
  readonly secrets?: readonly string[];
}

export interface ProgramOutcome {
  /** Unset when a signal ended it. */
  readonly status?: number;
  readonly stdout: Buffer;
  /** What the program wrote to stderr, on one line and without secrets. */
  readonly complaint: string;
}

function timeoutSeconds({ env, isQuick }: RunOptions): number {
  const written = env.COMPOSER_PROCESS_TIMEOUT ?? '';
  if (/^\d{1,6}$/.test(written)) return Number(written);
  return isQuick ? QUICK_TIMEOUT_SECONDS : DEFAULT_TIMEOUT_SECONDS;
}

function cannotStart(program: string, cause: Error): VaultError {
  if (codeOf(cause) === 'ENOENT') {
    return new VaultError(`The program \`${program}\` is not installed`, {
      code: 'PROGRAM_MISSING',
      hint: `Install ${PROGRAM_NAMES[program] ?? program}, or add its folder to PATH.`,
    });
  }
  const hint = `Check that \`${program} --version\` works.`;
  return new VaultError(`Cannot run \`${program}\``, { code: 'PROGRAM_FAILED', hint, cause });
}

/** Asking again at once, or with another program, would only make the wait longer. */
export class Overrun extends VaultError {
  constructor(program: string, seconds: number) {
    super(`\`${program}\` did not finish within ${seconds} s`, {
      code: 'SOURCE_UNAVAILABLE',
      hint: 'Check the server. For a large repository, raise COMPOSER_PROCESS_TIMEOUT.',
    });
  }
}

function openNameless(text: string): number {
  const path = join(tmpdir(), randomUUID());
  const file = openSync(path, 'wx+', 0o600);
  unlinkSync(path);
  writeSync(file, text, 0);
  return file;
}

function wordComplaint(stderr: string, secrets: readonly string[]): string {
  const hidden = secrets
    .filter(Boolean)
    .reduce((text, word) => text.replaceAll(word, '***'), stderr);
  const lines = hidden.split(/[\r\n]+/).filter((line) => line.trim() && !line.startsWith('hint:'));
  return redact(lines.slice(-6).join(' ')).slice(0, 1000);
}

/** Runs a program to its end. It rejects only when the program cannot start, or overruns. */
export function tryProgram(
  program: string,
  args: readonly string[],
  options: RunOptions,
): Promise<ProgramOutcome> {
  const { cwd, env, input, privateText, secrets = [] } = options;
  // In a session of its own it has no terminal to prompt at, and its helpers can be ended with it.
  const detached = process.platform !== 'win32';
  const files = privateText === undefined ? [] : [openNameless(privateText)];
  const stdio: StdioOptions = ['pipe', 'pipe', 'pipe', ...files];
  const child = spawn(program, args, { cwd, env, detached, stdio, windowsHide: true });
  for (const file of files) closeSync(file);
  const stop = (): void => {
    try {
      if (child.pid !== undefined) process.kill(detached ? -child.pid : child.pid);
    } catch {
      // It has just ended by itself.
    }
  };
  const stdout: Buffer[] = [];
  let stderr = '';
  child.stdout?.on('data', (chunk: Buffer) => stdout.push(chunk));
  child.stderr?.setEncoding('utf8').on('data', (text: string) => (stderr += text));
  child.stdin?.on('error', () => undefined).end(input);

  const seconds = timeoutSeconds(options);
  let timer: NodeJS.Timeout | undefined;
  return new Promise<ProgramOutcome>((resolve, reject) => {
    const overrun = (): void => {
      stop();
      reject(new Overrun(program, seconds));
    };
    if (seconds > 0) timer = setTimeout(overrun, seconds * 1000);
    child.on('error', (error) => reject(cannotStart(program, error)));
    child.on('close', (code) => {
      const complaint = wordComplaint(stderr, secrets);
      resolve({ status: code ?? undefined, stdout: Buffer.concat(stdout), complaint });
    });
  }).finally(() => clearTimeout(timer));
}

const REFUSED_LOGIN =
  /authentication|authorization|(?:could not read|can't get) (?:username|password)|permission denied \(|host key|error:? 40[13]\b/i;
const DISK_FAULT =
  /no space left on device|out of diskspace|disk quota exceeded|read-only file system/i;

export function programFailed(program: string, { complaint }: ProgramOutcome): VaultError {
  const message = `\`${program}\` failed${complaint && `: ${complaint}`}`;
  const isRefused = REFUSED_LOGIN.test(complaint);
  // After `remote:`, it is the origin's disk. Before a refusal, it is ssh's `known_hosts`.
  if (DISK_FAULT.test(complaint) && !complaint.includes('remote:') && !isRefused) {
    const hint =
      'The disk is full or read-only. Free some space (`vault gc` may help) and run the command again.';
    return new VaultError(message, { code: 'FILE_SYSTEM', hint });
  }
  return isRefused
    ? new VaultError(message, {
        code: 'SOURCE_DENIED',
        hint: "Put the host's login in auth.json. For SSH, check your key and known_hosts.",
      })
    : new VaultError(message, {
        code: 'SOURCE_UNAVAILABLE',
        hint: "Check the repository's URL, and that it can be reached from this machine.",
      });
}

/** Gives the program's output, and rejects with its complaint when it fails. */
export async function runProgram(
  program: string,
  args: readonly string[],
  options: RunOptions,
): Promise<Buffer> {
  const outcome = await tryProgram(program, args, options);
  if (outcome.status !== 0) throw programFailed(program, outcome);
  return outcome.stdout;
}

export function linesOf(output: Buffer): string[] {
  return output.toString().split(/\r?\n/).filter(Boolean);
}
