import { randomUUID } from 'node:crypto';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { WHOLE_BYTES, type Archive } from '../../cache/archive/entry.js';
import { linksLeadingOut } from '../../cache/archive/links.js';
import { packFolder } from '../../cache/archive/pack-folder.js';
import { withArchive } from '../../cache/archive/with-archive.js';
import { writeZip, type ZipContent, type ZipMember } from '../../cache/archive/write-zip.js';
import type { StoredArchive } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import { hasSameOrigin, isMoving, type ArchiveRef } from '../../composer/archive-ref.js';
import { VaultError } from '../../composer/errors.js';
import type { SourceContext } from '../source.js';
import { openDriver } from './open-driver.js';
import { checkReference, remoteAt } from './remote.js';

/** The archive of this very commit, perhaps kept under its full hash or another version. */
async function findKept(
  ref: ArchiveRef,
  { archives, blobs }: Store,
): Promise<StoredArchive | undefined> {
  const hash = /^[\da-f]{7,}$/.exec(ref.reference ?? '')?.[0];
  if (isMoving(ref)) return undefined;
  const isSameCommit = (link: StoredArchive): boolean => {
    const { reference, version, vcs } = link;
    const isCommit = hash !== undefined && vcs === ref.vcs && !!reference?.startsWith(hash);
    return isCommit && hasSameOrigin({ ...ref, reference, version }, link);
  };
  const kept =
    (await archives.find(ref)) ?? (await archives.ofPackage(ref.name)).find(isSameCommit);
  if (
    kept === undefined ||
    !hasSameOrigin({ ...ref, reference: kept.reference, version: kept.version }, kept)
  )
    return undefined;
  const isSound = await blobs.withFile(kept.digest, () => Promise.resolve(true)).catch(() => false);
  return isSound ? archives.link(ref, kept) : undefined;
}

/** Written anew, git's zip has the same bytes whichever git made it, and is safe to unpack. */
function rewritten({ entries }: Archive, warn: (message: string) => void): Readable {
  const links = entries.filter(({ kind }) => kind === 'link');
  const inner = (path: string): string => path.slice(path.indexOf('/') + 1);
  const escaping = linksLeadingOut(
    new Map(links.map(({ path, target = '' }) => [inner(path), target])),
  );
  for (const path of escaping) warn(`Left out ${path}, a link that leads out of the package`);
  if (entries.some(({ path }) => inner(path) === '.gitmodules')) {
    warn('Left out its submodules, as every archive of a git commit does');
  }
  const members = entries
    .filter(({ path }) => !escaping.includes(inner(path)))
    .map((entry): ZipMember => {
      const { kind, path, mode, target = '' } = entry;
      if (kind === 'link' || kind === 'folder') return { kind, path, target };
      const content = (): ZipContent | Promise<ZipContent> =>
        entry.size > WHOLE_BYTES ? entry.stream() : entry.read();
      return { kind: 'file', path, mode, content };
    });
  return writeZip(members);
}

async function make(ref: ArchiveRef, context: SourceContext, url: string): Promise<StoredArchive> {
  const { archives, scratch } = context.store;
  const reference = checkReference(ref.reference, ref.name);
  const driver = await openDriver(ref.vcs ?? 'git', await remoteAt(url, context), context);
  const target = join(scratch, randomUUID());
  const warn = (message: string): void => context.log.warn(`${ref.name}: ${message}`);
  try {
    const { form, commit = reference } = await driver.export(reference, target);
    const keep = (zip: Readable): Promise<StoredArchive> =>
      archives.keep({ ...ref, reference: commit }, zip);
    const kept = await (form === 'folder'
      ? keep(await packFolder(target, { warn }))
      : withArchive(target, { type: 'zip', subject: ref.name }, (zip) =>
          keep(rewritten(zip, warn)),
        ));
    return commit === reference ? kept : await archives.link(ref, kept);
  } finally {
    await rm(target, { recursive: true, force: true });
  }
}

/**
 * Makes and keeps the archive of a commit, for a `ref` with `vcs` set. `url` is where to fetch it
 * from, when that is the ref's own URL with a login in it.
 */
export async function makeVcsArchive(
  ref: ArchiveRef,
  context: SourceContext,
  url = ref.url,
): Promise<StoredArchive> {
  const { store } = context;
  try {
    return await store.records.exclusively(
      `vcs-archive ${ref.name} ${ref.reference}`,
      async () => (await findKept(ref, store)) ?? make(ref, context, url),
    );
  } catch (cause) {
    if (!(cause instanceof VaultError)) throw cause;
    const { code, hint } = cause;
    throw new VaultError(`Cannot make the archive of ${ref.name}`, { code, hint, cause });
  }
}
