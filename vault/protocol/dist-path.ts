import { DIST_TEMPLATE, locationOf, type ArchiveRef } from '../../composer/archive-ref.js';
import { referenceInPath, versionInPath } from '../../composer/dist-urls.js';
import { md5Of } from '../../composer/md5.js';
import { withoutQuery } from '../../composer/url-secrets.js';

export { DIST_TEMPLATE };

export function distPath({ name, version, reference, type }: ArchiveRef): string {
  const file = `${referenceInPath(reference)}.${encodeURIComponent(type)}`;
  return `/dists/${name}/${encodeURIComponent(versionInPath(version))}/${file}`;
}

/** The path with all that a lock knows of the archive, which the path alone cannot carry. */
export function hintedDistPath(ref: ArchiveRef): string {
  const { url, shasum, version, reference, revision, vcs } = ref;
  const mirrors = ref.mirrors && JSON.stringify(ref.mirrors);
  const hints = Object.entries({ url, shasum, version, reference, revision, mirrors, vcs }).filter(
    (hint): hint is [string, string] => hint[1] !== undefined,
  );
  return `${distPath(ref)}?${new URLSearchParams(hints).toString()}`;
}

/** Whether some vault, this one or another, gave the archive its URL. */
export function hasVaultUrl(ref: ArchiveRef): boolean {
  return ref.url.split('?', 1)[0]?.endsWith(distPath(ref)) ?? false;
}

/**
 * A reference that leads to this archive alone, where its own would fit others too. Composer ends a
 * forge's URL with the reference, and there the mark is a fragment, which is not sent.
 */
export function markedReference(ref: ArchiveRef): string {
  const mark = md5Of(`${withoutQuery(ref.url)} ${locationOf(ref)}`).slice(0, 12);
  return `${ref.reference ? `${ref.reference}#` : ''}vault.${mark}`;
}

/** Whether the archive would be asked for at this request's path. Two origins may share one. */
export function hasPathOf(request: Omit<ArchiveRef, 'url'>, known: ArchiveRef): boolean {
  if (request.type !== known.type) return false;
  if (versionInPath(request.version) !== versionInPath(known.version)) return false;
  const asked = referenceInPath(request.reference);
  if (asked === referenceInPath(known.reference)) return true;
  return asked.length === 32 && asked === md5Of(markedReference(known));
}

/** What the vault first gave at this path. Locks that have no more than the path rely on it. */
export function firstOfferedAt<Link extends ArchiveRef>(
  request: Omit<ArchiveRef, 'url'>,
  links: readonly Link[],
): Link | undefined {
  return links.find((link) => link.offered && hasPathOf(request, link));
}
