import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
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
  /** The folders of the other packages. Those that lie within this one are not touched. */
  readonly others: readonly string[];
}

function leadsToTenant(path: string, tenants: readonly string[]): boolean {
  return !tenants.includes(path) && tenants.some((each) => isWithin(each, path)) && isFolder(path);
}

function checkRoom(tenants: readonly string[], folder: string, staged: string): void {
  if (!isFolder(staged)) throw new Error(`Other packages lie within ${folder}`);
  for (const name of fs.readdirSync(staged)) {
    const path = join(folder, name);
    if (leadsToTenant(path, tenants)) checkRoom(tenants, path, join(staged, name));
  }
}

function clearAround(tenants: readonly string[], folder: string, aside: string): void {
  fs.mkdirSync(aside);
  for (const name of fs.readdirSync(folder)) {
    const path = join(folder, name);
    if (leadsToTenant(path, tenants)) clearAround(tenants, path, join(aside, name));
    else if (!tenants.includes(path)) setAside(path, join(aside, name));
  }
}

function fillAround(tenants: readonly string[], folder: string, staged: string): void {
  for (const name of fs.readdirSync(staged)) {
    const path = join(folder, name);
    if (leadsToTenant(path, tenants)) fillAround(tenants, path, join(staged, name));
    else if (!fs.lstatSync(path, { throwIfNoEntry: false })) move(join(staged, name), path);
  }
}

/**
 * Changes a whole folder at once, unless other packages lie within it. These tenants may hold the
 * user's work, so they never move, and the rest changes around them. A link is replaced, and never
 * followed.
 */
export function swapFolder({ folder, staged, aside, others }: Swap): void {
  const tenants = others.filter((other) => isWithin(other, folder) && fs.existsSync(other));
  if (leadsToTenant(folder, tenants)) {
    if (staged !== undefined) checkRoom(tenants, folder, staged);
    clearAround(tenants, folder, aside);
    if (staged !== undefined) fillAround(tenants, folder, staged);
    return;
  }
  const canRestore = setAside(folder, aside);
  try {
    if (staged !== undefined) move(staged, folder);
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
