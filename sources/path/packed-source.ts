import { basename, resolve } from 'node:path';
import type { Table } from '../../cache/store-types.js';
import { describeError, VaultError } from '../../composer/errors.js';
import { isPackageName } from '../../composer/names.js';
import { readRelease, type Channel, type Release } from '../../composer/release.js';
import { answerOrFailure, answerWith } from '../answers.js';
import { isNamedAfter } from '../broken-files.js';
import { LocalCopies } from '../local-copies.js';
import type {
  Answer,
  Source,
  SourceContext,
  SourceDefinition,
  SourceHealth,
  SourceProblem,
} from '../source.js';
import { scanPath, versionsOf, type PathPackage, type PathScan } from './path-packages.js';

/** Polling sees what file events miss: network shares, and folders that are replaced as a whole. */
const POLL_MILLISECONDS = 1000;

/** What a folder last offered. */
interface Offer {
  readonly name: string;
  readonly releases: readonly Release[];
  readonly packedAt: number;
}

type Offers = Readonly<Record<string, Offer>>;

/**
 * A vault's `path` repository. A folder is zipped when it is first seen and whenever its package is
 * asked for, not at each save: every zip may enter a lock, and so is pinned.
 */
class PackedSource implements Source {
  private readonly copies: LocalCopies;
  private readonly table: Table<Offers>;
  private readonly key: string;
  /** By folder. */
  private offers?: Offers;
  private readonly faults = new Map<string, VaultError>();
  private scan: PathScan | VaultError = { packages: [], broken: [] };
  /** The folders with an offer that the last poll did not find. */
  private missing: readonly string[] = [];
  private scannedAt = -Infinity;
  private checkedAt?: number;
  private timer?: NodeJS.Timeout;
  private following: Promise<void> = Promise.resolve();

  constructor(
    readonly definition: SourceDefinition,
    private readonly context: SourceContext,
  ) {
    this.copies = new LocalCopies(definition, context);
    this.table = context.store.records.table('path-offers-v1');
    this.key = resolve(context.baseFolder, definition.url);
  }

  lookup(name: string, channel: Channel): Promise<Answer> {
    return answerOrFailure(async () => {
      const now = this.context.clock.now();
      const kept = Object.entries(await this.recall()).filter(([, offer]) => offer.name === name);
      if (kept.length > 0 || now - this.scannedAt >= POLL_MILLISECONDS) this.rescan();
      const { scan } = this;
      if (scan instanceof VaultError && Object.keys(this.offers ?? {}).length === 0) throw scan;

      const found =
        scan instanceof VaultError ? [] : scan.packages.filter((each) => each.name === name);
      const fresh = (await Promise.all(found.map((each) => this.pack(each)))).flat();
      const stale = kept.filter(([folder]) => this.isOut(folder)).map(([, offer]) => offer);
      const releases = [...fresh, ...stale.flatMap((offer) => offer.releases)];
      if (releases.length === 0) {
        const fault =
          found.map(({ folder }) => this.faults.get(folder)).find(Boolean) ?? this.whyUnread(name);
        if (fault !== undefined) throw fault;
        return { kind: 'absent', expiresAt: this.timer ? undefined : now + POLL_MILLISECONDS };
      }
      const staleSince = stale[0] && (this.checkedAt ?? stale[0].packedAt);
      return answerWith(releases, channel, { expiresAt: now, staleSince });
    });
  }

  async names(): Promise<string[]> {
    const offers = await this.recall();
    this.rescan();
    if (this.scan instanceof VaultError && Object.keys(offers).length === 0) throw this.scan;
    return this.currentNames();
  }

  async watch(onChange: (names?: readonly string[]) => void): Promise<void> {
    let known = await this.follow();
    const poll = async (): Promise<void> => {
      const state = await this.follow();
      if (state !== known) onChange();
      known = state;
    };
    const schedule = (): void => {
      this.timer = setTimeout(() => {
        this.following = poll()
          .catch((error: unknown) => this.context.log.warn(describeError(error)))
          .then(() => this.timer && schedule());
      }, POLL_MILLISECONDS).unref();
    };
    schedule();
  }

  async close(): Promise<void> {
    clearTimeout(this.timer);
    this.timer = undefined;
    await this.following;
  }

