import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { isRunning, processMark } from '../../cache/locks/process-mark.js';
import { fileSystemError, readFileIfThere } from '../../system/files.js';
import { shippedPhp } from '../shipped-php.js';

export interface GeneratedFile {
  readonly path: string;
  /** `undefined` for a file that must not be there. */
  readonly content: string | Buffer | undefined;
  readonly isProgram?: boolean;
}

/** Fills each `__NAME__` of a shipped file in one pass, so that no value is taken for a name. */
export function fromTemplate(name: string, values: Readonly<Record<string, string>> = {}): string {
  const template = readFileSync(shippedPhp(name), 'utf8');
  return template.replace(/__([A-Z]+)__/g, (written, key: string) => values[key] ?? written);
}

export function isOutdated({ path, content }: GeneratedFile): boolean {
  const present = readFileIfThere(path);
  return content === undefined ? present !== undefined : !present?.equals(Buffer.from(content));
}

/** A reader sees the old file or the new. Not flushed: all of `vendor/` can be made again. */
function write({ path, content, isProgram }: GeneratedFile): void {
  if (content === undefined) return rmSync(path, { force: true });
  const staged = join(dirname(path), `.${processMark()}.vault-tmp`);
  mkdirSync(dirname(path), { recursive: true });
  try {
    writeFileSync(staged, content, { mode: isProgram ? 0o777 : 0o666 });
    renameSync(staged, path);
  } catch (error) {
    rmSync(staged, { force: true });
    throw error;
  }
}

/** Removes what a process that has since ended was about to rename in this folder. */
function sweep(folder: string): void {
  for (const name of readdirSync(folder)) {
    const writer = /\.([^.]+)\.vault-tmp$/.exec(name)?.[1];
    if (writer && isRunning(writer) === false) rmSync(join(folder, name), { force: true });
  }
}

/** Leaves alone what is right already, which keeps OPcache and file watchers quiet. */
export function writeGenerated(files: readonly GeneratedFile[]): void {
  const swept = new Set<string>();
  for (const file of files.filter(isOutdated)) {
    try {
      write(file);
      if (!swept.has(dirname(file.path))) sweep(dirname(file.path));
      swept.add(dirname(file.path));
    } catch (error) {
      throw fileSystemError(`write ${file.path}`, error);
    }
  }
}
