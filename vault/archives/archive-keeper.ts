import { linksFor } from '../../cache/archive-index.js';
import { lentByFormat1 } from '../../cache/format-1-links.js';
import type { StoredArchive } from '../../cache/store-types.js';
import {
  hasSameOrigin,
  isMoving,
  isPublic,
  namesListed,
  type ArchiveRef,
} from '../../composer/archive-ref.js';
import { VaultError } from '../../composer/errors.js';
import { filedUnder, isLocalKind } from '../../sources/definition.js';
import { fetchArchive } from '../../sources/fetch-archive.js';
import type { Freshness, Source, SourceContext } from '../../sources/source.js';
import { ignoring } from '../../system/ignoring.js';
import type { Catalog } from '../catalog/catalog.js';
import {
  isAnyonesAnswer,
  namesChecksum,
  type ArchiveRequest,
} from '../identity/archive-request.js';
import { asLastSeen } from '../identity/local-archive.js';
import { firstOfferedAt, hasPathOf } from '../protocol/dist-path.js';
import type { DirectDownloads } from './direct-downloads.js';
import { findLister, findStandIn, sourcesNamed, type Lister } from './find-lister.js';
import { openToReaders } from './format-1-readers.js';
import { needsRenewal, type ArchiveObtainer, type Way } from './obtain.js';

export interface ObtainOptions {
  /** `refresh` also fetches again what only a branch names. */
  readonly freshness: Freshness;
  /** The held copy failed its check, so fetch it again. */
  readonly damaged?: boolean;
  /** The catalog is that of one source, asked by its own route. */
  readonly isOneSource?: boolean;
  /** The home's owner asks, who may also have what projects fetched for themselves. */
  readonly isOwner?: boolean;
  /** The names or addresses of the sources that the asking project lists itself. */
  readonly repositories?: readonly string[];
  /** The request's own URL cannot be had, so the owner of the name may stand in. */
  readonly standIn?: boolean;
}

/** One request, with what it may see. */
interface Asking extends ObtainOptions {
  readonly catalog: Catalog;
  readonly request: ArchiveRequest;
  /** The sources that the asker has chosen, by a route of their own or as its repositories. */
  readonly chosen: readonly Source[];
  readonly links: readonly StoredArchive[];
  readonly visible: readonly StoredArchive[];
}

function notStored({ name, version }: ArchiveRequest, isOffline: boolean): VaultError {
  const why = isOffline ? 'it is offline' : 'no source lists it';
  return new VaultError(`The vault does not hold this archive of ${name} ${version}, and ${why}`, {
    code: 'NOT_FOUND',
    hint: 'Where the network is, run `vault mirror packagist --lock composer.lock`, or `vault export --lock composer.lock -o FILE` and import that here.',
  });
}

const isFrom = ({ definition }: Source, { source }: ArchiveRef): boolean =>
  source !== undefined && source === definition.identity?.id;

/** The links that the request means, whatever the sources list today. The best comes first. */
function certainLinks({ request, chosen, visible, isOneSource }: Asking): StoredArchive[] {
  const byChecksum = visible.filter((link) => namesChecksum(request, link));
  if (request.shasum !== undefined || byChecksum.length > 0) return byChecksum;
  const { url } = request;
  const ofChosen = chosen.flatMap((source) => visible.filter((link) => isFrom(source, link)));
  const first =
    url !== undefined
      ? ofChosen.find((link) => namesListed({ ...request, url }, link))
      : isOneSource
        ? ofChosen.find((link) => hasPathOf(request, link))
        : firstOfferedAt(request, visible);
  if (first !== undefined) return linksFor({ ...first, shasum: undefined }, visible);
  const hasTwin = chosen.some(({ definition }) => definition.identity?.isTwin);
  if (url === undefined || isOneSource || hasTwin) return [];
  return linksFor({ ...request, url }, visible);
}

/** Where an archive's bytes come from: the store, else the source that lists it. No open proxy. */
export class ArchiveKeeper {
  constructor(
    private readonly obtainer: ArchiveObtainer,
    private readonly direct: DirectDownloads,
    private readonly context: () => SourceContext,
    private readonly onKept: (archive: StoredArchive) => void,
  ) {}

  async obtain(
    catalog: Catalog,
    asked: ArchiveRequest,
    options: ObtainOptions,
  ): Promise<StoredArchive> {
    const { store, env, baseFolder } = this.context();
    const { url, folder = baseFolder } = asked;
    const request: ArchiveRequest = url
      ? await asLastSeen(store, { ...asked, url }, { baseFolder: folder, env })
      : asked;
    const links = await store.archives.ofPackage(request.name);
    const visible = options.isOwner ? links : links.filter(isPublic);
    const chosen = options.isOneSource ? catalog.all : sourcesNamed(catalog, options.repositories);
    const asking = { ...options, catalog, request, chosen, links, visible };
    try {
      return await (options.standIn ? this.standIn(asking) : this.own(asking));
    } catch (error) {
      const kept = options.damaged ? undefined : await this.fromFormat1(asking);
      if (kept === undefined) throw error;
      return kept;
    }
  }

