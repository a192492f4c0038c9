import { mkdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { VaultError } from '../composer/errors.js';
import { flushFolder } from '../system/disk-calls.js';
import { cannotCreate, readFileIfThere, replaceFile } from '../system/files.js';

const FORMAT = 2;

export const FORMAT_MARK = `{"format":${FORMAT}}\n`;

/**
 * Whether `mark` is this version's format. Throws when it is a later one. An earlier one is read as
 * it is, and only needs the new mark, which keeps earlier versions away from what is written next.
 */
export function isKnownFormat(mark: string | undefined, place: string): boolean {
  const format = Number(/"format"\s*:\s*(\d+)/.exec(mark ?? '')?.[1]);
  if (format > FORMAT) {
    throw new VaultError(
      `The store in ${place} has format ${format}, and this vault reads only up to ${FORMAT}`,
      { code: 'NEWER_FORMAT', hint: 'Upgrade vault. The store was left untouched.' },
    );
  }
  return format === FORMAT;
}

/** Creates the store's folder and those above it, private to this user, or checks its format. */
export async function prepareFolder(folder: string, scratch: string): Promise<void> {
  const markFile = join(folder, 'format.json');
  const mark = readFileIfThere(markFile)?.toString();
  const isKnown = isKnownFormat(mark, folder);
  try {
    mkdirSync(scratch, { recursive: true, mode: 0o700 });
    if (isKnown) return;
    await Promise.all([
      replaceFile(markFile, FORMAT_MARK),
      // The folder above the home need not be readable.
      ...[dirname(folder), dirname(dirname(folder))].map((path) =>
        flushFolder(path).catch(() => undefined),
      ),
    ]);
  } catch (error) {
    // A store that exists must open on a full or read-only disk, to be read.
    if (mark === undefined) throw cannotCreate(`the store in ${folder}`, error);
  }
}
