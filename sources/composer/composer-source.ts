import type { StoredArchive } from '../../cache/store-types.js';
import type { ArchiveRef } from '../../composer/archive-ref.js';
import { isPackageName } from '../../composer/names.js';
import type { Listing } from '../../composer/p2.js';
import type { Channel } from '../../composer/release.js';
import { sourceKey } from '../definition.js';
import type * as api from '../source.js';
import type { Freshness, Source, SourceContext, SourceDefinition } from '../source.js';
import { Address } from './address.js';
import { Downloads } from './downloads.js';
import { Health } from './health.js';
import { Listings } from './listings.js';
import { MetadataCache } from './metadata-cache.js';
import { MetadataFetcher } from './metadata-fetcher.js';
import { openMetadataTables } from './metadata-tables.js';
import { NameIndex } from './name-index.js';
import { listNames, providersAt, searchAt } from './names.js';
import { RootFile, type RepositoryParts, type Root } from './root-file.js';
import { ALL_ADVISORIES } from './security-apis.js';
import { SecurityReader } from './security-reader.js';

/** A project's own repositories have no TTL. For an install, their filter lists last this long. */
const PROJECT_LISTS_MS = 300_000;

function assemble(definition: SourceDefinition, context: SourceContext): RepositoryParts {
  const address = new Address(definition, context);
  // One relative path means different folders in different projects.
  const key = sourceKey(
    address.isFolder ? { ...definition, url: address.rootFile, identity: undefined } : definition,
  );
  const tables = openMetadataTables(key, context);
  const copies = new MetadataCache(tables, context);
  const health = new Health(definition.name, context);
  const origin = new MetadataFetcher(definition, context, address, copies, health);
  const index = new NameIndex(tables.buckets);
  const { settings } = definition;
  const { clock, role } = context;
  return { address, copies, origin, index, health, clock, role, settings };
}

class ComposerSource implements Source {
  private readonly parts: RepositoryParts;
  private readonly rootFile: RootFile;
  private readonly listings: Listings;
  private readonly securityData: SecurityReader;
  private readonly downloads: Downloads;

  constructor(
    readonly definition: SourceDefinition,
    context: SourceContext,
  ) {
    this.parts = assemble(definition, context);
    this.rootFile = new RootFile(this.parts);
    this.listings = new Listings(this.parts, this.rootFile);
    this.securityData = new SecurityReader(this.parts, this.listings, context.log);
    this.downloads = new Downloads(this, this.parts.address, this.rootFile, context);
  }

  async lookup(name: string, channel: Channel, wished: Freshness): Promise<api.Answer> {
    // The name becomes part of a URL or a path.
    if (!isPackageName(name)) return { kind: 'absent' };
    const freshness = this.allowed(wished);
    try {
      const answer = await this.listings.lookup(name, channel, freshness);
      const isMirroring = this.parts.role === 'vault' && freshness !== 'offline';
      if (isMirroring && answer.kind === 'found' && answer.staleSince === undefined) {
        this.securityData.complete(name, answer, this.rootFile.known);
      }
      return answer;
    } catch (error) {
      return { kind: 'failed', cause: this.parts.health.blame(error) };
    }
  }

  lastListing(name: string, channel: Channel): Promise<Listing | undefined> {
    return this.blaming(() => this.listings.last(name, channel));
  }

  names(wished: Freshness): Promise<readonly string[]> {
    const freshness = this.allowed(wished);
    return this.blaming(async () => {
      const root = await this.rootFile.load(freshness);
      return root ? listNames(this.parts, root, freshness) : [];
    });
  }

  async search(
    query: string,
    type: string,
    freshness: Freshness,
  ): Promise<api.SearchHit[] | undefined> {
    if (this.allowed(freshness) === 'offline') return undefined;
    return this.blaming(async () => {
      const template = (await this.rootFile.load('ttl'))?.layout.searchUrl;
      return template === undefined ? undefined : searchAt(this.parts, template, query, type);
    });
  }

  providers(name: string, wished: Freshness): Promise<api.SearchHit[]> {
    const freshness = this.allowed(wished);
    return this.blaming(async () => {
      const template = (await this.rootFile.load(freshness))?.layout.providersApiUrl;
      return template === undefined ? [] : providersAt(this.parts, template, name, freshness);
    });
  }

