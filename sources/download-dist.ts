import { createReadStream, existsSync } from 'node:fs';
import type { StoredArchive } from '../cache/store-types.js';
import type { ArchiveRef } from '../composer/archive-ref.js';
import { readHeaderLines } from '../composer/credentials.js';
import { isStoreFault, worstOf } from '../composer/errors.js';
import { objectOf } from '../composer/json/value.js';
import { urlToDownload } from '../composer/relocate.js';
import { localPathOf } from './local-path.js';
import type { SourceContext } from './source.js';
import type { Transport } from './upstream/upstream.js';

/** One place to try, and what its bytes are filed under. */
export interface DistPlace {
  readonly url: string;
  readonly filed: ArchiveRef;
}

const originOf = (url = ''): string | undefined =>
  /^https?:/i.test(url) && URL.canParse(url) ? new URL(url).origin : undefined;

/** A package's headers go to its own URL's host alone. Its repository's options win over them. */
function transportFor(url: string, ref: ArchiveRef, repository?: Transport): Transport | undefined {
  const own = ref['transport-options'];
  const origin = originOf(url);
  if (own === undefined || origin === undefined) return repository;
  const base = originOf(repository?.url) === origin ? repository : undefined;
  // Another `Host` would file another site's bytes under this address.
  const { host, ...headers } = readHeaderLines(
    origin === originOf(ref.url) ? objectOf(own.http).header : undefined,
  );
  const all = { ...headers, ...readHeaderLines(objectOf(base?.options.http).header) };
  const options = {
    http: { header: Object.entries(all).map(([name, value]) => `${name}: ${value}`) },
    ssl: { ...objectOf(own.ssl), ...objectOf(base?.options.ssl) },
  };
  return { url: origin, ...base, options };
}

/** Keeps the archive from the first place that has it. */
export async function downloadDist(
  ref: ArchiveRef,
  places: readonly DistPlace[],
  context: SourceContext,
  repository?: Transport,
): Promise<StoredArchive> {
  const failures: unknown[] = [];
  for (const { url: written, filed } of places) {
    const url = urlToDownload(written, ref.reference);
    const keep = (body: AsyncIterable<Uint8Array>): Promise<StoredArchive> =>
      context.store.archives.keep(filed, body);
    // Only a project's own lock may name a mirror on this machine.
    const file = context.role === 'project' && !repository && localPathOf(url, context);
    const options = { transport: transportFor(url, ref, repository), archiveType: ref.type };
    try {
      if (file && existsSync(file)) return await keep(createReadStream(file));
      return await context.upstream.download(url, keep, options);
    } catch (error) {
      if (isStoreFault(error)) throw error;
      failures.push(error);
    }
  }
  throw worstOf(failures);
}
