import { createReadStream, existsSync } from 'node:fs';
import type { StoredArchive } from '../../cache/store-types.js';
import { isFullCommit, type ArchiveRef } from '../../composer/archive-ref.js';
import { codeOf, describeError, isStoreFault, VaultError } from '../../composer/errors.js';
import { textOf } from '../../composer/json/value.js';
import { channelOfVersion } from '../../composer/release.js';
import { repositoryPath } from '../../sources/definition.js';
import { fetchArchive } from '../../sources/fetch-archive.js';
import { localPathOf } from '../../sources/local-path.js';
import { filteredBy } from '../../sources/priority.js';
import type { Freshness } from '../../sources/source.js';
import { planRepositories } from '../../sources/plan-repositories.js';
import { once } from '../../system/concurrency.js';
import { ignoring } from '../../system/ignoring.js';
import { describeStandIn, type Way } from '../../vault/archives/obtain.js';
import { findLent } from '../../vault/identity/find-stored.js';
import { hasVaultUrl, hintedDistPath } from '../../vault/protocol/dist-path.js';
import { repositoriesOf } from '../project/repositories.js';
import { withFreshness, withQuery } from '../vault-client/vault-client.js';
import { DirectDownloads } from './direct-downloads.js';
import { isolationOf } from './isolation.js';
import { lockHint } from './trip-hint.js';
import type { VaultLink } from './vault-link.js';
import { VaultSource } from './vault-source.js';
import type { ProjectSource, Workspace } from './workspace.js';

async function notStored(
  { context }: Workspace,
  { name, version }: ArchiveRef,
  cause: unknown,
): Promise<VaultError> {
  return new VaultError(`${name} ${version} is not held, and vault is offline`, {
    code: 'OFFLINE',
    cause,
    hint: await lockHint(context, ['composer.lock']),
  });
}

function explainFailure(ref: ArchiveRef, error: unknown): unknown {
  if (!(error instanceof VaultError) || error.code === 'CHECKSUM_MISMATCH' || !hasVaultUrl(ref))
    return error;
  return new VaultError(`This vault does not hold ${ref.name} ${ref.version} as it was locked`, {
    code: 'NOT_FOUND',
    cause: error,
    hint: `It came from another vault. Put that archive into a watched folder, import a bundle that has it, or run \`vault update ${ref.name}\`.`,
  });
}

/** Only the vault knows the first bytes of a lock without a checksum. */
function describeBypass(failure: unknown): string {
  return `Archives come from the lock's URLs, and may differ from the vault's, whose store fails: ${describeError(failure)}`;
}

type FromVault = StoredArchive & { readonly sourceName?: string };

/** How the vault is to be asked. */
interface Asking {
  readonly freshness: Freshness;
  readonly damaged?: boolean;
  readonly standIn?: boolean;
}

/**
 * Where a project gets what the store lacks: from the vault, else from the lock's URL, else from
 * the source that owns the name.
 */
export class ProjectArchives {
  /** The vault's sources that the project lists as repositories of its own. */
  private readonly chosen = once(async () => {
    const plan = await planRepositories(repositoriesOf(this.workspace.project), this.link);
    return plan.flatMap((planned) => (planned.via === 'mirror' ? planned.source : []));
  });

  private readonly direct: DirectDownloads;

  constructor(
    private readonly workspace: Workspace,
    private readonly link: VaultLink,
  ) {
    this.direct = new DirectDownloads(workspace, link);
  }

