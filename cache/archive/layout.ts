import { createHash } from 'node:crypto';
import { limitExceeded, LIMITS } from '../../composer/limits.js';
import { unsafeEntry, type Archive, type ArchiveEntry } from './entry.js';
import { linksLeadingOut } from './links.js';
import {
  isLitter,
  shallowestManifestFolders,
  singleTopFolder,
  topFolderAmongStrays,
} from './package-root.js';

const MAX_PATH_LENGTH = 4096;
const UNTIDY_PATH = /(?:^|\/)\.{0,2}(?:\/|$)|^[a-z]:|\0/i;

export interface Member {
  readonly path: string;
  readonly entry: ArchiveEntry;
}

/** Where each part of an archive goes in the package's folder. Every path is safe to write. */
export interface ArchiveLayout {
  /** Each with its mode, where the archive gives one. Parents come first. */
  readonly folders: ReadonlyMap<string, number | undefined>;
  readonly files: readonly Member[];
  /** From path to target. */
  readonly links: ReadonlyMap<string, string>;
  /** Links that lead out of the package, which are not among `links`. */
  readonly strayLinks: readonly string[];
  /** Entries that are no part of the package, litter aside. */
  readonly leftOut: readonly string[];
  /** The ways in which stock Composer would unpack the archive differently. */
  readonly quirks: ReadonlySet<string>;
}

const withoutEndSlash = (path: string): string => (path.endsWith('/') ? path.slice(0, -1) : path);

function safePath(written: string, subject: string): string {
  if (written.length > MAX_PATH_LENGTH) {
    throw unsafeEntry(subject, written, 'is past the limit of 4,096 characters in a path');
  }
  const path = withoutEndSlash(written);
  if (!UNTIDY_PATH.test(path)) return path;
  if (/^\/*[a-z]:/i.test(written)) throw unsafeEntry(subject, written, 'is an absolute path');
  if (path.includes('\0')) throw unsafeEntry(subject, written, 'has a NUL in its name');
  // As with `unzip` and `tar`, a leading slash stands for the top of the archive.
  const parts = path.split('/').filter((part) => part !== '' && part !== '.');
  if (parts.includes('..')) throw unsafeEntry(subject, written, 'has ".." in its path');
  return parts.join('/');
}

/** The members of an archive under checked paths, without an entry for the top level itself. */
export function membersOf(archive: Archive, subject: string): Member[] {
  return archive.entries
    .map((entry) => ({ path: safePath(entry.path, subject), entry }))
    .filter(({ path }) => path !== '');
}

function foldersOf(members: readonly Member[], subject: string): ArchiveLayout['folders'] {
  const folders = new Map<string, number | undefined>();
  const addParents = (path: string): void => {
    const parent = path.slice(0, Math.max(0, path.lastIndexOf('/')));
    if (parent === '' || folders.has(parent)) return;
    addParents(parent);
    folders.set(parent, undefined);
  };
  for (const { path, entry } of members) {
    addParents(path);
    if (entry.kind === 'folder') folders.set(path, entry.mode);
    if (folders.size > LIMITS.archiveEntries) throw limitExceeded(subject, 'archiveEntries');
  }
  return folders;
}

async function contentOf(entry: ArchiveEntry): Promise<string> {
  if (entry.kind === 'link') return `link ${entry.target}`;
  const hash = createHash('sha256');
  for await (const piece of entry.stream()) hash.update(piece);
  return hash.digest('hex');
}

/** Tools disagree on which of two entries at one path wins, so the two must be alike. */
async function withoutTwins(members: readonly Member[], subject: string): Promise<Member[]> {
  const seen = new Set<string>();
  const twinned = new Map<string, string | undefined>();
  const single = members.filter(({ path, entry }) => {
    if (entry.kind === 'folder') return true;
    const isFirst = seen.size < seen.add(path).size;
    if (!isFirst) twinned.set(path, undefined);
    return isFirst;
  });
  if (twinned.size === 0) return single;
  for (const { path, entry } of members) {
    if (entry.kind === 'folder' || !twinned.has(path)) continue;
    const content = await contentOf(entry);
    if ((twinned.get(path) ?? content) !== content) {
      throw unsafeEntry(subject, path, 'is in it twice, with different contents');
    }
    twinned.set(path, content);
  }
  return single;
}

function arrange(
  members: readonly Member[],
  subject: string,
): Pick<ArchiveLayout, 'folders' | 'files' | 'links' | 'strayLinks'> {
  const folders = foldersOf(members, subject);
  const files: Member[] = [];
  const links = new Map<string, string>();
  for (const member of members) {
    const { path, entry } = member;
    if (entry.kind === 'folder') continue;
    if (folders.has(path)) {
      const problem =
        entry.kind === 'link'
          ? 'is a link that other entries would be written through'
          : 'is both a file and a folder';
      throw unsafeEntry(subject, path, problem);
    }
    if (entry.kind === 'link') links.set(path, entry.target ?? '');
    else files.push(member);
  }
  // Real packages have such links among their test files, and work without them.
  const strayLinks = linksLeadingOut(links);
  for (const path of strayLinks) links.delete(path);
  return { folders, files, links, strayLinks };
}

/** The package's folder in an archive that a person made, if it is one. */
function handMadeRoot(members: Member[], top: string, isArtifact: boolean): string | undefined {
  if (!isArtifact) return top === '' ? topFolderAmongStrays(members) : undefined;
  const folders = [...new Set(shallowestManifestFolders(members))];
  return folders.length === 1 ? folders[0] : undefined;
}

/**
 * An artifact's package is the folder of its shallowest manifest, without litter. Any other archive
 * is laid out as Composer does it, since its metadata may count on that.
 */
export async function layOut(
  archive: Archive,
  subject: string,
  isArtifact: boolean,
): Promise<ArchiveLayout> {
  const members = membersOf(archive, subject);
  const top = singleTopFolder(members);
  const handMade = handMadeRoot(members, top, isArtifact);
  const root = handMade ?? top;
  // macOS may write an accent as a mark after its letter, which no PHP source would match.
  const isFromMac =
    handMade !== undefined && members.some(({ path }) => path.startsWith('__MACOSX'));
  const quirks = new Set(root === top ? [] : ['a package folder that is not alone at the top']);
  const kept: Member[] = [];
  const leftOut: string[] = [];
  for (const { path, entry } of members) {
    if (entry.quirk !== undefined) quirks.add(entry.quirk);
    if (handMade !== undefined && isLitter(path)) {
      quirks.add('litter from a file manager');
    } else if (entry.kind === 'special') {
      quirks.add('devices or pipes');
      leftOut.push(path);
    } else if (path.startsWith(root)) {
      const inner = path.slice(root.length);
      kept.push({ path: isFromMac ? inner.normalize('NFC') : inner, entry });
    } else if (entry.kind !== 'folder' && path !== '.DS_Store') {
      leftOut.push(path);
    }
  }
  const wasTidied = ({ path, entry }: Member): boolean => path !== withoutEndSlash(entry.path);
  if (members.length < archive.entries.length || members.some(wasTidied)) {
    quirks.add('paths with "." or empty parts');
  }
  if (archive.quirk !== undefined) quirks.add(archive.quirk);
  const single = await withoutTwins(kept, subject);
  if (single.length < kept.length) quirks.add('files that are in it twice');
  const arranged = arrange(single, subject);
  if (arranged.strayLinks.length > 0) quirks.add('links that lead out of the package');
  return { ...arranged, leftOut, quirks };
}
