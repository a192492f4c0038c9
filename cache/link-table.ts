import { randomUUID } from 'node:crypto';
import { mapConcurrently } from '../system/concurrency.js';
import { fromFormat1, FORMAT_1_TABLE, stopFormat1Collection } from './format-1-links.js';
import type { ArchiveLink, Records, Table } from './store-types.js';

export const LINKS_TABLE = 'archives-v2';
export const LINK_PAGES_TABLE = 'archive-pages-v2';

/** Older links move to pages of this size, so that one more link rewrites only a small record. */
const PAGE_SIZE = 16;
const CACHED_PACKAGES = 32;

export interface LinkHead {
  /** The newest. */
  readonly links: readonly ArchiveLink[];
  readonly pages?: number;
  /** Readers may keep the pages in memory while it stays. Unset while a page is being rewritten. */
  readonly stamp?: string;
}

const pageKey = (name: string, page: number): string => `${page}/${name}`;

/** The keys of the pages that count. A crash may have left others. */
export function pageKeysOf(name: string, { pages = 0 }: LinkHead): string[] {
  return Array.from({ length: pages }, (_, page) => pageKey(name, page));
}

/** It may change links and append others. It leaves the same object where nothing changes. */
type LinkChange = (links: readonly ArchiveLink[]) => Promise<readonly ArchiveLink[]>;

/**
 * Each package's links, oldest first. A package that has none here is read from format 1, and its
 * first change moves it over in the one write of its head.
 */
export class LinkTable {
  private readonly heads: Table<LinkHead>;
  private readonly pages: Table<readonly ArchiveLink[]>;
  private readonly former: Table<readonly ArchiveLink[]>;
  private readonly cached = new Map<string, { stamp?: string; links: readonly ArchiveLink[] }>();
  private hasWritten = false;

  constructor(private readonly records: Records) {
    this.heads = records.table(LINKS_TABLE, { spare: true });
    this.pages = records.table(LINK_PAGES_TABLE, { spare: true });
    this.former = records.table(FORMAT_1_TABLE, { spare: true });
  }

  async of(name: string): Promise<readonly ArchiveLink[]> {
    return this.read(name, await this.heads.get(name));
  }

  /** A package's links come together. */
  async *all(): AsyncIterable<ArchiveLink> {
    const seen = new Set<string>();
    for await (const [name, head] of this.heads.entries()) {
      seen.add(name);
      yield* await this.read(name, head);
    }
    for await (const [name, links] of this.former.entries()) {
      if (!seen.has(name)) yield* fromFormat1(links);
    }
  }

  /** No other change of the package runs meanwhile, in any process. */
  change(name: string, change: LinkChange): Promise<void> {
    return this.records.exclusively(`archives/${name}`, async () => {
      const head = await this.heads.get(name);
      const before = await this.read(name, head);
      const after = await change(before);
      if (after.some((link, index) => link !== before[index]))
        await this.write(name, head, before, after);
    });
  }

  private async read(name: string, head: LinkHead | undefined): Promise<readonly ArchiveLink[]> {
    if (head === undefined) return fromFormat1((await this.former.get(name)) ?? []);
    const { links, pages = 0, stamp } = head;
    if (pages === 0) return links;
    const known = this.cached.get(name);
    let paged = stamp && known?.stamp === stamp ? known.links.slice(0, pages * PAGE_SIZE) : [];
    const keys = pageKeysOf(name, head).slice(paged.length / PAGE_SIZE);
    const more = await Promise.all(keys.map((key) => this.pages.get(key)));
    paged = paged.concat(...more.map((page) => page ?? []));
    this.cached.delete(name);
    // A repair may have set a page aside.
    if (paged.length === pages * PAGE_SIZE) this.cached.set(name, { stamp, links: paged });
    if (this.cached.size > CACHED_PACKAGES) this.cached.delete([...this.cached.keys()][0] ?? '');
    return paged.concat(links);
  }

  /** Pages count only once the head says so, so a crash between the two loses no link. */
  private async write(
    name: string,
    head: LinkHead | undefined,
    before: readonly ArchiveLink[],
    after: readonly ArchiveLink[],
  ): Promise<void> {
    if (!this.hasWritten) await stopFormat1Collection(this.records);
    this.hasWritten = true;
    const { pages: had = 0, links: newest = before } = head ?? {};
    const isWhole = before.length - newest.length === had * PAGE_SIZE;
    const pages = Math.floor(after.length / PAGE_SIZE);
    let stamp = (isWhole && head?.stamp) || randomUUID();
    const writes = [];
    for (let page = 0; page < pages; page++) {
      const start = page * PAGE_SIZE;
      const links = after.slice(start, start + PAGE_SIZE);
      if (page < had && isWhole) {
        if (links.every((link, index) => link === before[start + index])) continue;
        stamp = randomUUID();
      }
      writes.push(() => this.pages.set(pageKey(name, page), links));
    }
    // Else a crash after the pages would leave readers with their old copies for good.
    if (head?.stamp && stamp !== head.stamp)
      await this.heads.set(name, { links: newest, pages: had });
    await mapConcurrently(writes, PAGE_SIZE, (write) => write());
    const links = after.slice(pages * PAGE_SIZE);
    await this.heads.set(name, pages > 0 ? { links, pages, stamp } : { links });
  }
}
