import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { createUnpacker } from './run-unpack-job.js';
import { ARCHIVES_FOR_THREADS, type Unpack } from './unpack-job.js';
import { UnpackThread } from './unpack-thread.js';

const MOST_THREADS = 3;
/** While a thread unpacks one archive, the next ones are read for it. */
const JOBS_PER_THREAD = 3;

/**
 * Shares out archives among threads, the largest first, so that all end together. The main thread
 * takes one after the others have their fill, which lasts them while it is busy.
 */
export class Unpackers {
  private readonly here = createUnpacker();
  private readonly threads: UnpackThread[];
  private readonly free: Unpack[];
  /** Smallest first. */
  private readonly waiting: { size: number; start: (unpack: Unpack) => void }[] = [];
  private isHandingOut = false;

  constructor(archives: number) {
    const others = Math.min(availableParallelism() - 1, MOST_THREADS);
    const length = archives < ARCHIVES_FOR_THREADS ? 0 : others;
    this.threads = Array.from({ length }, () => new UnpackThread());
    const all = this.threads.map((thread) => thread.unpack);
    this.free = [this.here, ...Array.from({ length: JOBS_PER_THREAD }, () => all).flat()];
  }

  /** `work` should read its archive only once it is called, so that few are in memory at a time. */
  async lend<T>(size: number, work: (unpack: Unpack) => Promise<T>): Promise<T> {
    const unpack = await new Promise<Unpack>((start) => {
      const place = this.waiting.findIndex((other) => other.size > size);
      this.waiting.splice(place < 0 ? this.waiting.length : place, 0, { size, start });
      void this.handOut();
    });
    try {
      return await work(unpack);
    } finally {
      this.free.push(unpack);
      void this.handOut();
    }
  }

  close(): void {
    for (const thread of this.threads) thread.close();
  }

  /**
   * Waits a turn, so that it chooses among all that is ready. One call waits at a time: several
   * would run in one turn, each with a job for this thread, while the others' replies lay unread.
   */
  private async handOut(): Promise<void> {
    if (this.isHandingOut) return;
    this.isHandingOut = true;
    await nextTurn();
    this.isHandingOut = false;
    const isHere = (unpack: Unpack): number => Number(unpack === this.here);
    for (const unpack of this.free.splice(0).sort((a, b) => isHere(a) - isHere(b))) {
      const next = this.waiting.pop();
      if (next) next.start(unpack);
      else this.free.push(unpack);
    }
  }
}
