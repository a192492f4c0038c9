import { codeOf, describeError } from '../../composer/errors.js';
import type { JsonObject } from '../../composer/json/value.js';
import { isPackageName } from '../../composer/names.js';
import { mergeSecurityData, type SecurityData } from '../../composer/security.js';
import { mapConcurrently } from '../../system/concurrency.js';
import type { Log } from '../../system/log.js';
import type { SecurityOptions, SecurityReport } from '../source.js';
import { PassingError } from '../upstream/failures.js';
import { AdvisoryBackfill } from './advisory-backfill.js';
import type { FilterOffer, SecurityOffer } from './layout.js';
import type { Listings } from './listings.js';
import type { CachedDocument } from './metadata-cache.js';
import type { MetadataRequest } from './metadata-fetcher.js';
import type { RepositoryParts, Root } from './root-file.js';
import * as apis from './security-apis.js';
import { SecurityCache, type DatedSecurity, type SecurityByName } from './security-cache.js';

export interface SecurityRequest extends SecurityOptions {
  readonly root: Root;
  readonly names: readonly string[];
}

/** Advisories or filter lists. Each comes by name from an API, in one whole file, or in p2 files. */
interface Topic {
  readonly kind: keyof SecurityData;
  readonly wholeKey: string;
  readonly inWhole: (whole: JsonObject, name: string) => SecurityData;
  /** Gives `undefined` when there is no way to ask. */
  readonly ask: () => Promise<SecurityByName | undefined>;
}

/** The newest data decides which advisories there are; older data may have their full text. */
function bestOf(held: readonly DatedSecurity[]): DatedSecurity | undefined {
  const known = held.filter(({ notes }) => notes).sort((a, b) => b.checkedAt - a.checkedAt);
  const [newest] = known;
  if (!newest?.notes?.advisories) return newest ?? held[0];
  const current = new Set(newest.notes.advisories.map(({ advisoryId }) => advisoryId));
  const { advisories = [] } = mergeSecurityData(known.map(({ notes = {} }) => notes));
  const notes = { advisories: advisories.filter(({ advisoryId }) => current.has(advisoryId)) };
  return { notes, checkedAt: newest.checkedAt };
}

function admitted(request: SecurityRequest): SecurityRequest {
  const { admits } = request.root.layout;
  const names = [...new Set(request.names)].filter((name) => isPackageName(name) && admits(name));
  return { ...request, names };
}

function reportOf(answers: readonly SecurityByName[], root: Root): SecurityReport {
  const packages = new Map<string, SecurityData>();
  let oldest = Infinity;
  for (const [name, { notes, checkedAt }] of answers.flatMap((answer) => [...answer])) {
    if (notes === undefined) continue;
    packages.set(name, { ...packages.get(name), ...notes });
    oldest = Math.min(oldest, checkedAt);
  }
  return { packages, checkedAt: packages.size > 0 ? oldest : root.checkedAt };
}

/** The server answered, but not with what was asked for, and would do so again. */
function isUnsupported(error: unknown): boolean {
  const codes = ['SOURCE_UNAVAILABLE', 'INVALID_METADATA', 'NOT_FOUND'];
  return !(error instanceof PassingError) && codes.includes(codeOf(error) ?? '');
}

/** What a repository knows against packages. Without its origin, the best that is held answers. */
export class SecurityReader {
  private readonly asked: Record<keyof SecurityData, SecurityCache>;
  private readonly backfill: AdvisoryBackfill;

  constructor(
    private readonly parts: RepositoryParts,
    private readonly listings: Listings,
    log: Log,
  ) {
    this.asked = {
      advisories: new SecurityCache('advisories', parts),
      filter: new SecurityCache('filter', parts),
    };
    this.backfill = new AdvisoryBackfill(this.asked.advisories, log);
  }