  async waysFor(ref: ArchiveRef, damaged: boolean, renew = false): Promise<Way[]> {
    const { context, project } = this.workspace;
    const store = await this.workspace.store();
    const file = localPathOf(ref.url, { baseFolder: project.folder, env: context.env });
    const isOnDisk = file !== undefined && existsSync(file);
    const own = await this.ownSourceOf(ref);
    if (isOnDisk && ref.vcs === undefined && own?.fetchArchive === undefined) {
      // A source of the vault that lists this file would read the same bytes.
      const filed: ArchiveRef = { ...ref, anonymous: true };
      return [() => store.archives.keep(filed, createReadStream(file))];
    }

    // The vault may hold a private package, but must not ask its upstreams about the name.
    const mayAsk = !context.offline && own === undefined && file === undefined;
    const skipsVault =
      isOnDisk || (own !== undefined && !context.offline && !context.env.VAULT_URL);
    const freshness = !mayAsk ? 'offline' : renew ? 'refresh' : 'ttl';
    const fromVault: Way = () => this.fromVault(ref, { freshness, damaged });
    const fromUrl: Way = async ([vaultFailure]) => {
      // A repository of the project's own may well be on the isolated network.
      const isolation = isOnDisk || context.offline || own ? undefined : isolationOf(context);
      if ((context.offline && !isOnDisk) || isolation === 'chosen')
        throw await notStored(this.workspace, ref, vaultFailure);
      try {
        const archive = await fetchArchive(ref, own, await this.workspace.sourceContext());
        if (ref.shasum === undefined && isStoreFault(vaultFailure))
          context.terminal.warn(describeBypass(vaultFailure));
        return archive;
      } catch (error) {
        if (vaultFailure) context.terminal.detail(describeError(error));
        const isCutOff = isolation === 'likely' && codeOf(error) === 'SOURCE_UNAVAILABLE';
        throw isCutOff
          ? await notStored(this.workspace, ref, error)
          : vaultFailure
            ? error
            : explainFailure(ref, error);
      }
    };
    const standIn: Way = async (earlier) => {
      if (earlier.some((error) => codeOf(error) === 'CHECKSUM_MISMATCH')) return undefined;
      // A store that cannot be written says nothing against the lock's URL.
      const isUrlAtFault = !earlier.some(isStoreFault);
      // The failure to report is that of the lock's own URL.
      const asking =
        own || !isUrlAtFault ? undefined : this.fromVault(ref, { freshness, standIn: true });
      const archive = (await asking?.catch(() => undefined)) ?? (await findLent(store, ref));
      if (archive) context.terminal.warn(describeStandIn(ref, (archive as FromVault).sourceName));
      return archive;
    };
    // What the project's own mirror sends need not be what the vault has for the URL.
    const isMirrorFirst = own !== undefined && ref.mirrors !== undefined && !context.offline;
    const ways = skipsVault
      ? [fromUrl]
      : isMirrorFirst
        ? [fromUrl, fromVault]
        : [fromVault, fromUrl];
    if (mayAsk && !damaged && !renew && (await this.chosen()).length === 0)
      ways.unshift(() => this.direct.fetch(ref));
    return isFullCommit(ref.reference) && !damaged ? [...ways, standIn] : ways;
  }

  private async fromVault(
    ref: ArchiveRef,
    { freshness, damaged, standIn }: Asking,
  ): Promise<FromVault | undefined> {
    const client = await this.link.connectIfUseful();
    if (client === undefined) return undefined;
    const { archives, blobs } = await this.workspace.store();
    const chosen = await this.chosen();
    let path = hintedDistPath(ref);
    if (chosen.length > 0) path = withQuery(path, `from=${encodeURIComponent(chosen.join(' '))}`);
    if (standIn) path = withQuery(path, 'stand-in=1');
    const asked = withFreshness(damaged ? withQuery(path, 'damaged=1') : path, freshness);
    const isDescribed = client.isLocal || standIn || chosen.length > 0;
    const kept = isDescribed ? await client.json(`/api${asked}`) : {};
    if (kept === undefined) return undefined;

    // Other projects get what is filed under this URL, so that must be the vault's word to them too.
    const isForAll = !standIn && ref.shasum === undefined && (!kept.scoped || kept.offered);
    const filed: ArchiveRef = isForAll ? ref : { ...ref, borrowed: true };
    const { digest, sha1, size } = kept;
    const sourceName = textOf(kept.sourceName);
    const isBlob =
      typeof digest === 'string' && typeof sha1 === 'string' && typeof size === 'number';
    // Where the daemon keeps its blobs on this disk, there is nothing to copy.
    const blob =
      client.isLocal && isBlob && (await blobs.has(digest))
        ? { digest, sha1, size }
        : await client
            .download(
              withFreshness(path, isDescribed && freshness === 'refresh' ? 'ttl' : freshness),
              (body) =>
                blobs.put(body, {
                  sha1: ref.shasum,
                  subject: `The archive of ${ref.name} ${ref.version}`,
                }),
            )
            .catch(ignoring('NOT_FOUND'));
    return blob && { ...(await archives.link(filed, blob)), sourceName };
  }

  /** The repository of the project itself that the package comes from, or may: it is down. */
  private async ownSourceOf(ref: ArchiveRef): Promise<ProjectSource | undefined> {
    const { freshness } = this.workspace;
    for (const source of await this.workspace.sources()) {
      const { definition } = source;
      if (source instanceof VaultSource || filteredBy(definition, ref.name)) continue;
      if (definition.type === 'path') continue;
      if (definition.type === 'composer' || definition.type === 'package') {
        const answer = await source.lookup(ref.name, channelOfVersion(ref.version), freshness);
        if (answer.kind !== 'absent') return source;
      } else if (ref.url.toLowerCase().includes(repositoryPath(definition.url))) return source;
    }
    return undefined;
  }
}
