import { describeError, VaultError } from '../composer/errors.js';
import type { Release } from '../composer/release.js';
import { LocalCopies } from './local-copies.js';
import { localPathOf } from './local-path.js';
import type { SourceContext, SourceDefinition, SourceHealth } from './source.js';

interface Held {
  readonly releases: readonly Release[];
  readonly expiresAt?: number;
  readonly staleSince?: number;
}

function hasStatedChecksum({ dist }: Release, { sha1 }: { readonly sha1: string }): boolean {
  return !dist?.shasum || dist.shasum.toLowerCase() === sha1;
}

/** Brings into a vault's store the archives that `package` definitions name on this machine. */
export class LocalDists {
  private readonly copies: LocalCopies;
  /** By path. */
  private readonly outages = new Map<string, { outage: string; staleSince?: number }>();

  constructor(
    definition: SourceDefinition,
    private readonly context: SourceContext,
  ) {
    this.copies = new LocalCopies(definition, context);
  }

  /** Rejects when a file is missing and has never been copied. */
  async hold(written: readonly Release[]): Promise<Held> {
    const paths = written.map(({ dist }) =>
      dist?.url ? localPathOf(dist.url, this.context) : undefined,
    );
    const releases = [];
    for (const [index, release] of written.entries()) {
      const path = paths[index];
      releases.push(
        path === undefined ? this.withFixedSource(release) : await this.holdOne(release, path),
      );
    }
    if (!paths.some(Boolean)) return { releases };
    const staleSince = paths.map((path) => this.outages.get(path ?? '')?.staleSince).find(Boolean);
    return { releases, expiresAt: this.context.clock.now(), staleSince };
  }

  health(): Pick<SourceHealth, 'outage' | 'staleSince'> {
    return [...this.outages.values()][0] ?? {};
  }

  /** A relative path means nothing to the vault's clients. */
  private withFixedSource(release: Release): Release {
    const { source } = release;
    const url = source?.url && !source.url.includes('://') && localPathOf(source.url, this.context);
    return source && url ? { ...release, source: { ...source, url } } : release;
  }

  private async holdOne(release: Release, path: string): Promise<Release> {
    try {
      const copy = await this.copies.take(path, release);
      if (!hasStatedChecksum(release, copy)) {
        throw new VaultError(`${path} has the SHA-1 ${copy.sha1}, and not its "shasum"`, {
          code: 'CHECKSUM_MISMATCH',
          hint: 'Put the right file there, or fix the "shasum" of its "dist".',
        });
      }
      this.outages.delete(path);
      return await this.copies.offer(release, copy);
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      const copy = await this.copies.last(path);
      this.outages.set(path, { outage: describeError(error), staleSince: copy?.copiedAt });
      if (copy && hasStatedChecksum(release, copy)) return this.copies.offer(release, copy);
      const hint = copy ? error.hint : 'Put the file there, or fix the "url" of its "dist".';
      const message = `Cannot offer ${release.name} ${release.version}`;
      throw new VaultError(message, { code: 'SOURCE_UNAVAILABLE', hint, cause: error });
    }
  }
}
