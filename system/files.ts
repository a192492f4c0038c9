import { randomUUID } from 'node:crypto';
import { accessSync, constants, readFileSync, statSync } from 'node:fs';
import { open, realpath, rename, rm, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { codeOf, VaultError } from '../composer/errors.js';
import { parseJsonObject } from '../composer/json/parse.js';
import type { JsonObject } from '../composer/json/value.js';
import { flushFolder } from './disk-calls.js';

const HINTS: Readonly<Record<string, string>> = {
  ENOSPC: 'The disk is full. Free some space (`vault gc` may help) and run the command again.',
  EDQUOT: 'The disk quota is used up. Free some space and run the command again.',
  EROFS: 'The file system is read-only. Mount it writable, or work in another folder.',
  EACCES: 'Check who owns that path, and its permissions.',
  EPERM: 'Check who owns that path, and its permissions.',
  EMFILE: 'Too many files are open. Raise the limit with `ulimit -n`.',
};

/** Words a failed system call. `action` completes "Cannot …". */
export function fileSystemError(action: string, cause: unknown): VaultError {
  if (cause instanceof VaultError) return cause;
  const hint = HINTS[codeOf(cause) ?? ''] ?? 'Check that path, then run the command again.';
  return new VaultError(`Cannot ${action}`, { code: 'FILE_SYSTEM', hint, cause });
}

export function isMissing(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

/** Words the failure to make a place in the home. */
export function cannotCreate(place: string, cause: unknown): VaultError {
  const error = fileSystemError(`create ${place}`, cause);
  if (error === cause || !['EACCES', 'EROFS', 'ENOTDIR'].includes(codeOf(cause) ?? ''))
    return error;
  const hint = `${error.hint} VAULT_HOME may name any folder that this user can write.`;
  return new VaultError(error.message, { code: error.code, cause, hint });
}

/** Whether this user may write in a folder, or make it. */
export function isWritable(folder: string): boolean {
  try {
    accessSync(`${folder}/`, constants.W_OK);
    return true;
  } catch (error) {
    return codeOf(error) === 'ENOENT' && dirname(folder) !== folder && isWritable(dirname(folder));
  }
}

export function readFileIfThere(path: string): Buffer | undefined {
  try {
    return readFileSync(path);
  } catch (error) {
    if (isMissing(error)) return undefined;
    throw fileSystemError(`read ${path}`, error);
  }
}

/** Reads a JSON file that a person may have saved, in any encoding that `decodeText` knows. */
export function readJsonIfThere(path: string): JsonObject | undefined {
  const bytes = readFileIfThere(path);
  return bytes && parseJsonObject(bytes, path);
}

/** Changes whenever the file does. */
export function fileStamp(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return stats ? `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}` : 'missing';
  } catch {
    return 'unreadable';
  }
}

/** Stages, flushes and renames, so that a reader sees the old file or the new. Keeps links and mode. */
export async function replaceFile(
  path: string,
  content: string | Uint8Array,
  mode?: number,
): Promise<void> {
  const target = await realpath(path).catch(() => path);
  const staged = join(dirname(target), `.${basename(target)}.${randomUUID()}.tmp`);
  try {
    const keptMode = mode ?? (await stat(target).catch(() => undefined))?.mode;
    const file = await open(staged, 'wx', keptMode);
    try {
      if (keptMode !== undefined) await file.chmod(keptMode);
      await file.writeFile(content);
      await file.sync();
    } finally {
      await file.close();
    }
    await rename(staged, target);
    await flushFolder(dirname(target));
  } catch (error) {
    await rm(staged, { force: true }).catch(() => undefined);
    throw fileSystemError(`write ${path}`, error);
  }
}
