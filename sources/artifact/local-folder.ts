import { readFile, stat } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import { isLitter } from '../../cache/archive/package-root.js';
import { describeError } from '../../composer/errors.js';
import { compareText } from '../../composer/text.js';
import { fileSystemError, isMissing } from '../../system/files.js';
import {
  DANGLING_LINK,
  isListedPath,
  SMALL_FILE_BYTES,
  type ArtifactFolder,
  type FolderListing,
  type ListedFile,
} from './artifact-folder.js';
import { identityOf, type Disk } from './disk.js';

/** A large file is read only once it has rested this long, since each try is costly. */
const REST_MS = 300;

interface Subfolder {
  readonly path: string;
  readonly identity: string | undefined;
}

/** One look at a folder. It follows links, and enters each real folder once. */
class Walk implements FolderListing {
  readonly files: ListedFile[] = [];
  readonly unreadable = new Map<string, string>();
  private readonly links = new Set<string>();
  private readonly entered = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly disk: Disk,
    readonly device: number,
  ) {}

  async enter(base: string, identity: string | undefined): Promise<void> {
    if (identity !== undefined) {
      if (this.entered.has(identity)) return;
      this.entered.add(identity);
    }
    const paths: string[] = [];
    for (const child of await this.disk.children(`${this.root}/${base}`)) {
      const path = base + child.name;
      if (child.isFile() ? isListedPath(path) : child.name !== '.git' && !isLitter(path)) {
        paths.push(path);
      }
      if (child.isSymbolicLink()) this.links.add(path);
    }
    const folders = await this.lookAt(paths);
    for (const folder of folders.sort((a, b) => compareText(a.path, b.path))) {
      await this.enter(`${folder.path}/`, folder.identity).catch((error: unknown) => {
        if (!isMissing(error)) this.unreadable.set(folder.path, describeError(error));
      });
    }
  }

  /** Lists the files among `paths`, and gives the folders. */
  async lookAt(paths: readonly string[]): Promise<Subfolder[]> {
    const results = await this.disk.lookAt(paths.map((path) => `${this.root}/${path}`));
    const folders: Subfolder[] = [];
    results.forEach((found, index) => {
      const path = paths[index] ?? '';
      if (found.kind === 'folder') folders.push({ path, identity: found.identity });
      else if (found.kind === 'failure') this.noteFailure(path, found.error);
      else if (found.kind === 'file' && (!this.links.has(path) || isListedPath(path))) {
        this.files.push({ path, size: found.size, stamp: found.stamp });
      }
    });
    return folders;
  }

  private noteFailure(path: string, error: Error): void {
    if (path.includes('\ufffd')) this.unreadable.set(path, 'its name is not in UTF-8');
    else if (!isMissing(error)) this.unreadable.set(path, describeError(error));
    else if (this.links.has(path)) this.unreadable.set(path, DANGLING_LINK);
  }
}

export function localFolder(root: string, disk: Disk): ArtifactFolder {
  const isAsListed = async ({ path, stamp }: ListedFile): Promise<boolean> => {
    const [found] = await disk.lookAt([`${root}/${path}`]);
    return found?.kind === 'file' && found.stamp === stamp;
  };
  const withPath: ArtifactFolder['withPath'] = async (file, use) => {
    const path = `${root}/${file.path}`;
    const changedAt = (await stat(path).catch(() => undefined))?.ctimeMs ?? 0;
    if (Date.now() - changedAt < 10 * REST_MS) await sleep(REST_MS);
    if (!(await isAsListed(file))) return undefined;
    const result = await use(path);
    return (await isAsListed(file)) ? result : undefined;
  };
  return {
    location: root,
    isRemote: false,
    async list(paths) {
      try {
        const stats = await stat(root);
        const walk = new Walk(root, disk, stats.dev);
        await (paths ? walk.lookAt(paths.filter(isListedPath)) : walk.enter('', identityOf(stats)));
        return walk;
      } catch (error) {
        throw fileSystemError(`read the folder ${root}`, error);
      }
    },
    async withContent(file, use) {
      if (file.size > SMALL_FILE_BYTES) return withPath(file, use);
      const bytes = await readFile(`${root}/${file.path}`).catch((error: unknown) => {
        if (!isMissing(error)) throw fileSystemError(`read ${root}/${file.path}`, error);
      });
      return bytes && (await isAsListed(file)) ? use(bytes) : undefined;
    },
    withPath,
    async follow(rescan, signal, log) {
      const { followFolder } = await import('./follow-folder.js');
      await followFolder(root, rescan, signal, log);
    },
  };
}
