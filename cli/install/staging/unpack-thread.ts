import { Worker } from 'node:worker_threads';
import { VaultError, type ErrorDetails } from '../../../composer/errors.js';
import type { Unpack, UnpackJob, UnpackResult } from './unpack-job.js';

export interface UnpackRequest {
  readonly id: number;
  readonly job: UnpackJob;
}

/** An error as it crosses threads, which would otherwise lose its class and its hint. */
export interface UnpackFailure {
  readonly message: string;
  readonly cause: string | undefined;
  readonly details: Pick<ErrorDetails, 'code' | 'hint'> | undefined;
}

export type UnpackReply = { readonly id: number } & (
  { result: UnpackResult } | { failure: UnpackFailure }
);

function errorOf({ message, cause: reason, details }: UnpackFailure): Error {
  const cause = reason === undefined ? undefined : new Error(reason);
  return details ? new VaultError(message, { ...details, cause }) : new Error(message, { cause });
}

/** What can be handed over in place of a copy. A small buffer shares its memory with others. */
function ownMemoryOf({ archive }: UnpackJob): ArrayBuffer[] {
  if (typeof archive === 'string' || !(archive.buffer instanceof ArrayBuffer)) return [];
  return archive.length === archive.buffer.byteLength ? [archive.buffer] : [];
}

export class UnpackThread {
  private readonly worker = new Worker(new URL('./unpack.worker.js', import.meta.url));
  private readonly waiting = new Map<number, (outcome: UnpackResult | Error) => void>();
  private sent = 0;
  private crash: Error | undefined;

  constructor() {
    this.worker.on('message', (reply: UnpackReply) => {
      this.waiting.get(reply.id)?.('result' in reply ? reply.result : errorOf(reply.failure));
      this.waiting.delete(reply.id);
    });
    this.worker.on('error', (error) => {
      this.crash = error;
      for (const settle of this.waiting.values()) settle(error);
    });
  }

  readonly unpack: Unpack = (job) =>
    new Promise((resolve, reject) => {
      if (this.crash) return reject(this.crash);
      const id = this.sent++;
      this.waiting.set(id, (outcome) =>
        outcome instanceof Error ? reject(outcome) : resolve(outcome),
      );
      this.worker.postMessage({ id, job } satisfies UnpackRequest, ownMemoryOf(job));
    });

  /** Call it once no job is running. */
  close(): void {
    void this.worker.terminate();
  }
}
