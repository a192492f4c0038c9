import type { BlobInfo } from '../../cache/store-types.js';
import { describeError, isSingleFailure, VaultError } from '../../composer/errors.js';
import { compareText, counted } from '../../composer/text.js';
import type { Log } from '../../system/log.js';

const SHOWN_FAILURES = 50;

export interface FetchFailure {
  /** A package's name. Unset where a whole source failed. */
  readonly name?: string;
  readonly subject: string;
  readonly reason: string;
  readonly hint: string;
}

/** What a run has fetched, and what it could not. One failure never stops the rest. */
export class FetchReport {
  fetched = 0;
  fetchedBytes = 0;
  private readonly failed = new Map<string, FetchFailure>();
  private readonly warned = new Set<string>();

  constructor(private readonly log: Log) {}

  get failures(): FetchFailure[] {
    return [...this.failed.values()].sort((a, b) => compareText(a.subject, b.subject));
  }

  count({ size }: BlobInfo): void {
    this.fetched++;
    this.fetchedBytes += size;
  }

  /** Gives `undefined` for work that failed. A fault of the store ends the run. */
  async attempt<T>(
    about: Pick<FetchFailure, 'name' | 'subject'>,
    work: () => Promise<T>,
  ): Promise<T | undefined> {
    try {
      return await work();
    } catch (error) {
      if (!isSingleFailure(error)) throw error;
      this.failed.set(about.subject, { ...about, reason: describeError(error), hint: error.hint });
      return undefined;
    }
  }

  /** Says it once for each `topic`. */
  warn(topic: string, message = topic): void {
    if (!this.warned.has(topic)) this.log.warn(message);
    this.warned.add(topic);
  }

  /** One error that lists every failure. `outcome` says what that means, and what to do. */
  asError(outcome: string, { isFull = false } = {}): VaultError {
    const { failures } = this;
    const shown = isFull ? failures : failures.slice(0, SHOWN_FAILURES);
    const lines = shown.map(
      ({ subject, reason }) => `  - ${subject}: ${reason.replaceAll('\n', '\n  ')}`,
    );
    const more = failures.length - shown.length;
    if (more > 0) lines.push(`  … and ${more} more, which -v lists`);
    const hints = [...new Set(failures.map(({ hint }) => hint))].slice(0, 3);
    return new VaultError(
      [`${counted(failures.length, 'fetch', 'fetches')} failed:`, ...lines].join('\n'),
      {
        code: 'NOT_FOUND',
        hint: [...hints, outcome].join('\n        '),
      },
    );
  }
}
