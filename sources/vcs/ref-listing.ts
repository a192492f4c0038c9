import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { codeOf, describeError, VaultError } from '../../composer/errors.js';
import { textOf } from '../../composer/json/value.js';
import { readManifest } from '../../composer/manifest.js';
import { isPackageName } from '../../composer/names.js';
import { decodeText } from '../../composer/text.js';
import type { SourceContext, SourceDefinition } from '../source.js';
import type { Commit, Driver, Ref } from './driver.js';
import { openDriver } from './open-driver.js';
import { versionOfBranch, versionOfTag } from './ref-versions.js';
import { remoteAt, type Remote } from './remote.js';
import { Overrun } from './run-program.js';

export type CommitNotes =
  | { readonly manifest: string; readonly name?: string; readonly time?: number }
  | { readonly fault: string };

/** All that is remembered of a repository: enough to offer it when it is gone. */
export interface RefListing {
  readonly vcs: string;
  /** The package's name, as published. */
  readonly name: string;
  readonly refs: readonly Ref[];
  /** By reference. */
  readonly commits: Readonly<Record<string, CommitNotes>>;
}

/** The programs to try. Only the type `vcs` leaves it open. */
function likelyKinds(type: string, { address, isLocal }: Remote): string[] {
  if (type !== 'vcs') return [type === 'hg' || type === 'svn' ? type : 'git'];
  if (isLocal) {
    const has = (name: string): boolean => existsSync(join(address, name));
    if (has('.git') || has('HEAD')) return ['git'];
    return has('.hg') ? ['hg'] : ['git', 'svn'];
  }
  if (/^svn[:+]/i.test(address)) return ['svn'];
  const isGit = /^git[:+]|\bgit@|\.git\/?$|\/\/(?:github\.com|gitlab\.com|bitbucket\.org)\//i;
  return isGit.test(address) || !address.includes('://') ? ['git'] : ['git', 'hg', 'svn'];
}

async function firstToAnswer(
  kinds: readonly string[],
  open: (vcs: string) => Promise<Driver>,
): Promise<{ vcs: string; driver: Driver; refs: Ref[] }> {
  const failures: unknown[] = [];
  for (const vcs of kinds) {
    try {
      const driver = await open(vcs);
      return { vcs, driver, refs: await driver.listRefs() };
    } catch (error) {
      if (error instanceof Overrun) throw error;
      failures.push(error);
    }
  }
  throw failures.find((error) => codeOf(error) === 'SOURCE_DENIED') ?? failures[0];
}

function notesOf({ manifest, time }: Commit): CommitNotes {
  if (manifest === undefined) return { fault: 'it has no composer.json' };
  try {
    const name = textOf(readManifest(manifest, 'composer.json').name);
    return { manifest: decodeText(manifest, 'composer.json'), name, time };
  } catch (error) {
    if (error instanceof VaultError) return { fault: describeError(error) };
    throw error;
  }
}

/** The main branch names the package for every release, so that a rename keeps the old tags. */
function nameOf(refs: readonly Ref[], commits: RefListing['commits'], address: string): string {
  const notes = refs.map((ref) => ({ ref, ...commits[ref.reference] }));
  const named = notes.flatMap((entry) =>
    'name' in entry && entry.name && isPackageName(entry.name)
      ? [{ name: entry.name, rank: entry.ref.isMain ? Infinity : (entry.time ?? 0) }]
      : [],
  );
  const best = named.sort((a, b) => b.rank - a.rank)[0];
  if (best !== undefined) return best.name;
  const main = notes.find(({ ref }) => ref.isMain);
  throw new VaultError(`No branch or tag of ${address} has a composer.json with a valid "name"`, {
    code: 'INVALID_METADATA',
    hint: 'Commit one, or describe the package in a repository of the type "package".',
    cause: main && 'fault' in main ? new Error(`${main.ref.name}: ${main.fault}`) : undefined,
  });
}

/** Asks the origin for its refs, and reads only the commits that `previous` does not have. */
export async function readRefListing(
  { type, url, settings }: SourceDefinition,
  context: SourceContext,
  previous: RefListing | undefined,
): Promise<RefListing> {
  const remote = await remoteAt(url, context);
  const { vcs, driver, refs } = await firstToAnswer(
    previous ? [previous.vcs] : likelyKinds(type, remote),
    (kind) => openDriver(kind, remote, context, settings),
  );
  const commits: Record<string, CommitNotes> = {};
  const unread = new Set<string>();
  for (const { kind, name, reference } of refs) {
    const known = previous?.commits[reference];
    if (known !== undefined) commits[reference] = known;
    else if ((kind === 'tag' ? versionOfTag : versionOfBranch)(name)) unread.add(reference);
  }
  for (const commit of unread.size > 0 ? await driver.readCommits([...unread]) : []) {
    commits[commit.reference] = notesOf(commit);
  }
  return { vcs, name: nameOf(refs, commits, remote.address), refs, commits };
}
