import { WHOLE_BYTES } from '../../../cache/archive/entry.js';
import { encodeInflated } from '../../../cache/archive/inflated.js';
import type { ArchiveLayout } from '../../../cache/archive/layout.js';
import { unpackArchive } from '../../../cache/archive/unpack.js';
import { INFLATED_COPIES } from '../../../cache/inflated-copies.js';
import type { Derived } from '../../../cache/store-types.js';
import { findClasses, isClassFile } from '../../../composer/autoload/find-classes.js';
import { ARCHIVE_CLASSES, type ArchiveClasses } from '../autoload/class-cache.js';
import type { UnpackJob } from './unpack-job.js';

/** Some file system may keep such a name under another spelling. */
const UNSTEADY_NAME = /[^ -~]|[\\:]|[. ](?:\/|$)/;

interface ClassFile {
  /** A folder's files come where the folder's own name would. */
  readonly order: string;
  readonly path: string;
  readonly size: number;
  readonly classes: readonly string[];
}

function isListable({ folders, files, links }: ArchiveLayout): boolean {
  const paths = [...folders.keys(), ...files.map(({ path }) => path).filter(isClassFile)];
  return (
    links.size === 0 &&
    files.every(({ entry }) => entry.size <= WHOLE_BYTES) &&
    !paths.some((path) => UNSTEADY_NAME.test(path)) &&
    new Set(paths.map((path) => path.toLowerCase())).size === paths.length
  );
}

function archiveClasses(layout: ArchiveLayout, found: ClassFile[]): ArchiveClasses {
  found.sort((a, b) => (a.order < b.order ? -1 : 1));
  return {
    isComplete: isListable(layout),
    paths: found.map(({ path }) => path),
    sizes: found.map(({ size }) => size),
    classes: found.map(({ classes }) => classes),
  };
}

/** Unpacks an archive, and keeps what spares the next install that work. Gives the warnings. */
export async function unpackAndDerive(
  { archive, folder, digest, contentKey, usesCopy, ...options }: UnpackJob,
  derived: Derived,
): Promise<string[]> {
  let layout: ArchiveLayout | undefined;
  let contents: Buffer[] | undefined;
  const found: ClassFile[] = [];
  const onLayout = (planned: ArchiveLayout): void => {
    layout = planned;
    const size = planned.files.reduce((sum, { entry }) => sum + entry.size, 0);
    if (usesCopy && size <= WHOLE_BYTES) contents = [];
  };
  const findsClasses = derived.get(ARCHIVE_CLASSES, contentKey) === undefined;
  const onFile = (path: string, bytes: Buffer): void => {
    contents?.push(bytes);
    if (!findsClasses || !isClassFile(path)) return;
    const order = path.replaceAll('/', '\0');
    found.push({ order, path, size: bytes.length, classes: findClasses(bytes) });
  };
  const content =
    typeof archive === 'string'
      ? archive
      : Buffer.from(archive.buffer, archive.byteOffset, archive.length);
  const warnings = await unpackArchive(content, folder, { ...options, onLayout, onFile });
  if (layout && findsClasses)
    derived.set(ARCHIVE_CLASSES, contentKey, JSON.stringify(archiveClasses(layout, found)));
  // A copy would not repeat the warnings.
  if (layout && contents && warnings.length === 0)
    derived.set(INFLATED_COPIES, digest, encodeInflated(contentKey, layout, contents));
  return warnings;
}
