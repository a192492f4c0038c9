import type { Table } from '../cache/store-types.js';
import { codeOf, describeError, VaultError } from '../composer/errors.js';
import { SharedWork } from '../system/concurrency.js';
import { withRemovalHint } from './removal-hint.js';
import type { Freshness, SourceContext, SourceDefinition, SourceHealth } from './source.js';

/** How long a failed origin is left alone, so that an outage costs one wait and not hundreds. */
const RETRY_MILLISECONDS = 10_000;

interface Confirmed<T> {
  readonly value: T;
  readonly checkedAt: number;
}

export interface Copy<T> {
  /** Unset when the origin may not be asked, and never has been. */
  readonly value?: T;
  readonly expiresAt?: number;
  readonly staleSince?: number;
}

export interface CopyOrigin<T> {
  /** The records' table, and this copy's key in it. */
  readonly table: string;
  readonly key: string;
  read(previous: T | undefined): Promise<T>;
}

/** What an origin last said: kept in the store, fresh for the `ttl`, and stale in an outage. */
export class KeptCopy<T> {
  private readonly table: Table<Confirmed<T>>;
  private readonly work = new SharedWork<void>();
  private askedAt = -Infinity;
  private confirmed?: Confirmed<T>;
  private failure?: { readonly cause: VaultError; readonly at: number };

  constructor(
    private readonly definition: SourceDefinition,
    private readonly context: SourceContext,
    private readonly origin: CopyOrigin<T>,
  ) {
    this.table = context.store.records.table(origin.table);
  }

  /** What is in memory, however old. */
  get value(): T | undefined {
    return this.confirmed?.value;
  }

  /**
   * Rejects when the origin fails and nothing is kept. For `restMilliseconds` after it was last
   * asked, the origin is left alone whatever the freshness.
   */
  async get(freshness: Freshness, restMilliseconds = 0): Promise<Copy<T>> {
    const isOffline = freshness === 'offline' || this.definition.offline;
    const isResting = this.context.clock.now() - this.askedAt < restMilliseconds;
    if (isResting && !isOffline && this.confirmed !== undefined) return this.current();
    // Another process may have asked the origin meanwhile.
    if (!this.isFresh()) await this.work.run('recall', () => this.recall());
    if (isOffline) return { value: this.value };
    if (freshness === 'refresh' || this.context.clock.now() >= this.expiresAt()) {
      await this.work.run('ask', () => this.ask());
    }
    return this.current();
  }

  health(): Omit<SourceHealth, 'problems'> {
    const checkedAt = this.confirmed?.checkedAt;
    const outage = this.failure && describeError(this.failure.cause);
    return { outage, checkedAt, staleSince: outage === undefined ? undefined : checkedAt };
  }

  private current(): Copy<T> {
    const { confirmed, failure } = this;
    if (failure !== undefined && confirmed === undefined) throw failure.cause;
    const staleSince = failure && confirmed?.checkedAt;
    return { value: confirmed?.value, expiresAt: this.expiresAt(), staleSince };
  }

  private isFresh(): boolean {
    return this.confirmed !== undefined && this.context.clock.now() < this.expiresAt();
  }

  private expiresAt(): number {
    const ttl = this.definition.ttl * 1000;
    if (this.failure !== undefined) return this.failure.at + Math.min(ttl, RETRY_MILLISECONDS);
    return this.confirmed === undefined ? 0 : this.confirmed.checkedAt + ttl;
  }

  private async recall(): Promise<void> {
    const stored = await this.table.get(this.origin.key).catch((error: unknown) => {
      if (codeOf(error) !== 'RECORD_DAMAGED') throw error;
      this.context.log.warn(`What was kept of "${this.definition.name}" is damaged`);
      return undefined;
    });
    if (stored === undefined || stored.checkedAt <= (this.confirmed?.checkedAt ?? -1)) return;
    this.confirmed = stored;
    if (this.failure !== undefined && this.failure.at < stored.checkedAt) this.failure = undefined;
  }

  private async ask(): Promise<void> {
    const { clock, log } = this.context;
    try {
      const confirmed = { value: await this.origin.read(this.value), checkedAt: clock.now() };
      // A full disk must not make a sound origin look down.
      await this.table.set(this.origin.key, confirmed).catch((error: unknown) => {
        if (codeOf(error) !== 'FILE_SYSTEM') throw error;
        log.warn(`Cannot keep what "${this.definition.name}" offers: ${describeError(error)}`);
      });
      this.confirmed = confirmed;
      this.failure = undefined;
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      const { name } = this.definition;
      const hint = this.confirmed
        ? error.hint
        : withRemovalHint(error.hint, name, this.context.role);
      const message = `Cannot read the repository "${name}"`;
      const cause = new VaultError(message, { code: error.code, hint, cause: error });
      if (this.confirmed !== undefined && this.failure === undefined) {
        log.warn(`${describeError(cause)}. Its last known releases are used.`);
      }
      this.failure = { cause, at: clock.now() };
    }
    this.askedAt = clock.now();
  }
}
