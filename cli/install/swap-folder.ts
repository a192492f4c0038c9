import * as fs from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { codeOf } from '../../composer/errors.js';
import { isMissing } from '../../system/files.js';
import { isWithin } from './layout.js';

export function removeTree(path: string): void {
  fs.rmSync(path, { recursive: true, force: true, maxRetries: 2 });
}

/** `to` appears whole, also from another file system. */
function move(from: string, to: string): void {
  fs.mkdirSync(dirname(to), { recursive: true });
  try {
    fs.renameSync(from, to);
  } catch (error) {
    if (codeOf(error) !== 'EXDEV') throw error;
    const copy = `${to}.vault-copy`;
    removeTree(copy);
    fs.cpSync(from, copy, { recursive: true, verbatimSymlinks: true });
    fs.renameSync(copy, to);
    removeTree(from);
  }
}

/** Gives whether the folder can be brought back from `aside`. */
function setAside(folder: string, aside: string): boolean {
  try {
    if (!fs.lstatSync(folder, { throwIfNoEntry: false })) return false;
    fs.renameSync(folder, aside);
    return true;
  } catch (error) {
    if (isMissing(error)) return false;
    if (codeOf(error) !== 'EXDEV') throw error;
    // As for a folder from a lower layer of a container's image.
    removeTree(folder);
    return false;
  }
}

function isFolder(path: string): boolean {
  return fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory() ?? false;
}

export interface Swap {
  readonly folder: string;
  /** What takes its place. Without it, the folder just goes. */
  readonly staged?: string;
  /** An unused path for the old folder, which the caller removes. */
  readonly aside: string;
  /** The folders of the other packages. Those that lie within this one are kept. */
  readonly others: readonly string[];
}

/** Changes a whole folder at once. A link is replaced, and never followed. */
export function swapFolder({ folder, staged, aside, others }: Swap): void {
  const tenants = others.filter((other) => isWithin(other, folder) && fs.existsSync(other)).sort();
  const next = staged ?? (tenants.length > 0 ? `${aside}-tenants` : undefined);
  if (next !== undefined && tenants.length > 0 && isFolder(folder)) {
    if (staged !== undefined && !isFolder(staged)) throw new Error('Other packages lie within it');
    // One that lay within an earlier one has moved with it.
    for (const tenant of tenants.filter(
      (each, n) => !tenants.slice(0, n).some((earlier) => isWithin(each, earlier)),
    )) {
      const place = join(next, relative(folder, tenant));
      removeTree(place);
      move(tenant, place);
    }
  }
  const canRestore = setAside(folder, aside);
  try {
    if (next !== undefined && fs.lstatSync(next, { throwIfNoEntry: staged !== undefined }))
      move(next, folder);
  } catch (error) {
    if (canRestore) fs.renameSync(aside, folder);
    throw error;
  }
}

/** Removes the empty folders from `folder` up to, but not including, `top`. */
export function pruneEmpty(folder: string, top: string): void {
  try {
    for (let path = folder; path !== top && isWithin(path, top); path = dirname(path)) {
      fs.rmdirSync(path);
    }
  } catch {
    return; // It holds something else.
  }
}
