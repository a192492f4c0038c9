import { hostname } from 'node:os';
import type { Store } from '../cache/store.js';
import { describeError } from '../composer/errors.js';
import type { ArtifactContext } from '../sources/artifact/artifact-context.js';
import type { Source, SourceContext } from '../sources/source.js';
import { createUpstream } from '../sources/upstream/create-upstream.js';
import type { Clock } from '../system/clock.js';
import { findComposerHome } from '../system/composer-home.js';
import { SharedWork } from '../system/concurrency.js';
import type { Environment, Home } from '../system/home.js';
import { ignoring } from '../system/ignoring.js';
import type { Log } from '../system/log.js';
import { ArchiveKeeper } from './archives/archive-keeper.js';
import { DirectDownloads } from './archives/direct-downloads.js';
import { ArchiveObtainer } from './archives/obtain.js';
import { Catalog } from './catalog/catalog.js';
import { Ownership } from './catalog/ownership.js';
import { SourceSet } from './catalog/source-set.js';
import type { VaultConfig } from './config/config.js';
import { describeEdit } from './config/describe-edit.js';
import type { LiveConfig } from './config/live-config.js';
import { identifySources } from './config/source-ids.js';
import { Changes } from './state/changes.js';
import { History } from './state/history.js';
import { Tokens } from './state/tokens.js';
import { Traffic } from './state/traffic.js';
import { Uploads } from './uploads/uploads.js';

/** How long after an edit a client waits for new sources, before the old ones answer it. */
const RELOAD_WAIT_MS = 3000;

export interface VaultOptions {
  readonly home: Home;
  readonly env: Environment;
  readonly clock: Clock;
  readonly log: Log;
  /** It is a daemon, and no command that may still need what it used an hour ago. */
  readonly serving?: boolean;
  /** Contact no upstream, whatever `vault.json` says. */
  readonly offline: boolean;
}

/** No names means any name. */
export type ChangeListener = (names?: readonly string[]) => void;

/** A home, opened: its store, its sources and their catalog. The daemon and commands share it. */
export class Vault {
  readonly changes: Changes;
  readonly ownership: Ownership;
  readonly archives: ArchiveKeeper;
  readonly directDownloads: DirectDownloads;
  readonly history: History;
  readonly tokens: Tokens;
  readonly traffic: Traffic;
  readonly uploads: Uploads;
  context: SourceContext;
  private readonly sourceSet = new SourceSet();
  private readonly listeners: ChangeListener[] = [];
  private readonly catchUps: (() => Promise<void>)[] = [];
  private readonly rereads = new SharedWork<void>();
  private readonly pings = new SharedWork<void>();
  private takingIn: Promise<void> = Promise.resolve();
  private lastReload: Promise<void> = Promise.resolve();
  private briefWait: Promise<void> = Promise.resolve();
  private applied: VaultConfig;
  private areSourcesKnown = true;

  /** `openVault` is the way in. */
  constructor(
    readonly options: VaultOptions,
    readonly settings: LiveConfig,
    readonly store: Store,
    private readonly onBundle: ArtifactContext['onBundle'],
  ) {
    this.changes = new Changes(store.records);
    this.ownership = new Ownership(store.records, this.changes);
    this.history = new History(store.records, options);
    this.tokens = new Tokens(store.records, options.clock, this.history);
    this.traffic = new Traffic(options.clock);
    this.applied = settings.current;
    this.context = this.createContext();
    this.uploads = new Uploads(this.context);
    this.directDownloads = new DirectDownloads(store);
    this.archives = new ArchiveKeeper(
      new ArchiveObtainer(store, options.log),
      this.directDownloads,
      () => this.context,
      ({ name }) => this.tell([name]),
    );
  }

  async openSources(): Promise<void> {
    await this.uploads.reload();
    await this.sourceSet.reconcile(await this.definitions(), this.context);
  }

  get config(): VaultConfig {
    return this.settings.current;
  }

  get isOffline(): boolean {
    return this.options.offline || this.config.offline;
  }

  /** The sources as they stand now. Take it once for each request. */
  get catalog(): Catalog {
    const { store, ownership, isOffline: offline } = this;
    const { clock, log } = this.options;
    return new Catalog(this.uploads.before(this.sourceSet.sources), {
      store,
      ownership,
      clock,
      log,
      offline,
      cooldownOf: this.config.cooldownOf,
    });
  }

