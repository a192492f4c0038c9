import { realpath, stat } from 'node:fs/promises';
import { join, relative, sep } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { watch } from 'chokidar';
import { describeError } from '../../composer/errors.js';
import { objectOf, textOf, type Json } from '../../composer/json/value.js';
import type { Log } from '../../system/log.js';
import { isListedPath, type Rescan } from './artifact-folder.js';

// These are real timers, not the injected clock: they pace the file system, and a clock that
// skips ahead would make them spin.
const TICK_MS = 250;
const GATHER_MS = 30;
/** A removal costs a listing of the whole folder, so many share one. */
const GATHER_REMOVALS_MS = 100;
const MIN_REST_MS = 500;
/** The periodic rescans of a large folder take a fiftieth of the time. */
const REST_FACTOR = 50;
const MAX_REST_MS = 60_000;

/**
 * Changes when the folder is replaced, mounted or unmounted, or a link to it is moved. A new folder
 * often gets the number of the one just deleted, so its time of birth counts too.
 */
async function incarnationOf(root: string): Promise<string | undefined> {
  const stats = await stat(root).catch(() => undefined);
  if (stats === undefined) return undefined;
  // Where births are not recorded, Node gives the time of the last change in their place.
  const birth = stats.birthtimeMs === stats.ctimeMs ? '' : stats.birthtimeMs;
  return `${stats.dev} ${stats.ino} ${birth}`;
}

/** Passes on the system's events, gathered briefly. Gives the function that ends that. */
function watchEvents(root: string, rescan: Rescan, log: Log): () => Promise<void> {
  const changed = new Set<string>();
  let changes: NodeJS.Timeout | undefined;
  let removals: NodeJS.Timeout | undefined;
  const watcher = watch(root, { ignoreInitial: true, atomic: false, ignorePermissionErrors: true });
  const pathOf = (absolute: string): string => relative(root, absolute).replaceAll(sep, '/');
  const noteChange = (path: string): void => {
    if (!isListedPath(path)) return;
    changed.add(path);
    changes ??= setTimeout(() => {
      changes = undefined;
      void rescan([...changed]);
      changed.clear();
    }, GATHER_MS);
  };
  watcher.on('all', (event, absolute) => {
    const path = pathOf(absolute);
    if (event === 'unlinkDir' || (event === 'unlink' && isListedPath(path))) {
      clearTimeout(removals);
      removals = setTimeout(() => void rescan(), GATHER_REMOVALS_MS);
    } else {
      noteChange(path);
    }
  });
  // While it first reads a large folder, chokidar passes on only the system's raw events.
  watcher.on('raw', (_event, name, details) => {
    const folder = textOf(objectOf(details as Json).watchedPath);
    if (name && folder?.startsWith(root)) noteChange(pathOf(join(folder, name)));
  });
  watcher.on('ready', () => {
    watcher.removeAllListeners('raw');
    void rescan();
  });
  watcher.on('error', (error) => {
    log.warn(`Changes in ${root} may show late: ${describeError(error)}`);
  });
  return () => {
    clearTimeout(changes);
    clearTimeout(removals);
    return watcher.close();
  };
}

/**
 * Follows a folder until `signal` aborts. Events make it prompt. Rescans make it right, since a
 * network share raises no events and a watch does not outlive the folder that it was set on.
 */
export async function followFolder(
  root: string,
  rescan: Rescan,
  signal: AbortSignal,
  log: Log,
): Promise<void> {
  let watched: string | undefined;
  let unwatch: (() => Promise<void>) | undefined;
  let dueAt = performance.now() + MIN_REST_MS;
  for (let isFirst = true; !signal.aborted; isFirst = false) {
    const incarnation = await incarnationOf(root);
    if (incarnation !== watched) {
      await unwatch?.();
      const real = await realpath(root).catch(() => undefined);
      unwatch = real === undefined ? undefined : watchEvents(real, rescan, log);
      watched = incarnation;
      if (!isFirst) dueAt = 0;
    }
    const start = performance.now();
    if (start >= dueAt) {
      await rescan();
      const end = performance.now();
      dueAt = end + Math.min(MAX_REST_MS, Math.max(MIN_REST_MS, REST_FACTOR * (end - start)));
    }
    await sleep(TICK_MS, undefined, { signal }).catch(() => undefined);
  }
  await unwatch?.();
}
