import type { StoredArchive } from '../cache/store-types.js';
import type { Store } from '../cache/store.js';
import type { ArchiveRef } from '../composer/archive-ref.js';
import type { VaultError } from '../composer/errors.js';
import type { JsonObject } from '../composer/json/value.js';
import type { Listing } from '../composer/p2.js';
import type { Channel, Release } from '../composer/release.js';
import type { SecurityData } from '../composer/security.js';
import type { Clock } from '../system/clock.js';
import type { Environment } from '../system/home.js';
import type { Log } from '../system/log.js';
import type { Upstream } from './upstream/upstream.js';

export interface PriorityRules {
  readonly canonical: boolean;
  readonly only?: readonly string[];
  readonly exclude?: readonly string[];
  /** Rules that hold as well: those of the entry that this source is read through. */
  readonly within?: PriorityRules;
}

/** What a vault's source is known by in the store, whatever becomes of its name, URL and login. */
export interface SourceIdentity {
  /** For its archives and its metadata. */
  readonly id: string;
  /** The keys of its kept names and of its imported releases. */
  readonly names: string;
  readonly imports: string;
  /** Another source has the same address. */
  readonly isTwin?: true;
}

/** One entry of `repositories`, checked. */
export interface SourceDefinition extends PriorityRules {
  /** Names the source in messages and routes. URLs can carry credentials, so use this. */
  readonly name: string;
  readonly type: string;
  /** As written, so perhaps relative to `SourceContext.baseFolder`. Empty for `package`. */
  readonly url: string;
  /** Seconds for which fetched metadata counts as fresh. */
  readonly ttl: number;
  /** Its origin is never contacted. */
  readonly offline: boolean;
  /** The entry as written, for the keys of its own type. */
  readonly settings: JsonObject;
  /** Set for the sources of an opened vault. A project's own repository has none. */
  readonly identity?: SourceIdentity;
}

export interface SourceContext {
  /**
   * A `project` source gives releases exactly as Composer would lock them. A `vault` source keeps
   * the bytes of local packages in the store, pinned, and gives them `STORED_URL` and a checksum.
   */
  readonly role: 'vault' | 'project';
  readonly baseFolder: string;
  readonly store: Store;
  readonly upstream: Upstream;
  readonly clock: Clock;
  readonly env: Environment;
  readonly log: Log;
  /** Seconds for which "no such package" counts as fresh. */
  readonly absenceTtl: number;
}

/**
 * How new an answer must be: within the `ttl`, asked again now (`refresh`), or whatever is stored
 * (`offline`), with no network at all. Under `offline`, a name that a remote source has never seen
 * is absent.
 */
export type Freshness = 'ttl' | 'refresh' | 'offline';

/** Every version that a source listed, whether or not its archive is held. */
export interface KnownVersions {
  readonly checkedAt: number;
  /** As published. */
  readonly versions: readonly string[];
}

export interface Found<R = Release> extends SecurityData {
  /** Of all that it says, where that is cheap to have. */
  readonly digest?: string;
  readonly kind: 'found';
  readonly releases: readonly R[];
  /** When this answer should be asked for again. Unset if `watch` reports every change. */
  readonly expiresAt?: number;
  /** When the origin last confirmed its listing, where that may be long ago. */
  readonly checkedAt?: number;
  /** What a bundle said that the origin has, beyond `releases`. */
  readonly known?: KnownVersions;
  /** Set when the origin failed and this is the copy last confirmed at that time. */
  readonly staleSince?: number;
  /** Whose copy that is, in an answer that merges several sources. */
  readonly staleSource?: string;
  /** The `Last-Modified` of the origin's file, to compare with a time in its change feed. */
  readonly modifiedAt?: number;
}

/** An outage is `failed`. `absent` means that the source itself said no. */
export type Answer<R = Release> =
  | Found<R>
  | { readonly kind: 'absent'; readonly expiresAt?: number }
  | { readonly kind: 'failed'; readonly cause: VaultError };

