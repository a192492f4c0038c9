import { isMoving, isPublic, isSameArchive, type ArchiveRef } from '../composer/archive-ref.js';
import { withoutQuery } from '../composer/url-secrets.js';
import type { Clock } from '../system/clock.js';
import { mapConcurrently } from '../system/concurrency.js';
import { isAttachment } from './attachments.js';
import { blobMissing, type CheckedBlobs } from './blobs/checked-blobs.js';
import { LinkTable } from './link-table.js';
import type {
  ArchiveLink,
  Archives,
  BlobInfo,
  Bytes,
  NewLink,
  Records,
  StoredArchive,
} from './store-types.js';
import type { UseGuard } from './use-guard.js';

export type { ArchiveLink };

/** The warning for when other bytes have taken the place of a release's first. */
export function describeChange({ name, version, sha1 }: StoredArchive): string {
  return `${name} ${version} has other bytes than its first archive (SHA-1 ${sha1}), which the store no longer holds`;
}

function asStored({ gone, ...archive }: ArchiveLink): StoredArchive {
  return archive;
}

const seenAt = (link: StoredArchive): number => link.firstSeenAt ?? link.keptAt;

/**
 * The links that serve `ref`, the best first: the oldest, or the newest where the reference moves.
 * An exact address wins, but within a source a URL's query only locates an archive.
 */
export function linksFor<L extends StoredArchive>(ref: ArchiveRef, links: readonly L[]): L[] {
  const matches = links.filter((link) => isSameArchive(ref, link));
  if (matches.length < 2) return matches;
  if (isMoving(ref)) return matches.reverse().sort((a, b) => seenAt(b) - seenAt(a));
  const rank = (link: L): number =>
    (link.revision === ref.revision ? 0 : 2) + (ref.source || link.url === ref.url ? 0 : 1);
  return matches.sort((a, b) => rank(a) - rank(b));
}

/** Whether `link` says all that a link for `ref` would, so that none need be added. */
function covers(link: ArchiveLink, ref: ArchiveRef): boolean {
  if (ref.borrowed) return true;
  const isSameName = link.version === ref.version && link.reference === ref.reference;
  if (!isSameName || link.type !== ref.type || link.revision !== ref.revision) return false;
  if (link.borrowed || (ref.offered && !link.offered)) return false;
  if (ref.source === undefined)
    return isSameArchive({ ...ref, shasum: undefined }, link) && link.url === ref.url;
  return link.source === ref.source && withoutQuery(link.url) === withoutQuery(ref.url);
}

function withGone(link: ArchiveLink, gone: boolean | undefined): ArchiveLink {
  if (gone === undefined || gone === (link.gone ?? false)) return link;
  return gone ? { ...link, gone } : asStored(link);
}

/** What a link keeps of a ref. Whatever else a caller's object carries stays out of the store. */
const KEPT = [
  ...['reference', 'vcs', 'revision', 'mirrors', 'firstSeenAt'],
  ...['source', 'scoped', 'offered', 'shared', 'anonymous', 'borrowed', 'legacy'],
] as (keyof NewLink['ref'])[];

function newLink(ref: NewLink['ref'], { digest, sha1, size }: BlobInfo, now: number): ArchiveLink {
  const { name, version, type, url } = ref;
  const optional = Object.fromEntries(KEPT.flatMap((key) => (ref[key] ? [[key, ref[key]]] : [])));
  return { name, version, type, url, ...optional, shasum: sha1, digest, sha1, size, keptAt: now };
}

/** Which blob holds which release's archive, and who sent it. */
export class ArchiveIndex implements Archives {
  private readonly table: LinkTable;

  constructor(
    records: Records,
    private readonly blobs: CheckedBlobs,
    private readonly guard: UseGuard,
    private readonly clock: Clock,
  ) {
    this.table = new LinkTable(records);
  }

  async find(ref: ArchiveRef): Promise<StoredArchive | undefined> {
    const links = linksFor(ref, await this.linksOf(ref.name));
    const link = links.find(({ gone }) => !gone) ?? links[0];
    if (link === undefined) return undefined;
    return this.guard.using([link.digest], async () => {
      // The same bytes may have come back under another name. Reading must not depend on writing.
      if (link.gone && (await this.blobs.has(link.digest))) {
        await this.mark(ref.name, [link.digest], false).catch(() => undefined);
      }
      return asStored(link);
    });
  }

