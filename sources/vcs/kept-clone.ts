import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { mkdir, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import type { Store } from '../../cache/store.js';
import { codeOf } from '../../composer/errors.js';
import { digestOf } from '../../system/digest.js';
import { fileSystemError } from '../../system/files.js';
import { Overrun } from './run-program.js';

interface CloneSteps {
  /** Makes an empty repository. */
  create(folder: string): Promise<unknown>;
  /** Rejects when the origin does not answer. */
  reachOrigin(): Promise<unknown>;
}

/** A repository's history on this machine. A lost or damaged one is made anew. */
export class KeptClone {
  /** Holds only for one run of `work`, since a replacement is tried out elsewhere. */
  folder: string;
  private readonly name: string;

  constructor(
    vcs: string,
    address: string,
    private readonly store: Store,
    private readonly steps: CloneSteps,
  ) {
    this.name = `${vcs}-${digestOf(address).slice(0, 24)}`;
    this.folder = join(dirname(store.scratch), 'clones-v1', this.name);
  }

  /** Runs `work` while nobody else uses the clone. It must be safe to run again. */
  use<T>(work: () => Promise<T>, { offline = false } = {}): Promise<T> {
    return this.store.records.exclusively(`clone-${this.name}`, async () => {
      if (!existsSync(this.folder)) return this.start(work);
      // One failure may be the network's.
      for (let tries = 0; tries < 2; tries++) {
        try {
          return await work();
        } catch (error) {
          const mayBeDamage = codeOf(error) === 'SOURCE_UNAVAILABLE' && !(error instanceof Overrun);
          if (offline || !mayBeDamage) throw error;
          // While the origin is away, the clone may be all that is left of it.
          await this.steps.reachOrigin();
        }
      }
      return this.replace(work);
    });
  }

  private async start<T>(work: () => Promise<T>): Promise<T> {
    await mkdir(dirname(this.folder), { recursive: true }).catch((error: unknown) => {
      throw fileSystemError(`make ${this.folder}`, error);
    });
    await this.steps.create(this.folder);
    return work();
  }

  /** The old clone may have commits that the origin has dropped, so it stays unless a new one works. */
  private async replace<T>(work: () => Promise<T>): Promise<T> {
    const [kept, staged] = [this.folder, join(this.store.scratch, randomUUID())];
    this.folder = staged;
    try {
      const result = await this.start(work);
      await rm(kept, { recursive: true, force: true })
        .then(() => rename(staged, kept))
        .catch((error: unknown) => {
          throw fileSystemError(`replace ${kept}`, error);
        });
      return result;
    } finally {
      this.folder = kept;
      await rm(staged, { recursive: true, force: true });
    }
  }
}
