import { claimsSameCommit, STORED_URL, type ArchiveRef } from '../composer/archive-ref.js';
import { withoutQuery } from '../composer/url-secrets.js';
import type { ArchiveLink, Records } from './store-types.js';

export const FORMAT_1_TABLE = 'archives-v1';

/**
 * Format 1 gave a commit's first bytes to every other address that claimed the commit. Such a link
 * shows by an earlier one with the same bytes and commit, at another place.
 */
export function fromFormat1(links: readonly ArchiveLink[]): readonly ArchiveLink[] {
  const firsts = new Map<string, ArchiveLink>();
  return links.map((link): ArchiveLink => {
    const first = firsts.get(link.digest) ?? link;
    firsts.set(link.digest, first);
    // An artifact's reference is its checksum, which was verified.
    const isVerified = link.url === STORED_URL || link.reference === link.sha1;
    const isBorrowed =
      !isVerified &&
      claimsSameCommit(link, first) &&
      withoutQuery(link.url) !== withoutQuery(first.url);
    return { ...link, legacy: 'store', ...(isBorrowed && { borrowed: true }) };
  });
}

/** What format 1 would have given for `ref`, be it another origin's. Locks have come to rely on it. */
export function lentByFormat1(ref: ArchiveRef, link: ArchiveLink): boolean {
  return link.legacy === 'store' && ref.shasum === undefined && claimsSameCommit(ref, link);
}

/**
 * A daemon of format 1 that is still running sees no later link, and would collect those archives
 * as orphans. It collects when this record is a time long past, so it is made no time at all.
 */
export async function stopFormat1Collection(records: Records): Promise<void> {
  const runs = records.table<number | string>('upkeep-v1', { disposable: true });
  if ((await runs.get('collected')) !== 'never') await runs.set('collected', 'never');
}