  async keep(ref: ArchiveRef, body: Bytes): Promise<StoredArchive> {
    const subject = `The archive of ${ref.name} ${ref.version}`;
    return this.link(ref, await this.blobs.put(body, { sha1: ref.shasum, subject }));
  }

  async link(ref: NewLink['ref'], blob: BlobInfo): Promise<StoredArchive> {
    const [stored] = await this.linkAll([{ ref, blob }]);
    return stored as StoredArchive;
  }

  linkAll(additions: readonly NewLink[]): Promise<StoredArchive[]> {
    const digests = additions.map(({ blob }) => blob.digest);
    return this.guard.using(digests, async () => {
      const byName = new Map<string, [number, NewLink][]>();
      for (const [index, addition] of additions.entries()) {
        const { ref, blob } = addition;
        if (!(await this.blobs.has(blob.digest))) throw blobMissing(blob.digest);
        if (!byName.get(ref.name)?.push([index, addition]))
          byName.set(ref.name, [[index, addition]]);
      }
      const stored: StoredArchive[] = [];
      await mapConcurrently([...byName], 32, ([name, ofPackage]) =>
        this.table.change(name, async (current) => {
          const links = [...current];
          for (const [index, addition] of ofPackage)
            stored[index] = await this.add(links, addition);
          return links;
        }),
      );
      return stored;
    });
  }

  async ofPackage(name: string): Promise<readonly StoredArchive[]> {
    return (await this.linksOf(name)).filter((link) => !link.gone);
  }

  touch(digest: string): void {
    this.guard.touch(digest);
  }

  async *entries(): AsyncIterable<StoredArchive> {
    for await (const link of this.links()) if (!link.gone && !isAttachment(link)) yield link;
  }

  /** With those that are gone. */
  linksOf(name: string): Promise<readonly ArchiveLink[]> {
    return this.table.of(name);
  }

  /** With attachments, and those that are gone. A package's links come together, oldest first. */
  links(): AsyncIterable<ArchiveLink> {
    return this.table.all();
  }

  mark(name: string, digests: readonly string[], gone: boolean): Promise<void> {
    return this.table.change(name, (links) =>
      Promise.resolve(
        links.map((link) => (digests.includes(link.digest) ? withGone(link, gone) : link)),
      ),
    );
  }

  /** Changes `links` in place, and gives the link that serves `ref` from now on. */
  private async add(links: ArchiveLink[], { ref, blob }: NewLink): Promise<StoredArchive> {
    // What readers get must not be decided by what a project fetched for itself.
    const wanted = ref.borrowed ? { ...ref, shasum: blob.sha1 } : ref;
    const rivals = linksFor(wanted, links).filter((link) => !ref.shared || isPublic(link));
    const present = await this.checkRivals(links, rivals, blob);
    const [first] = present;
    const isUpdate = isMoving(wanted) && first?.digest !== blob.digest;
    const winner = isUpdate ? undefined : first;
    const same = present.filter(({ digest }) => digest === winner?.digest);
    const covering = same.find((link) => covers(link, ref));
    if (covering !== undefined) return covering;
    // The same bytes under a second version or URL get a link too, to be found by that alone.
    const link = winner
      ? newLink({ ...ref, ...this.inheritedFrom(winner, ref) }, winner, winner.keptAt)
      : newLink(ref, blob, this.clock.now());
    links.push(link);
    return link;
  }

  /** Bytes that are passed on to another link are no more widely vouched for than before. */
  private inheritedFrom(winner: ArchiveLink, ref: ArchiveRef): Partial<StoredArchive> {
    const isInSource = ref.source !== undefined && ref.source === winner.source;
    return {
      firstSeenAt: winner.firstSeenAt,
      ...(isInSource && winner.scoped && { scoped: true }),
    };
  }

  /** Notes which rivals have lost their blob or have it back, and gives those that have it. */
  private async checkRivals(
    links: ArchiveLink[],
    rivals: readonly ArchiveLink[],
    blob: BlobInfo,
  ): Promise<ArchiveLink[]> {
    const isGone = new Map([[blob.digest, false]]);
    for (const { digest } of rivals) {
      if (isGone.has(digest)) continue;
      isGone.set(digest, !(await this.guard.using([digest], () => this.blobs.has(digest))));
    }
    for (const [index, link] of links.entries())
      links[index] = withGone(link, isGone.get(link.digest));
    return rivals.filter(({ digest }) => !isGone.get(digest)).map(asStored);
  }
}
