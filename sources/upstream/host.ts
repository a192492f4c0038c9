import type { Clock } from '../../system/clock.js';
import { isLoopback } from '../../system/loopback.js';
import { affordableTransfers } from '../../system/open-files.js';
import { Slots } from '../../system/turns.js';
import { PassingError } from './failures.js';

/** For how long a host's failure shortens the requests that follow it. */
const REMEMBERED_FOR = 10_000;

/** Packagist asks for at most 10 requests at once, or 20 for static files. */
function parallelLimit(url: URL): number {
  if (isLoopback(url.hostname)) return 64;
  return url.hostname === 'packagist.org' ? 10 : 20;
}

/** One origin: how many requests it gets at once, and whether it has just failed. */
export class Host {
  private readonly slots: Slots;
  /** It has timed out since it last answered. */
  private isSuspect = false;
  private failure: { error: PassingError; until: number } | undefined;
  /** How many answers it has given. A hung request among answered ones says nothing of the host. */
  answers = 0;

  constructor(
    url: URL,
    private readonly clock: Clock,
    ceiling = Infinity,
  ) {
    this.slots = new Slots(Math.min(parallelLimit(url), ceiling, affordableTransfers()));
  }

  /** Waits for a turn. After two timeouts in a row, fails at once rather than wait for a third. */
  visit<T>(url: URL, work: () => Promise<T>): Promise<T> {
    return this.slots.take(() => {
      const error = this.recentFailure();
      if (error?.pace === 'slow') throw new PassingError(url, error.cause, 'slow');
      return this.observe(work);
    });
  }

  /** While this is set, nothing is retried. A quick failure still allows one try, which is cheap. */
  recentFailure(): PassingError | undefined {
    return this.failure && this.clock.now() < this.failure.until ? this.failure.error : undefined;
  }

  failed(error: PassingError): void {
    if (this.recentFailure()?.pace === 'slow') return;
    this.failure = { error, until: this.clock.now() + REMEMBERED_FOR };
  }

  /** Judges before the turn is passed on, so that those who wait learn from it. */
  private async observe<T>(work: () => Promise<T>): Promise<T> {
    const { answers, isSuspect } = this;
    try {
      const result = await work();
      this.answered();
      return result;
    } catch (error) {
      if (!(error instanceof PassingError)) this.answered();
      else if (error.pace === 'slow' && answers === this.answers) {
        if (isSuspect) this.failed(error);
        this.isSuspect = true;
      }
      throw error;
    }
  }

  private answered(): void {
    this.answers++;
    this.isSuspect = false;
    this.failure = undefined;
  }
}
