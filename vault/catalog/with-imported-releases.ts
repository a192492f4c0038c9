import { archiveRefOf } from '../../composer/archive-ref.js';
import { VaultError } from '../../composer/errors.js';
import { channelOf, newestFirst, type Channel, type Release } from '../../composer/release.js';
import { mergeSecurityData } from '../../composer/security.js';
import { filedUnder, isLocalKind } from '../../sources/definition.js';
import { isRemoteUrl, standsInFor } from '../../sources/source-address.js';
import type * as api from '../../sources/source.js';
import type { Answer, Freshness, SecurityReport, Source } from '../../sources/source.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { findStored } from '../identity/find-stored.js';
import {
  ImportedReleases,
  isPublishedLater,
  type ImportedPackage,
} from '../state/imported-releases.js';

/** How soon to ask again about an answer that was given during an outage. */
const STALE_MS = 1000;

/**
 * Lays imported and lock-kept releases over a source. An origin that answers has the last word, so
 * a connected vault resolves as upstream does. A folder's own word on a version wins, too.
 */
class WithImportedReleases {
  private readonly kept: ImportedReleases;
  private readonly isLocal: boolean;

  constructor(
    private readonly source: Source,
    private readonly context: api.SourceContext,
  ) {
    this.kept = new ImportedReleases(context.store.records, source.definition);
    this.isLocal = isLocalKind(source.definition.type);
  }

  async lookup(name: string, channel: Channel, freshness: Freshness): Promise<Answer> {
    const answer = await this.source.lookup(name, channel, freshness);
    const isUnasked = this.isUnasked(freshness);
    const isOutage = answer.kind === 'failed' || ('staleSince' in answer && !!answer.staleSince);
    if (!isUnasked && !isOutage) return answer;
    try {
      const kept = await this.kept.get(name);
      return kept?.releases.length ? await this.joined(answer, kept, channel, isUnasked) : answer;
    } catch (cause) {
      if (cause instanceof VaultError) return { kind: 'failed', cause };
      throw cause;
    }
  }

  async names(freshness: Freshness): Promise<readonly string[]> {
    const own = await this.source.names(freshness);
    return this.isUnasked(freshness) ? [...new Set([...own, ...(await this.kept.names())])] : own;
  }

  async filterLists(freshness: Freshness): Promise<readonly string[]> {
    const own = (await this.source.filterLists?.(freshness)) ?? [];
    return this.isUnasked(freshness) ? [...own, ...(await this.kept.filterLists())] : own;
  }

  /** For each name, the data that was confirmed last. */
  async security(
    names: readonly string[],
    options: api.SecurityOptions,
  ): Promise<SecurityReport | undefined> {
    const all = await mapConcurrently(names, 16, async (name) => {
      const notes = (await this.kept.get(name))?.notes;
      return notes ? [{ name, ...notes }] : [];
    });
    const kept = all.flat();
    const own = await this.source.security?.(names, options).catch((error: unknown) => {
      // A name left out would read as unknown to the source, and an audit as clean.
      if (kept.length < names.length) throw error;
    });
    const isConfirmed = !this.isUnasked(options.freshness) && own !== undefined;
    const newer = kept.filter(({ name, checkedAt }) =>
      own?.packages.has(name) ? checkedAt > own.checkedAt : !isConfirmed,
    );
    if (newer.length === 0) return own || undefined;
    const packages = new Map(own?.packages);
    for (const { name, checkedAt, ...notes } of newer) packages.set(name, notes);
    const oldestOwn = own && packages.size > newer.length ? own.checkedAt : Infinity;
    const checkedAt = newer.reduce((oldest, each) => Math.min(oldest, each.checkedAt), oldestOwn);
    return { ...own, packages, checkedAt };
  }

  private isUnasked(freshness: Freshness): boolean {
    return freshness === 'offline' || this.source.definition.offline || this.isLocal;
  }

