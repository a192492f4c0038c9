import { isAttachment, subjectOfLink } from '../../cache/attachments.js';
import type { Store } from '../../cache/store.js';
import type { LostBlob } from '../../cache/verify.js';
import { describeError, VaultError } from '../../composer/errors.js';
import { isRemoteUrl } from '../../sources/source-address.js';
import { recallLister } from '../archives/find-lister.js';
import { ArchiveObtainer } from '../archives/obtain.js';
import { obtainForOperator, type FetchOptions } from '../archives/operator-ways.js';
import { RateLimits } from '../archives/rate-limits.js';
import type { Vault } from '../vault.js';

/**
 * Fetches lost archives again. Their checksums are known, so only the same bytes are taken. A
 * borrowed one gets whatever its own address sends.
 */
export async function refetchLost(
  vault: Vault,
  store: Store,
  lost: readonly LostBlob[],
  tell: (message: string) => void,
): Promise<void> {
  const isOwn = store === vault.store;
  const limits = new RateLimits(vault.options.clock, tell);
  const obtainer = new ArchiveObtainer(store, vault.options.log);
  const options: FetchOptions = {
    obtainer,
    offline: vault.isOffline,
    limits,
    localStore: isOwn ? undefined : vault.store,
  };
  const context = { ...vault.context, store };
  for (const { digest, fault, archives, pinnedBy } of lost) {
    const [ref] = archives;
    if (ref === undefined) {
      // No release has these bytes, and no fetch could bring them back.
      if (fault === 'damaged' && pinnedBy.length === 0) await store.blobs.delete(digest);
      continue;
    }
    try {
      const lister =
        isOwn && !isAttachment(ref) ? await recallLister(vault.catalog, ref) : undefined;
      // An imported URL is another vault's word, and an isolated one must wait for no network.
      const isImported = fault !== 'borrowed' && pinnedBy.some(({ kind }) => kind === 'import');
      const lockedRef = !isImported && isRemoteUrl(ref.url) ? ref : undefined;
      const { archive } = await obtainForOperator({ ref, ...lister, lockedRef, context }, options);
      if (archive.digest !== digest) {
        // A lock's pins follow its file. Any other holder meant to keep this release.
        for (const holder of pinnedBy.filter(({ kind }) => kind !== 'lock'))
          await store.pins.add(holder, [archive.digest]);
        tell(
          `Fetched the own bytes of ${subjectOfLink(ref)}, which differ. Run \`vault reinstall ${ref.name}\` where it is installed.`,
        );
        continue;
      }
      tell(`Fetched ${subjectOfLink(ref)} again`);
    } catch (error) {
      if (!(error instanceof VaultError)) throw error;
      tell(`Cannot fetch ${subjectOfLink(ref)} again: ${describeError(error)}`);
    }
  }
}