  health(): SourceHealth {
    const { scan, checkedAt } = this;
    const packages = this.currentNames().length;
    if (scan instanceof VaultError) {
      return {
        outage: describeError(scan),
        checkedAt,
        staleSince: checkedAt,
        packages,
        problems: [],
      };
    }
    const faults = [
      ...scan.broken.map(({ folder, cause }) => [folder, cause] as const),
      ...this.faults,
    ];
    const problems = faults.map(([subject, cause]): SourceProblem => ({
      severity: 'broken',
      subject,
      message: describeError(cause),
    }));
    return { checkedAt, packages, problems };
  }

  private async recall(): Promise<Offers> {
    return (this.offers ??= (await this.table.get(this.key)) ?? {});
  }

  private rescan(): void {
    this.scannedAt = this.context.clock.now();
    try {
      const scan = (this.scan = scanPath(this.definition, this.context));
      this.checkedAt = this.scannedAt;
      for (const folder of this.faults.keys()) {
        if (!scan.packages.some((found) => found.folder === folder)) this.faults.delete(folder);
      }
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      this.scan = error;
    }
  }

  /** Whether a folder cannot be read just now. One that is gone from under a wildcard was removed. */
  private isOut(folder: string): boolean {
    if (this.scan instanceof VaultError || this.faults.has(folder)) return true;
    return this.scan.broken.some((broken) => broken.folder === folder);
  }

  /** Why a folder that may hold a package cannot be read. Until it is packed, only its path tells. */
  private whyUnread(name: string): VaultError | undefined {
    const { cause } =
      (this.scan instanceof VaultError ? [] : this.scan.broken).find(
        ({ folder, cause }) =>
          cause.code === 'FILE_SYSTEM' &&
          !this.offers?.[folder] &&
          (basename(folder) === basename(name) || isNamedAfter(folder, name)),
      ) ?? {};
    const message = `Cannot read the source "${this.definition.name}"`;
    return (
      cause && new VaultError(message, { code: 'SOURCE_UNAVAILABLE', hint: cause.hint, cause })
    );
  }

  private currentNames(): string[] {
    const stale = Object.entries(this.offers ?? {}).filter(([folder]) => this.isOut(folder));
    const found = this.scan instanceof VaultError ? [] : this.scan.packages;
    return [...new Set([...found, ...stale.map(([, offer]) => offer)].map(({ name }) => name))];
  }

  /** Packs folders that are new and forgets those that were removed. Describes what is offered. */
  private async follow(): Promise<string> {
    const offers = await this.recall();
    this.rescan();
    if (this.scan instanceof VaultError) return 'out';
    const { packages } = this.scan;
    for (const found of packages) {
      if (offers[found.folder]?.name !== found.name && !this.faults.has(found.folder))
        await this.pack(found);
    }
    const missing = Object.keys(offers).filter(
      (folder) => !this.isOut(folder) && !packages.some((found) => found.folder === folder),
    );
    // While more are going, the whole repository may be, and its outage must serve them all.
    if (missing.every((folder) => this.missing.includes(folder))) {
      for (const folder of missing) await this.remember(folder, undefined);
    }
    this.missing = missing;
    return JSON.stringify(this.currentNames());
  }

  private async remember(folder: string, offer: Offer | undefined): Promise<void> {
    this.offers = await this.table.update(this.key, (current = {}) => {
      const others = Object.entries(current).filter(([key]) => key !== folder);
      return Object.fromEntries(offer ? [...others, [folder, offer]] : others);
    });
  }

  /** Gives nothing for a folder that cannot be packed, and notes why. */
  private async pack(found: PathPackage): Promise<readonly Release[]> {
    const { name, folder, manifest } = found;
    try {
      if (!isPackageName(name)) {
        const hint = 'Write it like "acme/billing".';
        throw new VaultError(`"${name}" is not a package name`, { code: 'INVALID_MANIFEST', hint });
      }
      const releases: Release[] = [];
      for (const version of await versionsOf(found, this.definition, this.context)) {
        const entry = {
          ...manifest,
          version,
          version_normalized: undefined,
          dist: undefined,
          source: undefined,
        };
        const release = readRelease(entry, folder);
        releases.push(await this.copies.offer(release, await this.copies.take(folder, release)));
      }
      if (JSON.stringify(releases) !== JSON.stringify(this.offers?.[folder]?.releases)) {
        await this.remember(folder, { name, releases, packedAt: this.context.clock.now() });
      }
      this.faults.delete(folder);
      return releases;
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      this.faults.set(folder, error);
      return [];
    }
  }
}

export function createPackedSource(definition: SourceDefinition, context: SourceContext): Source {
  return new PackedSource(definition, context);
}