  /** Has the full records of a listing's advisories fetched in the background. */
  complete(name: string, { advisories = [] }: SecurityData, root: Root | undefined): void {
    const apiUrl = root?.layout.advisories?.apiUrl;
    if (apiUrl)
      this.backfill.add(name, advisories, apis.advisoryQuestion(this.parts.origin, apiUrl));
  }

  close(): void {
    this.backfill.close();
  }

  /** The filter lists that are held, if they are fresh for every name. Uses no network. */
  async freshLists(
    request: SecurityRequest,
    isFresh: (held: DatedSecurity) => boolean,
  ): Promise<SecurityReport | undefined> {
    const inquiry = admitted(request);
    const { filter } = request.root.layout;
    if (filter === undefined) return reportOf([], request.root);
    const held = await this.held(this.filterTopic(filter, inquiry), inquiry);
    const isCurrent = held.size === inquiry.names.length && [...held.values()].every(isFresh);
    return isCurrent ? reportOf([held], request.root) : undefined;
  }

  async report(request: SecurityRequest): Promise<SecurityReport | undefined> {
    const { root, freshness } = request;
    const { advisories, filter } = root.layout;
    const inquiry = admitted(request);
    const topics = [
      advisories && !request.listsOnly ? this.advisoryTopic(advisories, inquiry) : undefined,
      filter && this.filterTopic(filter, inquiry),
    ].filter((topic) => topic !== undefined);
    let warning: string | undefined;
    const warn = (message: string): void => void (warning = message);
    const answers = await Promise.all(topics.map((topic) => this.gather(topic, inquiry, warn)));
    const report = reportOf(answers, root);
    const isEmpty = topics.length === 0 || (freshness === 'offline' && report.packages.size === 0);
    return isEmpty ? undefined : { ...report, ...(warning && { warning }) };
  }

  private advisoryTopic({ apiUrl }: SecurityOffer, inquiry: SecurityRequest): Topic {
    const { origin, copies, clock } = this.parts;
    const { names, freshness, bulk } = inquiry;
    const topic: Topic = {
      kind: 'advisories',
      wholeKey: apis.ALL_ADVISORIES,
      inWhole: apis.inAllAdvisories,
      ask: async () => {
        if (!apiUrl) return bulk ? undefined : this.inMetadata('advisories', inquiry);
        if (!bulk)
          return this.asked.advisories.load(
            names,
            freshness,
            apis.advisoryQuestion(origin, apiUrl),
          );
        const known = await copies.findSound(topic.wholeKey);
        return this.askWhole(apis.allAdvisories(apiUrl, known, clock.now()), topic, inquiry);
      },
    };
    return topic;
  }

  private filterTopic({ apiUrl, summaryUrl, lists }: FilterOffer, inquiry: SecurityRequest): Topic {
    const { names, freshness, bulk } = inquiry;
    const topic: Topic = {
      kind: 'filter',
      wholeKey: apis.FILTER_SUMMARY,
      inWhole: (summary, name) => apis.inFilterSummary(summary, name, lists),
      ask: async () => {
        if (apiUrl && !bulk) {
          return this.asked.filter.load(
            names,
            freshness,
            apis.filterQuestion(this.parts.origin, apiUrl, lists),
          );
        }
        if (!summaryUrl)
          return bulk ? this.amongListed(inquiry) : this.inMetadata('filter', inquiry);
        const summary = await this.askWhole(apis.filterSummary(summaryUrl), topic, inquiry);
        return bulk ? summary : this.withDetails(summary, inquiry);
      },
    };
    return topic;
  }

  /** With no summary, an install still asks about the names that the origin itself has listed. */
  private async amongListed(inquiry: SecurityRequest): Promise<SecurityByName | undefined> {
    const { filter } = inquiry.root.layout;
    if (!inquiry.listsOnly || filter === undefined) return undefined;
    const held = await this.held(this.filterTopic(filter, inquiry), inquiry);
    const names = [...held].filter(([, { notes }]) => notes).map(([name]) => name);
    return this.filterTopic(filter, { ...inquiry, names, bulk: false }).ask();
  }

