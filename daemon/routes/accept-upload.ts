import { withStagedBlob } from '../../cache/blobs/stage-blob.js';
import type { BlobInfo, Bytes } from '../../cache/store-types.js';
import { VaultError } from '../../composer/errors.js';
import { channelOf, packageName, type Release } from '../../composer/release.js';
import { inspectArtifact, type Inspection } from '../../sources/artifact/inspect-artifact.js';
import { keepArtifact } from '../../sources/artifact/keep-artifact.js';
import { explain } from '../../vault/catalog/explain.js';
import type { Receipt } from '../../vault/protocol/upload-replies.js';
import type { Caller } from '../../vault/state/caller.js';
import type { Upload } from '../../vault/uploads/upload-table.js';
import type { Vault } from '../../vault/vault.js';

export interface Delivery {
  readonly body: Bytes;
  /** Names it in errors, and gives the version if its manifest has none. */
  readonly file: string;
  /** What the sender says the bytes are. */
  readonly sha256?: string;
  readonly caller: Caller;
}

type Staged = BlobInfo & { readonly path: string };

/** What already has this version, whether it was published or imported. */
async function earlierUpload(vault: Vault, release: Release): Promise<Upload | undefined> {
  const name = packageName(release);
  const isSame = (other: Release): boolean =>
    other.version_normalized === release.version_normalized;
  const sent = (await vault.uploads.table.of(name)).find((upload) => isSame(upload.release));
  if (sent !== undefined) return sent;
  const source = vault.uploads.sourceBeside(vault.catalog.all);
  const answer = await source.lookup(name, channelOf(release), 'offline');
  if (answer.kind === 'failed') throw answer.cause;
  const imported = answer.kind === 'found' ? answer.releases.find(isSame) : undefined;
  return imported && { release: imported, sha1: imported.dist?.shasum ?? '' };
}

async function keep(
  vault: Vault,
  staged: Staged,
  inspection: Inspection,
  by: string,
): Promise<Omit<Receipt, 'warnings'>> {
  const { store, uploads, history } = vault;
  const name = packageName(inspection.release);
  const { version } = inspection.release;
  const earlier = await earlierUpload(vault, inspection.release);
  const isRepeat = [earlier?.sha1, earlier?.release.dist?.shasum].includes(staged.sha1);
  if (earlier && !isRepeat && channelOf(inspection.release) === 'tags') {
    const state = earlier.isWithdrawn ? 'was once' : 'is already';
    throw new VaultError(`${name} ${version} ${state} published, with other bytes`, {
      code: 'CONFLICT',
      hint: 'Locks rely on those. Publish this as a new version.',
    });
  }
  // Also for a repeat, which thereby mends a lost or damaged copy.
  const { release, blob, original } = await keepArtifact(store, staged.path, inspection);
  await store.pins.add({ kind: 'upload', id: name }, [blob.digest, original.digest]);
  const facts = { name, version, shasum: blob.sha1, size: blob.size };
  const isOffered = earlier !== undefined && !earlier.isWithdrawn;
  if (isOffered && isRepeat) return { ...facts, outcome: 'unchanged' };
  await uploads.table.put({ release, sha1: staged.sha1 });
  await history.record('publish', `${name} ${version} (SHA-256 ${staged.digest})`, by);
  return { ...facts, outcome: isOffered ? 'replaced' : 'published' };
}

/** Uses only what is held, so that the name reaches no upstream. */
async function hiddenVersions(vault: Vault, name: string): Promise<string[]> {
  const { sources } = await explain(vault.catalog, name, 'offline');
  return sources
    .filter(({ outcome, versions }) => outcome === 'hidden' && versions.length > 0)
    .map(({ source }) => `Uploads come first, so "${source}" no longer offers ${name}.`);
}

/** Checks all of an uploaded artifact and offers it. It is durable and pinned once this resolves. */
export function acceptUpload(vault: Vault, delivery: Delivery): Promise<Receipt> {
  const { body, file, sha256, caller } = delivery;
  const { parts, records } = vault.store;
  const expected = { digest: sha256, subject: file };
  return withStagedBlob(parts.disk, body, expected, async ({ path }, blob) => {
    const inspection = await inspectArtifact(path, file);
    const name = packageName(inspection.release);
    if (!caller.maySee(name)) throw caller.outOfReach(name);
    const kept = await records.exclusively(`upload/${name}`, () =>
      keep(vault, { ...blob, path }, inspection, caller.name),
    );
    await vault.uploads.reload();
    await vault.announce([name]);
    const normalised = inspection.quirks.map(
      (quirk) => `${file} has ${quirk}, so a normalised copy is offered.`,
    );
    return { ...kept, warnings: [...normalised, ...(await hiddenVersions(vault, name))] };
  });
}