  private async own(asking: Asking): Promise<StoredArchive> {
    const { catalog, request, freshness, damaged, chosen } = asking;
    const certain = certainLinks(asking);
    const [first] = certain;
    const isRenewed =
      freshness === 'refresh' && first && needsRenewal({ ...request, url: first.url }, first);
    const stored = damaged || isRenewed ? undefined : await this.firstPresent(certain);
    if (stored !== undefined) return stored;

    // A path alone means the source that was first asked for it, wherever that stands now.
    const former = catalog.all.filter((source) => first && !request.url && isFrom(source, first));
    const trusted = asking.isOneSource ? [] : [...former, ...chosen];
    const lister = await findLister(catalog, request, freshness, trusted);
    if (lister === undefined) return this.dropped(asking);
    const archive = await this.fromLister(asking, lister);
    // A source with no say on the name is trusted only with what the request's own URL sends.
    const isTrusted = lister.hasSay || trusted.includes(lister.source);
    if (!isTrusted && !isAnyonesAnswer(request, archive)) throw notStored(request, false);
    return archive;
  }

  /** What a source with a say on the name has sent, and no longer lists. */
  private async dropped(asking: Asking): Promise<StoredArchive> {
    const { catalog, request, visible, damaged } = asking;
    const { name, url, shasum } = request;
    const meant = visible.filter((link) =>
      url === undefined
        ? hasPathOf(request, link)
        : namesListed({ ...request, url, mirrors: link.mirrors }, link),
    );
    const isOpen = meant.length > 0 && !damaged && shasum === undefined;
    const steps = isOpen ? await catalog.walk(name, 'tags', 'offline') : [];
    const withSay = steps.filter(({ outcome }) => ['owns', 'adds', 'absent'].includes(outcome));
    const held = await this.firstPresent(
      withSay.flatMap(({ source }) => meant.filter((link) => isFrom(source, link))),
    );
    if (held === undefined) throw notStored(request, this.isOffline(asking));
    return held;
  }

  private async standIn(asking: Asking): Promise<StoredArchive> {
    const { catalog, request, freshness, chosen } = asking;
    const { url = '' } = request;
    const lister = await findStandIn(catalog, { ...request, url }, freshness, chosen);
    // The owner's own URL has just been tried.
    if (!lister || namesListed({ ...request, url }, lister.listedRef))
      throw notStored(request, this.isOffline(asking));
    return this.fromLister(asking, lister);
  }

  private async fromLister(asking: Asking, lister: Lister): Promise<StoredArchive> {
    const { catalog, request, freshness, damaged } = asking;
    const { source, listedRef, hasSay } = lister;
    const context = this.context();
    const isOffered = hasSay && !asking.isOneSource;
    // The lock's checksum is checked before anything is kept.
    const shasum = request.shasum ?? listedRef.shasum;
    const ref = { ...filedUnder(source.definition, listedRef, isOffered), shasum };
    const isOffline = catalog.freshnessFor(source, freshness) === 'offline';
    const check = damaged ? 'damaged' : freshness === 'refresh' ? 'renew' : 'present';
    const fetch = (): Promise<StoredArchive> => fetchArchive(ref, source, context);
    const way: Way = () => {
      if (isLocalKind(source.definition.type)) return fetch();
      if (isOffline) return Promise.reject(notStored(request, true));
      return check === 'present' ? this.direct.unlessBrought(ref, fetch) : fetch();
    };
    const first = request.shasum ? undefined : await this.firstBytes(ref, check);
    const { archive, isNew } = first
      ? { archive: first, isNew: false }
      : await this.obtainer.obtain(ref, () => Promise.resolve([way]), check);
    if (isNew) this.onKept(archive);
    // A checksum that only the request gives must not open what a project fetched for itself.
    const isSources = archive.sha1 === listedRef.shasum || hasSameOrigin(ref, archive);
    if (!asking.isOwner && !isSources && !isPublic(archive)) throw notStored(request, false);
    if (!ref.offered || (archive.offered && archive.url === ref.url)) return archive;
    // It was fetched for someone else, or found by a checksum that the source itself lists.
    if (request.shasum !== undefined && request.shasum !== listedRef.shasum) return archive;
    const linking = context.store.archives.link({ ...ref, shasum: archive.sha1 }, archive);
    return (await linking.catch(ignoring('FILE_SYSTEM'))) ?? archive;
  }

  /** Who gives no checksum gets the first bytes, even where the source now lists others. */
  private async firstBytes(ref: ArchiveRef, check: string): Promise<StoredArchive | undefined> {
    const plain = { ...ref, shasum: undefined };
    if (ref.shasum === undefined || check === 'damaged' || isMoving(plain)) return undefined;
    const links = await this.context().store.archives.ofPackage(ref.name);
    return this.firstPresent(linksFor(plain, links));
  }

  /** Format 1 knew no senders, so what it kept is the last resort of the locks that it served. */
  private async fromFormat1(asking: Asking): Promise<StoredArchive | undefined> {
    const { catalog, request, links, standIn, isOwner } = asking;
    const { url } = request;
    const isMeant = (link: StoredArchive): boolean => {
      if (request.shasum !== undefined) return namesChecksum(request, link);
      if (url === undefined) return hasPathOf(request, link);
      const ref = { ...request, url };
      return standIn ? lentByFormat1(ref, link) : linksFor(ref, [link]).length > 0;
    };
    const meant = links.filter((link) => link.legacy === 'store' && isMeant(link));
    const { store } = this.context();
    return this.firstPresent(isOwner ? meant : await openToReaders(store, catalog, meant));
  }

  private isOffline({ catalog, freshness }: Asking): boolean {
    return catalog.parts.offline || freshness === 'offline';
  }

  private async firstPresent(
    archives: readonly StoredArchive[],
  ): Promise<StoredArchive | undefined> {
    const { store } = this.context();
    for (const archive of archives) {
      if (!(await store.blobs.has(archive.digest))) continue;
      store.archives.touch(archive.digest);
      return archive;
    }
    return undefined;
  }
}