  mayAdviseOn(name: string): boolean {
    const layout = this.rootFile.known?.layout;
    return layout === undefined || (layout.advisories?.apiUrl !== undefined && layout.admits(name));
  }

  filterLists(wished: Freshness): Promise<readonly string[]> {
    return this.blaming(
      async () => (await this.rootFile.load(this.allowed(wished)))?.layout.filter?.lists ?? [],
    );
  }

  security(
    names: readonly string[],
    options: api.SecurityOptions,
  ): Promise<api.SecurityReport | undefined> {
    const freshness = this.allowed(options.freshness);
    return this.blaming(async () => {
      if (options.listsOnly && freshness === 'ttl') return this.currentLists(names, options);
      const root = await (options.bulk && freshness === 'ttl'
        ? this.rootForPrivateNames()
        : this.rootFile.load(freshness === 'offline' ? 'offline' : 'ttl'));
      return root && this.securityData.report({ ...options, root, names, freshness });
    });
  }

  probe(): Promise<void> {
    return this.blaming(async () => {
      const root = await this.rootFile.load(this.allowed('refresh'));
      if (root?.failure) throw root.failure;
    });
  }

  changeFeedUrl(): Promise<string | undefined> {
    return this.blaming(
      async () => (await this.rootFile.load(this.allowed('ttl')))?.layout.changesUrl,
    );
  }

  downloadsPlainly(url: string): Promise<boolean> {
    return this.downloads.isPlain(url);
  }

  fetchArchive(ref: ArchiveRef): Promise<StoredArchive> {
    return this.downloads.fetch(ref);
  }

  hurry(): void {
    this.parts.health.hurry();
  }

  health(): api.SourceHealth {
    const root = this.rootFile.known;
    const isOnDemand = root?.layout.metadataUrl ?? root?.layout.lazyProvidersUrl;
    const packages = isOnDemand ? root?.layout.available?.length : root?.count;
    const { checkedAt = root?.checkedAt, ...rest } = this.parts.health.snapshot();
    return { ...rest, checkedAt, packages };
  }

  close(): Promise<void> {
    this.securityData.close();
    return Promise.resolve();
  }

  /** An install may need nothing else from the origin, so it asks seldom, and does not wait long. */
  private async currentLists(
    names: readonly string[],
    options: api.SecurityOptions,
  ): Promise<api.SecurityReport | undefined> {
    const { origin, health, clock, role } = this.parts;
    const lifetime = role === 'project' ? Math.max(origin.ttl, PROJECT_LISTS_MS) : origin.ttl;
    const isFresh = ({ checkedAt }: { checkedAt: number }): boolean =>
      clock.now() < origin.expiryOf({ checkedAt }, lifetime);
    const root = await this.rootFile.load('offline').catch(() => undefined);
    if (root && isFresh(root)) {
      const request = { ...options, root, names };
      const held = await this.securityData.freshLists(request, isFresh);
      if (held) return root.layout.filter && held;
    }
    // The small root file tells whether the origin answers at all.
    const loading = this.rootFile.load('ttl');
    const current = await (role === 'vault' && root ? loading : health.withinTimeout(loading));
    return current && this.securityData.report({ ...options, root: current, names });
  }

  /**
   * Private names are not this origin's, so one that hangs must not hold them up. The first fetch of
   * all its advisories may rightly be long, so the small root file is asked first whether it answers.
   */
  private async rootForPrivateNames(): Promise<Root | undefined> {
    const { origin, copies } = this.parts;
    const cached =
      this.rootFile.known ?? (await this.rootFile.load('offline').catch(() => undefined));
    if (cached === undefined) return origin.unlessSlow(this.rootFile.load('ttl'), 'ttl');
    const isFirst = cached.layout.advisories?.apiUrl && !(await copies.findSound(ALL_ADVISORIES));
    return this.rootFile.load('ttl', isFirst ? 0 : undefined);
  }

  private allowed(freshness: Freshness): Freshness {
    return this.definition.offline ? 'offline' : freshness;
  }

  private async blaming<T>(work: () => Promise<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      throw this.parts.health.blame(error);
    }
  }
}

/** A remote or local Composer repository of any layout, pulled through the store. */
export function createComposerSource(definition: SourceDefinition, context: SourceContext): Source {
  return new ComposerSource(definition, context);
}
