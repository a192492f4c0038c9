import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../system/clock.js';
import { mapConcurrently } from '../system/concurrency.js';
import { isDigest } from '../system/digest.js';
import { ignoring } from '../system/ignoring.js';
import type { BlobBackend } from './blobs/blob-backend.js';
import type { Locks, Unlock } from './locks/locks.js';

const SWEEP_LOCK = 'sweep';
const SWEEP_TIMEOUT_MS = 120_000;
const SESSION_LOCK = /^session-(\d+)-/;
const SERVING = '-serving';
const PAUSE_LOCK = 'pause-';

/** How long a daemon's session outlasts its last call. */
const SESSION_LINGER = 2000;
/** A session protects a use for no longer, or a daemon that never rests would keep everything. */
const LONGEST_PROTECTION = 3_600_000;
/** Some file systems keep times only to two seconds. */
const TIME_SLACK = 2000;
const TOUCH_INTERVAL = 60_000;

interface Session {
  readonly name: string;
  readonly release: Promise<Unlock | undefined>;
}

/** A reader must work on a full or read-only disk too, though it cannot announce itself there. */
const unlessUnwritable = ignoring('FILE_SYSTEM');

/**
 * Keeps collection away from what any process is using, with no lock on the users' side.
 *
 * A user (1) holds a session: a lock that tells since when it has been at work, (2) notes the time
 * of use on a blob, (3) waits for the sweep that is running, if one is, and only then (4) reads,
 * links or pins the blob. A command's session lasts until it ends, a daemon's until it falls quiet.
 *
 * A collector plans by reading use times, then sessions, then pins. It deletes in short sweeps,
 * each under the sweep lock, where it reads sessions and use times again. It spares a blob that was
 * used since the plan, or since the start of a living session.
 *
 * So either a sweep sees the note of (2), or it began earlier and has ended by (4), and the user
 * finds the blob missing from the start. A pin that the plan missed was written in a session that
 * the plan saw, or after a use that the sweep sees. A killed process's session ends with it.
 */
export class UseGuard {
  private session: Session | undefined;
  private calls = 0;
  private linger: NodeJS.Timeout | undefined;
  private readonly touched = new Set<string>();
  private touchedSince = 0;

  constructor(
    private readonly locks: Locks,
    private readonly blobs: BlobBackend,
    private readonly clock: Clock,
    private readonly isServing: boolean,
  ) {}

  /** Steps 1 to 3, then `work`. */
  async using<T>(digests: readonly string[], work: () => Promise<T>): Promise<T> {
    const leave = this.enter();
    try {
      await this.announce();
      const now = this.clock.now();
      await mapConcurrently(digests.filter(isDigest), 32, (one) => this.blobs.noteUse(one, now));
      await this.locks.outwait(SWEEP_LOCK, SWEEP_TIMEOUT_MS);
      return await work();
    } finally {
      leave();
    }
  }

  /** Keeps a daemon's session from falling quiet until the returned function is called. */
  enter(): () => void {
    this.calls++;
    clearTimeout(this.linger);
    return () => {
      if (--this.calls > 0 || !this.isServing) return;
      this.linger = setTimeout(() => void this.endSession(), SESSION_LINGER).unref();
    };
  }

  /** Notes a use that needs no protection, at most once a minute. */
  touch(digest: string): void {
    const now = this.clock.now();
    if (Math.abs(now - this.touchedSince) >= TOUCH_INTERVAL) {
      this.touched.clear();
      this.touchedSince = now;
    }
    if (this.touched.has(digest) || !isDigest(digest)) return;
    this.touched.add(digest);
    this.blobs.noteUse(digest, now).catch(() => this.touched.delete(digest));
  }

  async withoutCollection<T>(work: () => Promise<T>): Promise<T> {
    const release = await this.locks.take(PAUSE_LOCK + randomUUID(), 0).catch(unlessUnwritable);
    try {
      await this.locks.outwait(SWEEP_LOCK, SWEEP_TIMEOUT_MS);
      return await work();
    } finally {
      await release?.();
    }
  }

  /** A blob that was last used at this time or later must be spared. */
  async protectedSince(): Promise<number> {
    const earliest = Math.min(...(await this.sessionStarts())) - TIME_SLACK;
    return earliest === -Infinity
      ? earliest
      : Math.max(earliest, this.clock.now() - LONGEST_PROTECTION);
  }

  /** Gives a daemon time to fall quiet, so that what it has just served can be collected. */
  async awaitQuiet(): Promise<void> {
    const deadline = Date.now() + SESSION_LINGER * 1.5;
    const isLingering = (name: string): boolean => name.endsWith(SERVING);
    while (Date.now() < deadline && (await this.locks.backend.held()).some(isLingering)) {
      await sleep(100);
    }
  }

  sweeping<T>(work: () => Promise<T>): Promise<T> {
    return this.locks.holding(SWEEP_LOCK, work, SWEEP_TIMEOUT_MS);
  }

  async endSession(): Promise<void> {
    clearTimeout(this.linger);
    const ending = this.session;
    this.session = undefined;
    const release = await ending?.release.catch(() => undefined);
    await release?.();
  }

  /** A pause counts as a session that has always been there. */
  private async sessionStarts(): Promise<number[]> {
    // A command that collects is not also installing. A daemon may be.
    const own = this.isServing ? undefined : this.session?.name;
    const held = (await this.locks.backend.held()).filter((name) => name !== own);
    return held.map((name) =>
      name.startsWith(PAUSE_LOCK) ? -Infinity : Number(SESSION_LOCK.exec(name)?.[1] ?? Infinity),
    );
  }

  private async announce(): Promise<void> {
    if (this.session === undefined) {
      const kind = this.isServing ? SERVING : '';
      const name = `session-${Math.floor(this.clock.now())}-${randomUUID()}${kind}`;
      this.session = { name, release: this.locks.take(name, 0) };
    }
    const { session } = this;
    await session.release.catch((error: unknown) => {
      if (this.session === session) this.session = undefined;
      unlessUnwritable(error);
    });
  }
}
