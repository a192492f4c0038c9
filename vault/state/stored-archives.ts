import { isAttachment } from '../../cache/attachments.js';
import { readBlobReferences } from '../../cache/blob-references.js';
import type { PinHolder, StoredArchive } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import { compareText } from '../../composer/text.js';
import { compareVersions } from '../../composer/version.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import { openLedger, type ImportRecord } from './ledger.js';

export type PinnedArchive = Omit<StoredArchive, 'shasum'> & {
  readonly pinnedBy: readonly string[];
};

export interface HolderCount {
  readonly holder: string;
  readonly archives: number;
}

/** As `vault list --pins` shows a holder, and as `vault unpin` takes it. */
export function describeHolder({ kind, id }: PinHolder): string {
  return `${kind}:${id}`;
}

export async function holdersIn(stores: readonly Store[]): Promise<HolderCount[]> {
  const allReferences = await Promise.all(stores.map(({ parts }) => readBlobReferences(parts)));
  return allReferences
    .flatMap(({ pins }) => pins)
    .map(({ holder, digests }) => ({ holder: describeHolder(holder), archives: digests.length }))
    .sort((a, b) => compareText(a.holder, b.holder));
}

export async function importsIn({ records }: Store): Promise<ImportRecord[]> {
  const imports = [];
  for await (const [, record] of openLedger(records).entries()) imports.push(record);
  return imports.sort((a, b) => a.importedAt - b.importedAt);
}

export async function archivesIn(
  stores: readonly Store[],
  isShown: (link: PinnedArchive) => boolean = () => true,
): Promise<PinnedArchive[]> {
  const allReferences = await Promise.all(stores.map(({ parts }) => readBlobReferences(parts)));
  const holders = new Map<string, Set<string>>();
  for (const { holder, digests } of allReferences.flatMap(({ pins }) => pins)) {
    for (const one of digests)
      holders.set(one, (holders.get(one) ?? new Set()).add(describeHolder(holder)));
  }
  const listed = new Map<string, PinnedArchive>();
  for (const { gone, shasum, mirrors, ...link } of allReferences.flatMap(({ links }) => links)) {
    const { name, version, digest, url } = link;
    const pinnedBy = [...(holders.get(digest) ?? [])];
    const archive = { ...link, url: withoutSecrets(url), pinnedBy };
    if (!gone && !isAttachment(link) && isShown(archive))
      listed.set(`${name} ${version} ${digest}`, archive);
  }
  return [...listed.values()].sort(
    (a, b) => compareText(a.name, b.name) || compareVersions(a.version, b.version),
  );
}
