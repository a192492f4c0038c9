import { existsSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import type { AttachmentRef } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import { archiveRefOf, type ArchiveRef } from '../../composer/archive-ref.js';
import { isSingleFailure, VaultError } from '../../composer/errors.js';
import { packageName, type Release } from '../../composer/release.js';
import { counted } from '../../composer/text.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import { planRepository } from '../../sources/plan-repositories.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { sha1Of } from '../../system/digest.js';
import { ignoring } from '../../system/ignoring.js';
import { findSound, findStored, isSound } from '../../vault/identity/find-stored.js';
import { asFoundLocally, localFileOf } from '../../vault/identity/local-archive.js';
import { sourcesOf } from '../../vault/mirror/scope.js';
import { hasVaultUrl } from '../../vault/protocol/dist-path.js';
import type { Vault } from '../../vault/vault.js';
import type { Context } from '../context.js';
import type { Project } from '../project/project.js';
import { repositoriesOf } from '../project/repositories.js';
import { lockHint } from '../workspace/trip-hint.js';
import { attachmentsOf, warnOfUncovered } from './lock-attachments.js';
import type { NamedLock } from './locks.js';
import { RemoteVault } from './remote-vault.js';
import { showSteps } from './show-steps.js';

export interface LockVerdict {
  readonly lock: string;
  readonly packages: number;
  readonly missing: readonly { name: string; version: string; problem: string }[];
}

async function problemOf(
  release: Release,
  stores: readonly Store[],
  place: Parameters<typeof localFileOf>[1],
  askVault: (ref: ArchiveRef) => Promise<boolean>,
): Promise<string | undefined> {
  if (release.dist?.type === 'path') {
    const isThere = existsSync(resolve(place.baseFolder, release.dist.url));
    return isThere ? undefined : `its folder ${release.dist.url} is missing`;
  }
  const ref = archiveRefOf(release);
  if (ref === undefined) return undefined;
  let isDamaged = false;
  for (const store of stores) {
    const exact = await asFoundLocally(store, ref, place).catch(ignoring('NOT_FOUND'));
    if (exact && (await findSound(store, exact))) return undefined;
    if (exact && (await findStored(store, exact))) isDamaged = true;
  }
  const file = localFileOf(ref, place);
  if (file && (ref.shasum === undefined || ref.shasum === (await sha1Of(file)))) return undefined;
  if (isDamaged) return 'its archive is damaged';
  return (await askVault(ref)) ? undefined : 'its archive is not held';
}

/** A server checks what it sends, and breaks off where that is damaged. */
async function readToEnd(body: AsyncIterable<Uint8Array>): Promise<true> {
  await finished(Readable.from(body).resume());
  return true;
}

async function problemOfAttachment(
  ref: AttachmentRef,
  stores: readonly Store[],
  vault: Vault | undefined,
): Promise<string | undefined> {
  let state = 'not held';
  for (const store of stores) {
    const held = await store.attachments.find(ref);
    if (held && (await isSound(store, held))) return undefined;
    if (held) state = 'damaged';
  }
  if (vault instanceof RemoteVault && (await vault.downloadAttachment(ref, readToEnd)))
    return undefined;
  return `its ${ref.kind} ${withoutSecrets(ref.url)} is ${state}`;
}

export async function isAttachmentHeld(
  ref: AttachmentRef,
  stores: readonly Store[],
  vault: Vault,
): Promise<boolean> {
  return (await problemOfAttachment(ref, stores, vault)) === undefined;
}

/** Whether the vault would give an install what the lock does not find in the store by itself. */
async function isServed(vault: Vault, project: Project, ref: ArchiveRef): Promise<boolean> {
  const { definitions } = repositoriesOf(project);
  const asking = {
    freshness: 'offline',
    isOwner: true,
    repositories: definitions.map(({ url }) => url),
  } as const;
  const request = { ...ref, url: hasVaultUrl(ref) ? undefined : ref.url, folder: project.folder };
  // A package that the project writes out itself has no other owner.
  const isInline = definitions.some(({ settings }) =>
    JSON.stringify(settings.package ?? '').includes(JSON.stringify(ref.url)),
  );
  for (const standIn of isInline ? [false] : [false, true]) {
    if (vault instanceof RemoteVault) {
      const plan = await Promise.all(
        definitions.map((one) => planRepository(one, sourcesOf(vault))),
      );
      const from = plan.flatMap((planned) => (planned.via === 'mirror' ? planned.source : []));
      if (await vault.download(ref, { from, standIn, freshness: 'offline' }, readToEnd))
        return true;
      continue;
    }
    const archive = await vault.archives
      .obtain(vault.catalog, request, { ...asking, standIn })
      .catch((error: unknown) => {
        if (!isSingleFailure(error)) throw error;
      });
    if (archive) return isSound(vault.store, archive);
  }
  return false;
}

/** Rehashes what a lock needs, and gives what an install with no network would lack. */
export async function verifyLock(
  context: Context,
  stores: readonly Store[],
  named: NamedLock,
  vault?: Vault,
): Promise<LockVerdict> {
  const { path, releases, project } = named;
  warnOfUncovered(context, named);
  const advance = showSteps(context)('Checking', releases.length);
  const place = { baseFolder: project.folder, env: context.env };
  const askVault = async (ref: ArchiveRef): Promise<boolean> =>
    !!vault && isServed(vault, project, ref);
  const missing = await mapConcurrently(releases, 4, async (release) => {
    const problem = await problemOf(release, stores, place, askVault).finally(advance);
    return problem ? [{ name: release.name, version: release.version, problem }] : [];
  });
  for (const { ref, name } of attachmentsOf(named)) {
    const problem = await problemOfAttachment(ref, stores, vault);
    const version = releases.find((release) => packageName(release) === name)?.version ?? '';
    if (problem) missing.push([{ name, version, problem }]);
  }
  return { lock: path, packages: releases.length, missing: missing.flat() };
}

/** Says which locks would install, and fails if one would not. */
export async function reportLocks(
  context: Context,
  verdicts: readonly LockVerdict[],
): Promise<void> {
  const { cwd, terminal } = context;
  const shown = ({ lock }: LockVerdict): string => relative(cwd, lock);
  const failed = verdicts.filter(({ missing }) => missing.length > 0);
  for (const verdict of verdicts.filter((one) => !failed.includes(one))) {
    terminal.info(
      `${shown(verdict)} would install offline (${counted(verdict.packages, 'package')}).`,
    );
  }
  if (failed.length === 0) return;
  const lines = failed.flatMap((verdict) => [
    `${shown(verdict)} would not install offline:`,
    ...verdict.missing.map(({ name, version, problem }) => `  - ${name} ${version}: ${problem}`),
  ]);
  const locks = failed.map((verdict) => `--lock ${shown(verdict)}`).join(' ');
  throw new VaultError(lines.join('\n'), {
    code: 'NOT_FOUND',
    hint: `${await lockHint(context, failed.map(shown))}\n        With a network, run \`vault mirror packagist ${locks}\`.`,
  });
}