  /** A summary has only constraints. The reasons are in p2 files, unless those are older or gone. */
  private async withDetails(
    summary: SecurityByName,
    inquiry: SecurityRequest,
  ): Promise<SecurityByName> {
    const isFlagged = ([, { notes }]: [string, DatedSecurity]): boolean =>
      Object.keys(notes?.filter ?? {}).length > 0;
    const names = [...summary].filter(isFlagged).map(([name]) => name);
    const details = await this.inMetadata('filter', { ...inquiry, names, freshness: 'refresh' });
    return new Map([...summary, ...[...details].filter(isFlagged)]);
  }

  private async gather(
    topic: Topic,
    inquiry: SecurityRequest,
    warn: (message: string) => void,
  ): Promise<SecurityByName> {
    const { health } = this.parts;
    if (inquiry.names.length === 0) return new Map();
    try {
      const answer = inquiry.freshness === 'offline' ? undefined : await topic.ask();
      if (answer !== undefined) {
        if (inquiry.bulk) health.report(topic.wholeKey, []);
        return answer;
      }
    } catch (error) {
      const held = await this.held(topic, inquiry);
      if (inquiry.bulk && topic.kind === 'advisories' && isUnsupported(error)) {
        const message = `Its advisories cannot be had in bulk, so they go unchecked for the names that it must not hear. ${describeError(error)}`;
        health.report(topic.wholeKey, [{ severity: 'warning', subject: 'advisories', message }]);
        warn(`${health.name}: ${message}`);
        return held;
      }
      // A name left out would read as unknown to the repository, and an audit as clean.
      if (held.size < inquiry.names.length) throw error;
      for (const { checkedAt } of held.values()) health.servedStale(checkedAt);
      return held;
    }
    return this.held(topic, inquiry);
  }

  private async held(topic: Topic, inquiry: SecurityRequest): Promise<SecurityByName> {
    const whole = await this.inWhole(
      await this.parts.copies.findSound(topic.wholeKey),
      topic,
      inquiry,
    );
    const metadata = await this.inMetadata(topic.kind, { ...inquiry, freshness: 'offline' });
    const best = new Map<string, DatedSecurity>();
    await mapConcurrently(inquiry.names, 16, async (name) => {
      const places = [await this.asked[topic.kind].held(name), metadata.get(name), whole.get(name)];
      const notes = bestOf(places.filter((place) => place !== undefined));
      if (notes) best.set(name, notes);
    });
    return best;
  }

  private async askWhole(
    wanted: MetadataRequest,
    topic: Topic,
    inquiry: SecurityRequest,
  ): Promise<SecurityByName> {
    const { origin } = this.parts;
    const { root, freshness, bulk } = inquiry;
    const loading = origin.load(wanted, freshness);
    // An origin that has just failed to confirm its root must not hold up private names again.
    const loaded = await (bulk && root.failure ? origin.unlessSlow(loading, freshness) : loading);
    if (loaded?.failure) throw loaded.failure;
    return this.inWhole(loaded, topic, inquiry);
  }

  private async inWhole(
    copy: CachedDocument | undefined,
    topic: Topic,
    { names }: SecurityRequest,
  ): Promise<SecurityByName> {
    if (!copy?.read) return new Map();
    const { checkedAt } = copy;
    const whole = await copy.read();
    return new Map(names.map((name) => [name, { notes: topic.inWhole(whole, name), checkedAt }]));
  }

  private async inMetadata(
    kind: keyof SecurityData,
    { root, names, freshness }: SecurityRequest,
  ): Promise<SecurityByName> {
    const found = new Map<string, DatedSecurity>();
    await mapConcurrently(names, 16, async (name) => {
      const file = await this.listings.notes(name, root, freshness);
      if (file === undefined || (file.notes && !file.notes[kind])) return;
      found.set(name, { ...file, notes: file.notes && { [kind]: file.notes[kind] } });
    });
    return found;
  }
}
