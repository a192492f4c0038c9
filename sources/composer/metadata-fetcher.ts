import { createHash } from 'node:crypto';
import { asError, VaultError } from '../../composer/errors.js';
import { parseJsonObject } from '../../composer/json/parse.js';
import type { JsonObject } from '../../composer/json/value.js';
import { isWebPage } from '../../composer/text.js';
import { SharedWork } from '../../system/concurrency.js';
import { digestOf } from '../../system/digest.js';
import type { Freshness, SourceContext, SourceDefinition } from '../source.js';
import { shownUrl } from '../upstream/failures.js';
import type { DocumentOptions, Fetched } from '../upstream/upstream.js';
import type { Address } from './address.js';
import type { Health } from './health.js';
import type { CachedDocument, MetadataCache } from './metadata-cache.js';
import { pack } from './metadata-tables.js';

const hashOf = (url: string): string => digestOf(url).slice(0, 16);

/** A document to get, and how to judge what comes. */
export interface MetadataRequest {
  readonly key: string;
  readonly url: string;
  /** Throws unless the document is sound. Gives what to keep, or `undefined` if it means "absent". */
  readonly accept: (json: JsonObject, bytes: Buffer) => Accepted | Promise<Accepted>;
  /** Throws when an absence cannot be believed. */
  readonly checkAbsence?: (wasListed: boolean) => void | Promise<void>;
  /** The content's listed SHA-1 or SHA-256: a copy that has it stays fresh, and any other is outdated. */
  readonly version?: string;
  /** Whether `accept` must run even if the origin's bytes are the same. */
  readonly isVolatile?: (copy: CachedDocument) => Promise<boolean>;
  /** Each request for it has another URL, which says nothing of the copy. */
  readonly hasChangingUrl?: boolean;
  /** Milliseconds for which a copy is fresh, if not the source's `ttl`. */
  readonly lifetime?: number;
}

type Accepted = JsonObject | undefined;

export interface LoadedDocument extends CachedDocument {
  readonly expiresAt: number;
  /** The origin confirmed it for this very call. */
  readonly wasAsked?: boolean;
  /** Why the origin could not confirm it. */
  readonly failure?: Error;
}

/** How soon an answer that the origin has not confirmed should be asked for again. */
export const UNCONFIRMED_LIFETIME = 1000;

export function notMetadata(url: string, problem: string): VaultError {
  return new VaultError(`${shown(url)} is not Composer metadata: ${problem}`, {
    code: 'INVALID_METADATA',
    hint: "Check the repository's URL, and whether it wants a login (auth.json).",
  });
}

export function shown(url: string): string {
  return URL.canParse(url) ? shownUrl(new URL(url)) : 'A URL of the repository';
}

function parseDocument(bytes: Buffer, url: string): JsonObject {
  if (isWebPage(bytes)) throw notMetadata(url, 'it is a web page, perhaps a login page');
  try {
    return parseJsonObject(bytes, 'it');
  } catch (error) {
    throw error instanceof VaultError ? notMetadata(url, error.message) : error;
  }
}

/** Pulls documents through the store: revalidation, one request for all callers, stale-if-error. */
export class MetadataFetcher {
  readonly ttl: number;
  readonly absenceTtl: number;
  private readonly running = new SharedWork<LoadedDocument>();
  /** A project's command is short, and asks for each file once. A vault remembers nothing here. */
  private readonly asked = new Map<string, Promise<LoadedDocument>>();

  constructor(
    definition: SourceDefinition,
    private readonly context: SourceContext,
    private readonly address: Address,
    private readonly copies: MetadataCache,
    private readonly health: Health,
  ) {
    this.ttl = definition.ttl * 1000;
    this.absenceTtl = Math.min(this.ttl, context.absenceTtl * 1000);
  }

  /** Gives `undefined` only under `offline`, for a document that was never seen. */
  async load(wanted: MetadataRequest, freshness: Freshness): Promise<LoadedDocument | undefined> {
    const now = this.context.clock.now();
    if (freshness === 'offline') {
      const copy = await this.copies.find(wanted.key);
      return copy && { ...copy, expiresAt: now + UNCONFIRMED_LIFETIME };
    }
    if (this.context.role === 'project') {
      const key = wanted.key + (wanted.version ?? '');
      const loading = this.asked.get(key) ?? this.pull(wanted, freshness);
      this.asked.set(key, loading);
      return loading;
    }
    return this.running.run(`${wanted.key} ${wanted.version} ${wanted.lifetime} ${freshness}`, () =>
      this.pull(wanted, freshness),
    );
  }

  /** A document as it is now, for a whole that must not mix old parts with new ones. */
  async confirmed(wanted: MetadataRequest): Promise<CachedDocument | undefined> {
    const loaded = await this.load(wanted, 'refresh');
    if (loaded?.failure !== undefined) throw loaded.failure;
    return loaded;
  }