  private async joined(
    answer: Answer,
    kept: ImportedPackage,
    channel: Channel,
    isUnasked: boolean,
  ): Promise<Answer> {
    const own = answer.kind === 'found' ? answer : undefined;
    const releases = new Map(own?.releases.map((each) => [each.version_normalized, each]));
    const knownUntil = (isUnasked ? undefined : own?.staleSince) ?? -Infinity;
    for (const release of kept.releases.filter((each) => channelOf(each) === channel)) {
      const version = release.version_normalized;
      if ((kept.dates[version] ?? 0) <= knownUntil) continue;
      if (await this.prevails(release, releases.get(version))) releases.set(version, release);
    }
    const notes = channel === 'tags' && mergeSecurityData([kept.notes ?? {}, own ?? {}]);
    const ages =
      answer.kind === 'failed'
        ? {
            staleSince: Math.max(...Object.values(kept.dates)),
            expiresAt: this.context.clock.now() + STALE_MS,
          }
        : { expiresAt: answer.expiresAt };
    const listed = [...releases.values()].sort(newestFirst);
    const known = channel === 'tags' ? kept.known : undefined;
    return { ...own, kind: 'found', releases: listed, known, ...notes, ...ages };
  }

  private async prevails(kept: Release, own: Release | undefined): Promise<boolean> {
    if (own !== undefined && this.isLocal) return false;
    if (own !== undefined && isPublishedLater(own, kept) && (await this.isHeld(own))) return false;
    // A path of another machine must never be looked for on this one.
    const ref = archiveRefOf(kept);
    return ref === undefined || (!this.isLocal && isRemoteUrl(ref.url)) || this.isHeld(kept);
  }

  private async isHeld(release: Release): Promise<boolean> {
    const ref = archiveRefOf(release);
    return (
      ref === undefined ||
      (await findStored(this.context.store, filedUnder(this.source.definition, ref))) !== undefined
    );
  }
}

function refuseToFetch({ name, version }: { name: string; version: string }): Promise<never> {
  return Promise.reject(
    new VaultError(`The vault does not hold this archive of ${name} ${version}`, {
      code: 'NOT_FOUND',
      hint: 'Its source came in a bundle. Import one that has the archive.',
    }),
  );
}

type Untouched = Exclude<
  keyof Source,
  'definition' | 'lookup' | 'names' | 'security' | 'filterLists' | 'health'
>;

function untouchedPartsOf(source: Source): { [Key in Untouched]: Source[Key] } {
  return {
    lastListing: source.lastListing?.bind(source),
    changeFeedUrl: source.changeFeedUrl?.bind(source),
    search: source.search?.bind(source),
    providers: source.providers?.bind(source),
    mayAdviseOn: source.mayAdviseOn?.bind(source),
    hurry: source.hurry?.bind(source),
    fetchArchive: source.fetchArchive?.bind(source),
    downloadsPlainly: source.downloadsPlainly?.bind(source),
    watch: source.watch?.bind(source),
    probe: source.probe?.bind(source),
    retry: source.retry?.bind(source),
    close: source.close?.bind(source),
  };
}

/** The source, with what imports and `mirror --lock` have kept for it. */
export function withImportedReleases(source: Source, context: api.SourceContext): Source {
  const { definition } = source;
  // Without a URL, no other vault could name it.
  if (definition.url === '') return source;
  const imported = new WithImportedReleases(source, context);
  const original = standsInFor(definition);
  const hasSecurity = original ? ['composer', 'package'].includes(original) : !!source.security;
  return {
    ...(original ? { fetchArchive: refuseToFetch } : untouchedPartsOf(source)),
    definition,
    lookup: (name, channel, freshness) => imported.lookup(name, channel, freshness),
    names: (freshness) => imported.names(freshness),
    security: hasSecurity ? (names, options) => imported.security(names, options) : undefined,
    filterLists: (freshness) => imported.filterLists(freshness),
    health: () => (original ? { problems: [] } : source.health()),
  };
}
