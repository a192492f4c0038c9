import { vcsArchiveRef } from '../composer/archive-ref.js';
import { isStoreFault } from '../composer/errors.js';
import { channelOf, packageName, type Release } from '../composer/release.js';
import { withoutSecrets } from '../composer/url-secrets.js';
import { repositoryPath } from './definition.js';
import { fetchArchive } from './fetch-archive.js';
import { isSameAddress } from './source-address.js';
import type { Source, SourceContext } from './source.js';

/**
 * A version control repository as a lock tells of it. Like an install, this needs no access to it
 * while the archives are held or can be downloaded.
 */
export function asLocked(
  source: Source,
  locked: readonly Release[],
  context: SourceContext,
): Source {
  // The lock chooses the addresses, so nothing that they send is filed under the vault's source.
  const definition = { ...source.definition, identity: undefined };
  const own = locked.filter(
    ({ source: history }) =>
      history &&
      (isSameAddress(history, definition) ||
        repositoryPath(history.url) === repositoryPath(definition.url)),
  );
  return {
    definition,
    lookup(name, channel) {
      const named = own.filter((release) => packageName(release) === name);
      const releases = named.filter((release) => channelOf(release) === channel);
      return Promise.resolve(named.length > 0 ? { kind: 'found', releases } : { kind: 'absent' });
    },
    names: () => Promise.resolve(own.map(packageName)),
    fetchArchive(ref) {
      if (ref.vcs !== undefined) return fetchArchive(ref, source, context);
      return fetchArchive(ref, undefined, context).catch(async (error: unknown) => {
        // A store that cannot be written says nothing against the lock's URL.
        if (isStoreFault(error)) throw error;
        const release = own.find(
          (one) => packageName(one) === ref.name && one.version_normalized === ref.version,
        );
        // An archive made from the commit would not have the lock's checksum.
        if (!release?.source || ref.shasum) throw error;
        const made = await fetchArchive(vcsArchiveRef(release, release.source), source, context);
        context.log.warn(
          `${ref.name} ${release.version} cannot be had from ${withoutSecrets(ref.url)}, so an archive made from its commit stands in`,
        );
        return made;
      });
    },
    health: () => ({ problems: [] }),
  };
}