  onChange(listener: ChangeListener): void {
    this.listeners.push(listener);
  }

  /** Adds `work` to each `catchUp`. */
  onCatchUp(work: () => Promise<void>): void {
    this.catchUps.push(work);
  }

  /** Watches the sources that can be watched. */
  follow(): void {
    this.sourceSet.follow((source, names) => this.noteChange(source, names));
  }

  /** Resolves once every source of the current configuration serves. */
  async ready(): Promise<void> {
    await this.lastReload;
    await this.sourceSet.ready();
  }

  /** Takes in what other processes have changed, in `vault.json` or in the store. */
  async catchUp(): Promise<void> {
    if (this.settings.reload()) this.applyConfig();
    await Promise.all([this.briefWait, ...this.catchUps.map((work) => work())]);
    await this.catchUpWithStore();
  }

  /** The part of `catchUp` that costs one read, unless something has changed. */
  async catchUpWithStore(): Promise<void> {
    if (await this.changes.happened()) {
      this.ownership.reload();
      this.takingIn = this.uploads.reload().then(() => this.tell());
    }
    await this.takingIn;
    if (this.areSourcesKnown) return;
    await this.rereads.run('', async () => {
      await identifySources(this.store.records, this.config.definitions);
      this.applyConfig();
      await this.briefWait;
    });
  }

  /** Rejects while Redis or S3 is down. Those who ask at the same time share one check. */
  ping(): Promise<void> {
    return this.pings.run('', () => this.store.ping());
  }

  /** Call it after changing what the store offers, so that every daemon on the store notices. */
  async announce(names?: readonly string[]): Promise<void> {
    this.tell(names);
    await this.changes.announce();
  }

  async close(): Promise<void> {
    // Closing first ends any indexing that a reload is waiting for.
    await this.sourceSet.close();
    await this.lastReload;
    await this.context.upstream.close();
    await this.store.close();
  }

  private applyConfig(): void {
    const { log, clock } = this.options;
    const transport = (config: VaultConfig): string =>
      JSON.stringify([config.composerConfig, config.absenceTtl]);
    const apply = async (): Promise<void> => {
      const { upstream } = this.context;
      if (transport(this.applied) !== transport(this.config)) this.context = this.createContext();
      const edit = this.options.serving && describeEdit(this.applied, this.config);
      this.applied = this.config;
      await this.sourceSet.reconcile(await this.definitions(), this.context);
      this.tell();
      if (upstream !== this.context.upstream) await upstream.close();
      if (edit) await this.history.record('reload', edit, `daemon@${hostname()}`);
    };
    const done = new AbortController();
    this.lastReload = this.lastReload
      .then(apply)
      .catch((error: unknown) => log.warn(`Cannot apply vault.json: ${describeError(error)}`))
      .finally(() => done.abort());
    this.briefWait = clock.sleep(RELOAD_WAIT_MS, done.signal).catch(() => undefined);
  }

  /** An offline vault's sources are offline too, so that none polls its origin. */
  private async definitions(): Promise<VaultConfig['definitions']> {
    const written = this.config.definitions;
    // A daemon must start while Redis is down. Its sources fail until that is back.
    const identified = await identifySources(this.store.records, written)
      .catch(ignoring('STORE_UNAVAILABLE'))
      .catch(ignoring('RECORD_DAMAGED'));
    this.areSourcesKnown = identified !== undefined;
    const definitions = identified ?? written;
    return this.isOffline ? definitions.map((each) => ({ ...each, offline: true })) : definitions;
  }

  private createContext(): ArtifactContext {
    const { home, env, clock, log } = this.options;
    const { composerConfig: config, absenceTtl } = this.config;
    const composerHome = findComposerHome(env);
    const { rateLimitsFile } = home;
    const upstream = createUpstream({ env, clock, log, composerHome, config, rateLimitsFile });
    const { store, onBundle } = this;
    return {
      role: 'vault',
      baseFolder: home.root,
      store,
      upstream,
      clock,
      env,
      log,
      absenceTtl,
      onBundle,
    };
  }

  private tell(names?: readonly string[]): void {
    for (const listener of this.listeners) listener(names);
  }

  /** A watched name is owned from the moment that it is offered, whether or not anyone asked. */
  private async noteChange(source: Source, names?: readonly string[]): Promise<void> {
    this.tell(names);
    if (source.definition.canonical)
      await this.catalog.remember(source, await source.names('offline'));
  }
}
