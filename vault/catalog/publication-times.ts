import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Table } from '../../cache/store-types.js';
import { publishedAt, UPSTREAM_TIME } from '../../composer/cooldown.js';
import { codeOf, describeError } from '../../composer/errors.js';
import { CHANNELS, type Channel, type Release } from '../../composer/release.js';
import { readTime } from '../../composer/time.js';
import { answerOrFailure } from '../../sources/answers.js';
import { isLocalKind, sourceKey } from '../../sources/definition.js';
import type { Freshness, Source, SourceContext } from '../../sources/source.js';
import { digestOf } from '../../system/digest.js';
import { ImportedReleases } from '../state/imported-releases.js';

/** By normalised version: what tells its bytes from others, and since when they count. */
type Stamps = Readonly<Record<string, readonly [bytes: string, time: string]>>;

/** What a source had when it was added. */
interface Baseline {
  readonly addedAt: number;
  /** Each name's bytes, or `null` where it lists them only on demand. Unset if it cannot list its names. */
  readonly packages?: Readonly<Record<string, readonly string[] | null>>;
}

const MOST_BASELINE_NAMES = 20_000;

function bytesOf({ version_normalized: version, dist, source }: Release): string {
  const claim = dist?.shasum || dist?.reference || source?.reference;
  return `${version} ${claim?.slice(-16) ?? digestOf(dist?.url?.split('?')[0] ?? '').slice(0, 16)}`;
}

const timeText = (milliseconds: number): string =>
  new Date(milliseconds).toISOString().replace(/\.\d+Z$/, '+00:00');

function withLater(known: Stamps | undefined, added: Stamps): Stamps {
  const merged = { ...known };
  for (const [version, [bytes, time]] of Object.entries(added)) {
    const [, earlier = ''] = merged[version] ?? [];
    merged[version] = [bytes, earlier > time ? earlier : time];
  }
  return merged;
}

function stamped(release: Release, time: string | undefined, isOwnWord: boolean): Release {
  const given = release['published-time'];
  if (time === undefined || given === time) return release;
  if (isOwnWord && (publishedAt(release) ?? 0) >= Date.parse(time)) return release;
  const upstream = release[UPSTREAM_TIME] ?? given ?? false;
  return { ...release, 'published-time': time, [UPSTREAM_TIME]: upstream };
}

/** Gives each release of one source a `published-time` that never moves back. */
class PublicationTimes {
  private readonly stamps: Table<Stamps>;
  private readonly baselines: Table<Baseline>;
  private readonly key: string;
  private readonly writes = new Map<string, Promise<unknown>>();
  private baseline: Promise<Baseline> | undefined;

  constructor(
    private readonly source: Source,
    private readonly context: SourceContext,
  ) {
    this.stamps = context.store.records.table('publication-times-v1', { spare: true });
    this.baselines = context.store.records.table('source-baselines-v1', { spare: true });
    this.key = sourceKey(source.definition);
  }

  async date(
    name: string,
    channel: Channel,
    releases: readonly Release[],
    freshness: Freshness,
  ): Promise<Release[]> {
    const key = `${this.key} ${name} ${channel}`;
    await this.writes.get(key);
    const known = await this.stamps.get(key).catch((error: unknown) => {
      if (codeOf(error) === 'RECORD_DAMAGED') return undefined;
      throw error;
    });
    const isOwnWord = await this.ownWords(name, releases);
    const added: Record<string, Stamps[string]> = {};
    const now = this.context.clock.now();
    for (const release of releases) {
      const bytes = bytesOf(release);
      const [knownBytes, time = ''] = known?.[release.version_normalized] ?? [];
      if (bytes === knownBytes && (release['published-time'] ?? time) === time) continue;
      const given = isOwnWord(release) ? publishedAt(release) : undefined;
      if (bytes === knownBytes && (given ?? 0) <= Date.parse(time)) continue;
      const since = given ?? (await this.firstSeen(release, name, known === undefined, freshness));
      added[release.version_normalized] = [bytes, timeText(Math.min(since, now))];
    }
    const all = withLater(known, added);
    if (known === undefined || Object.keys(added).length > 0) this.save(key, added);
    return releases.map((release) =>
      stamped(release, all[release.version_normalized]?.[1], isOwnWord(release)),
    );
  }

