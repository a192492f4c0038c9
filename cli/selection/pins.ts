import { relative, resolve, sep } from 'node:path';
import type { PinHolder } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import { archiveRefOf } from '../../composer/archive-ref.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import { ignoring } from '../../system/ignoring.js';
import { findStored } from '../../vault/identity/find-stored.js';
import { asFoundLocally } from '../../vault/identity/local-archive.js';
import type { Context } from '../context.js';
import { archiveMatchers, describeHolder, storedArchives } from './holders.js';
import { attachmentsOf } from './lock-attachments.js';
import type { NamedLock } from './locks.js';

/** One thing that was asked for, and the digests that a store has of it. */
export interface PinRequest {
  readonly holder: string;
  readonly subject: string;
  readonly find: (store: Store) => Promise<string[]>;
}

export function pinRequestsOf(
  { cwd, env }: Context,
  words: readonly string[],
  locks: readonly NamedLock[],
): PinRequest[] {
  const named = [...archiveMatchers(words)].map(([word, isMeant]): PinRequest => ({
    holder: 'packages',
    subject: word,
    find: async (store) =>
      (await storedArchives(store)).filter(isMeant).map(({ digest }) => digest),
  }));
  const locked = locks.flatMap(({ path, releases, project }) =>
    releases.flatMap((release): PinRequest[] => {
      const ref = archiveRefOf(release);
      if (ref === undefined) return [];
      const subject = `${release.name} ${release.version}, of ${relative(cwd, path)}`;
      const find: PinRequest['find'] = async (store) => {
        const place = { baseFolder: project.folder, env };
        const exact = await asFoundLocally(store, ref, place).catch(ignoring('NOT_FOUND'));
        const stored = exact && (await findStored(store, exact));
        return stored ? [stored.digest] : [];
      };
      return [{ holder: path, subject, find }];
    }),
  );
  const attached = locks.flatMap((lock) =>
    attachmentsOf(lock).map(({ ref }): PinRequest => ({
      holder: lock.path,
      subject: `the ${ref.kind} ${withoutSecrets(ref.url)}, of ${relative(cwd, lock.path)}`,
      find: async ({ attachments }) => [(await attachments.find(ref))?.digest ?? []].flat(),
    })),
  );
  return [...named, ...locked, ...attached];
}

/** The others pin for as long as a file or an upload is there, so a package's name leaves them be. */
export const CHOSEN_KINDS: readonly PinHolder['kind'][] = ['manual', 'mirror', 'import'];

/** For a store: which of a holder's pins one word of the command line means. */
export type PinFilter = (store: Store) => Promise<(holder: PinHolder, digest: string) => boolean>;

const atHolders =
  (isMeant: (holder: PinHolder) => boolean): PinFilter =>
  () =>
    Promise.resolve((holder) => holder.kind !== 'upload' && isMeant(holder));

export function pinFiltersOf(
  { cwd }: Context,
  words: readonly string[],
  locks: readonly string[],
): Map<string, PinFilter> {
  const isHolder = (word: string): boolean => !/^[^:]*[/*]/.test(word);
  const filters = new Map<string, PinFilter>();
  for (const word of words.filter(isHolder)) {
    filters.set(
      word,
      atHolders((holder) => [holder.id, describeHolder(holder)].includes(word)),
    );
  }
  for (const lock of locks) {
    const path = resolve(cwd, lock);
    filters.set(
      lock,
      atHolders(({ id }) => id === path || id.startsWith(path + sep)),
    );
  }
  for (const [word, isMeant] of archiveMatchers(words.filter((one) => !isHolder(one)))) {
    filters.set(word, async (store) => {
      const meant = new Set(
        (await storedArchives(store)).filter(isMeant).map(({ digest }) => digest),
      );
      return (holder, digest) => CHOSEN_KINDS.includes(holder.kind) && meant.has(digest);
    });
  }
  return filters;
}

export async function pinsOf(
  store: Store,
  filter: PinFilter,
): Promise<{ holder: PinHolder; digests: string[] }[]> {
  const isMeant = await filter(store);
  const found = [];
  for await (const { holder, digests } of store.pins.entries()) {
    found.push({ holder, digests: digests.filter((digest) => isMeant(holder, digest)) });
  }
  return found.filter(({ digests }) => digests.length > 0);
}