export interface SearchHit {
  readonly name: string;
  readonly description: string;
  /** `true`, or the name of its replacement. */
  readonly abandoned?: true | string;
}

export interface SecurityOptions {
  readonly freshness: Freshness;
  /** The names are private: the data is fetched whole and matched here, and they are never sent. */
  readonly bulk: boolean;
  /** For an install, which needs the filter lists alone, and asks nobody while those held are fresh. */
  readonly listsOnly?: boolean;
}

export interface SecurityReport {
  /** By package name. A name that is missing is unknown to the source. */
  readonly packages: ReadonlyMap<string, SecurityData>;
  /** When the oldest part of the data was last confirmed. */
  readonly checkedAt: number;
  /** Says what could not be checked, although the rest was. */
  readonly warning?: string;
}

/** Something that the source skipped or had to choose, such as a broken zip. */
export interface SourceProblem {
  readonly severity: 'broken' | 'warning';
  /** A file, a ref or a package. */
  readonly subject: string;
  readonly message: string;
}

export interface SourceHealth {
  /** Why the last contact with the origin failed, until one succeeds. */
  readonly outage?: string;
  /** When the origin last answered. */
  readonly checkedAt?: number;
  /** The last confirmation of the oldest copy served during the current outage. */
  readonly staleSince?: number;
  /** How many packages it offers, where that is known without asking. */
  readonly packages?: number;
  readonly problems: readonly SourceProblem[];
}

/** Offers releases. It does not apply `only`, `exclude` or `canonical`: the priority rule does. */
export interface Source {
  readonly definition: SourceDefinition;
  /**
   * The releases of a lower-case name in one channel. A source that lists both channels at once
   * answers `found`, perhaps with no releases, for every name that it has.
   */
  lookup(name: string, channel: Channel, freshness: Freshness): Promise<Answer>;
  /** What it last listed for a name, even if its origin has since deleted it. Uses no network. */
  lastListing?(name: string, channel: Channel): Promise<Listing | undefined>;
  /** The repository's `metadata-changes-url`, if it has a change feed. */
  changeFeedUrl?(): Promise<string | undefined>;
  /** Every name that it offers, in lower case. */
  names(freshness: Freshness): Promise<readonly string[]>;
  /** Absent, or giving `undefined`, when the source has no search of its own. */
  search?(query: string, type: string, freshness: Freshness): Promise<SearchHit[] | undefined>;
  /** The packages that provide a virtual one or an extension, where its origin can tell. */
  providers?(name: string, freshness: Freshness): Promise<SearchHit[]>;
  /** False when `security` has nothing on a name that it does not list. Uses no network. */
  mayAdviseOn?(name: string): boolean;
  /** The names of the filter lists that it has. */
  filterLists?(freshness: Freshness): Promise<readonly string[]>;
  /** Full advisories and filter lists; `undefined` when the source has no such data. */
  security?(
    names: readonly string[],
    options: SecurityOptions,
  ): Promise<SecurityReport | undefined>;
  /** Fetches and keeps an archive that this source lists, where a plain download would not do. */
  fetchArchive?(ref: ArchiveRef): Promise<StoredArchive>;
  /** Whether it would fetch an archive at this URL as anyone can: no mirror, login or proxy. */
  downloadsPlainly?(url: string): Promise<boolean>;
  /** Starts following the origin, and resolves once the source serves. No names means any name. */
  watch?(onChange: (names?: readonly string[]) => void): Promise<void>;
  /** Asks its origin now, unless it is offline. Rejects when that fails, even if a copy is held. */
  probe?(): Promise<void>;
  /** Makes those who wait for its origin take the stored copy now, where there is one. */
  hurry?(): void;
  /** Tries now what a passing fault, such as a full disk, has left for later. */
  retry?(): Promise<void>;
  health(): SourceHealth;
  close?(): Promise<void>;
}