  /** Call it once the source has answered. The first call notes what the source has. */
  async baselineAt(freshness: Freshness): Promise<Baseline> {
    const { definition } = this.source;
    if (!isLocalKind(definition.type) && (freshness === 'offline' || definition.offline)) {
      return (await this.baselines.get(this.key)) ?? { addedAt: this.context.clock.now() };
    }
    this.baseline ??= this.takeBaseline().catch((error: unknown) => {
      this.baseline = undefined;
      throw error;
    });
    return this.baseline;
  }

  async settle(): Promise<void> {
    await Promise.all(this.writes.values());
  }

  /** A repository's word counts, and a bundle's. What an author writes into composer.json does not. */
  private async ownWords(
    name: string,
    releases: readonly Release[],
  ): Promise<(release: Release) => boolean> {
    const { definition } = this.source;
    const isRepository = ['composer', 'package'].includes(definition.type);
    if (isRepository || !releases.some((release) => release['published-time'])) return () => true;
    const imported = await new ImportedReleases(this.context.store.records, definition).get(name);
    const wordOf = (release: Release): string => `${bytesOf(release)} ${publishedAt(release)}`;
    const words = new Set(imported?.releases.map(wordOf));
    return (release) => words.has(wordOf(release));
  }

  /** A release that was there before the source was added takes its `time`. */
  private async firstSeen(
    release: Release,
    name: string,
    isFirstListing: boolean,
    freshness: Freshness,
  ): Promise<number> {
    const { addedAt, packages } = await this.baselineAt(freshness);
    const listed = packages ? packages[name] : null;
    if (listed === null ? isFirstListing : listed?.includes(bytesOf(release))) {
      return Date.parse(readTime(release.time) ?? '') || addedAt;
    }
    const { store, clock } = this.context;
    const shasum = release.dist?.shasum;
    const held = shasum ? await store.archives.ofPackage(name) : [];
    const kept = held.find((archive) => archive.sha1 === shasum);
    return kept?.firstSeenAt ?? kept?.keptAt ?? clock.now();
  }

  private async takeBaseline(): Promise<Baseline> {
    const known = await this.baselines.get(this.key).catch((error: unknown) => {
      if (codeOf(error) !== 'RECORD_DAMAGED') throw error;
    });
    if (known) return known;
    const taken = { addedAt: this.context.clock.now(), packages: await this.inventory() };
    const keeping = this.baselines.update(this.key, (current) => current ?? taken);
    return (await keeping.catch((error: unknown) => this.warn(error))) ?? taken;
  }

  private async inventory(): Promise<Baseline['packages']> {
    const { source } = this;
    // Uploads begin with their first one, which was not there before.
    if (source.definition.type === 'uploads') return {};
    if ((source.health().packages ?? Infinity) > MOST_BASELINE_NAMES) return undefined;
    const packages: Record<string, string[] | null> = {};
    for (const name of await source.names('ttl')) {
      await nextTurn(); // Records on disk are read at once, so requests would wait for all of them.
      const answers = await Promise.all(CHANNELS.map((one) => source.lookup(name, one, 'offline')));
      const found = answers.filter((answer) => answer.kind === 'found');
      const isWhole = found.length === answers.length;
      packages[name] = isWhole ? found.flatMap(({ releases }) => releases.map(bytesOf)) : null;
    }
    return packages;
  }

  /** Nobody waits for the disk: stamps that a crash loses are made again, and no earlier. */
  private save(key: string, added: Stamps): void {
    const write = this.stamps
      .update(key, (current) => withLater(current, added))
      .catch((error: unknown) => this.warn(error))
      .finally(() => this.writes.get(key) === write && this.writes.delete(key));
    this.writes.set(key, write);
  }

  private warn(error: unknown): undefined {
    const message = `Cannot record when the releases of ${this.source.definition.name} appeared`;
    this.context.log.warn(`${message}: ${describeError(error)}`);
  }
}

/** The source, with a `published-time` in each release. It must be a plain object. */
export function withPublicationTimes(source: Source, context: SourceContext): Source {
  const times = new PublicationTimes(source, context);
  const probe = source.probe?.bind(source);
  const watch = source.watch?.bind(source);
  const begin = async (): Promise<void> => {
    await times.baselineAt('ttl').catch(() => undefined);
  };
  return {
    ...source,
    lookup: (name, channel, freshness) =>
      answerOrFailure(async () => {
        const answer = await source.lookup(name, channel, freshness);
        if (answer.kind !== 'found') return answer;
        return { ...answer, releases: await times.date(name, channel, answer.releases, freshness) };
      }),
    probe: probe && (() => probe().then(begin)),
    watch: watch && ((onChange) => watch(onChange).then(begin)),
    close: async () => {
      await source.close?.();
      await times.settle();
    },
  };
}