  /** Lets a project ask for a document a second time. */
  forget(key: string): void {
    this.asked.delete(key);
  }

  expiryOf(copy: CachedDocument, lifetime = copy.read ? this.ttl : this.absenceTtl): number {
    // A copy from the future was made under a wrong clock, and its age is unknown.
    return copy.checkedAt > this.context.clock.now() + 60_000 ? 0 : copy.checkedAt + lifetime;
  }

  /** An answer that is not kept as a whole, such as a search's. */
  query<T>(url: string, read: (json: JsonObject) => T, body?: DocumentOptions['body']): Promise<T> {
    return this.health.observing(async () => {
      const fetched = await this.fetch(url, { body });
      return read(fetched.kind === 'body' ? parseDocument(fetched.bytes, url) : mustExist(url)());
    });
  }

  /** For a request whose answer has a stored copy: rejects when a vault should not wait longer. */
  unlessSlow<T>(asking: Promise<T>, freshness: Freshness): Promise<T> {
    const mayGiveUp = this.context.role === 'vault' && freshness === 'ttl';
    return mayGiveUp ? this.health.withinTimeout(asking) : asking;
  }

  private fetch(url: string, options: DocumentOptions): Promise<Fetched> {
    return this.context.upstream.fetch(url, { ...options, transport: this.address.transport });
  }

  private async pull(wanted: MetadataRequest, freshness: Freshness): Promise<LoadedDocument> {
    const { clock } = this.context;
    const copy = await this.copies.findSound(wanted.key);
    if (copy && this.isFresh(copy, wanted, freshness)) {
      return { ...copy, expiresAt: this.expiryOf(copy, wanted.lifetime) };
    }
    const asking = this.running.run(`${wanted.key} ${wanted.url}`, () => this.ask(wanted, copy));
    if (copy === undefined) return asking;
    try {
      return await this.unlessSlow(asking, freshness);
    } catch (error) {
      const failure = asError(error);
      this.health.servedStale(copy.checkedAt);
      return {
        ...copy,
        failure,
        expiresAt: clock.now() + Math.min(this.ttl, UNCONFIRMED_LIFETIME),
      };
    }
  }

  private isFresh(copy: CachedDocument, wanted: MetadataRequest, freshness: Freshness): boolean {
    if (wanted.version !== undefined) {
      return copy.read !== undefined && copy.stored?.version === wanted.version;
    }
    // What a source said at its earlier address stays, but only as a copy for an outage.
    const urlHash = copy.read && !wanted.hasChangingUrl ? copy.stored?.urlHash : undefined;
    if (urlHash !== undefined && urlHash !== hashOf(wanted.url)) return false;
    return freshness === 'ttl' && this.context.clock.now() < this.expiryOf(copy, wanted.lifetime);
  }

  private async ask(
    wanted: MetadataRequest,
    known: CachedDocument | undefined,
  ): Promise<LoadedDocument> {
    const copy = await this.health.observing(() => this.revalidate(wanted, known));
    return { ...copy, wasAsked: true, expiresAt: this.expiryOf(copy) };
  }

  private async revalidate(
    wanted: MetadataRequest,
    known: CachedDocument | undefined,
  ): Promise<CachedDocument> {
    const { key, url } = wanted;
    const urlHash = hashOf(url);
    const isReusable =
      known?.read &&
      known.stored?.urlHash === urlHash &&
      wanted.version === undefined &&
      !(await wanted.isVolatile?.(known));
    const cached = isReusable ? known.stored : undefined;
    const fetched = await this.fetch(url, { validators: cached?.validators });
    if (fetched.kind === 'unchanged' && known) return this.copies.confirm(key, known);
    if (fetched.kind === 'body') {
      const { bytes, gzipped, validators } = fetched;
      const digest = digestOf(bytes);
      const isSame = JSON.stringify(validators) === JSON.stringify(cached?.validators);
      if (known && isSame && digest === cached?.digest) return this.copies.confirm(key, known);
      const json = parseDocument(bytes, url);
      const kept = await wanted.accept(json, bytes);
      if (kept !== undefined) {
        const packed = await (kept === json ? pack(bytes, gzipped) : pack(JSON.stringify(kept)));
        const version = [
          digest,
          wanted.version && createHash('sha1').update(bytes).digest('hex'),
        ].find((hash) => hash === wanted.version);
        return this.copies.keep(key, { packed, digest, validators, urlHash, version }, kept);
      }
    }
    await wanted.checkAbsence?.(known?.read !== undefined);
    return this.copies.withdraw(key, known);
  }
}

/** For a document without which the repository is broken, not empty. */
export function mustExist(url: string): () => never {
  return () => {
    throw notMetadata(url, 'it was not found (404)');
  };
}
