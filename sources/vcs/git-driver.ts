import { rm } from 'node:fs/promises';
import { devNull } from 'node:os';
import type { Store } from '../../cache/store.js';
import { isFullCommit } from '../../composer/archive-ref.js';
import { isStoreFault } from '../../composer/errors.js';
import {
  noSuchReference,
  notCachedOffline,
  type CheckOutOptions,
  type Commit,
  type Driver,
  type Exported,
  type Ref,
} from './driver.js';
import { KeptClone } from './kept-clone.js';
import { versionOfBranch } from './ref-versions.js';
import type { Remote } from './remote.js';
import { linesOf, Overrun, runProgram, type RunOptions } from './run-program.js';

/** Marks, in a working copy, the commit that was installed: it is nobody's unpushed work. */
export const INSTALLED_REF = 'refs/vault/installed';

const BRANCHES_AND_TAGS = ['+refs/heads/*:refs/heads/*', '+refs/tags/*:refs/tags/*'];
/** Pull requests and the like. */
const EVERY_REF = '+refs/*:refs/everything/*';
/** Commits that the origin has dropped may still be in someone's lock. */
const KEEP_EVERYTHING = ['gc.auto=0', 'maintenance.auto=false'];
/** One person's settings must not change an archive's bytes. */
const PLAIN_FILES = ['core.autocrlf=false', 'core.eol=lf', `core.attributesFile=${devNull}`];
const LOGIN_HELPER =
  '!f() { test "$1" != get || printf "username=%s\\npassword=%s\\n" "$VAULT_GIT_USER" "$VAULT_GIT_PASSWORD"; }; f';

function configured(settings: readonly string[]): string[] {
  return settings.flatMap((setting) => ['-c', setting]);
}

/** The login goes to its own host alone, and the empty helper keeps others from saving it. */
function connectionSettings({ address, login, cafile, capath }: Remote): string[] {
  const host = login && /^https?:\/\/[^/]+/i.exec(address)?.[0];
  return [
    ...(host ? [`credential.${host}.helper=`, `credential.${host}.helper=${LOGIN_HELPER}`] : []),
    ...(cafile ? [`http.sslCAInfo=${cafile}`] : []),
    ...(capath ? [`http.sslCAPath=${capath}`] : []),
  ];
}

function parseRefs(lines: readonly string[]): Ref[] {
  const main = lines.map((line) => /^ref: (\S+)\tHEAD$/.exec(line)?.[1]).find(Boolean);
  const refs = new Map<string, Ref>();
  for (const line of lines) {
    // The line for what an annotated tag points at follows the tag's own, and replaces it.
    const [, reference, path, place, name] =
      /^(\w+)\t(refs\/(heads|tags)\/([^^]+))/.exec(line) ?? [];
    if (!reference || !path || !name) continue;
    const kind = place === 'tags' ? 'tag' : 'branch';
    refs.set(path, { kind, name, reference, ...(path === main && { isMain: true }) });
  }
  return [...refs.values()];
}

/** Splits the output of `cat-file --batch`. A missing object gives `undefined`. */
function parseObjects(output: Buffer): ({ type: string; body: Buffer } | undefined)[] {
  const objects = [];
  for (let start = 0; start < output.length;) {
    const end = output.indexOf('\n', start);
    const [, type, size] = /^\w+ (\w+) (\d+)$/.exec(output.toString('utf8', start, end)) ?? [];
    start = end + 1;
    objects.push(type ? { type, body: output.subarray(start, start + Number(size)) } : undefined);
    if (type) start += Number(size) + 1;
  }
  return objects;
}

export class GitDriver implements Driver {
  private readonly clone: KeptClone;
  private readonly settings: string[];
  private readonly options: RunOptions;

  constructor(
    private readonly remote: Remote,
    store: Store,
  ) {
    const { env, login, secrets } = remote;
    const loginEnv = { VAULT_GIT_USER: login?.username, VAULT_GIT_PASSWORD: login?.password };
    // Away from any project, whose own git settings would apply.
    this.options = { cwd: '/', env: { ...env, ...loginEnv }, secrets };
    this.settings = configured([...connectionSettings(remote), ...KEEP_EVERYTHING]);
    this.clone = new KeptClone('git', remote.address, store, {
      create: (folder) => this.create(folder),
      reachOrigin: () => this.listRefs(),
    });
  }

  async listRefs(): Promise<Ref[]> {
    const patterns = ['HEAD', 'refs/heads/*', 'refs/tags/*'];
    const args = ['ls-remote', '--symref', '--', this.remote.address, ...patterns];
    return parseRefs(linesOf(await this.git(args, { isQuick: true })));
  }

  readCommits(references: readonly string[]): Promise<Commit[]> {
    return this.clone.use(async () => {
      await this.fetch(BRANCHES_AND_TAGS);
      const input = references.map((commit) => `${commit}\n${commit}:composer.json\n`).join('');
      const objects = parseObjects(await this.inClone(['cat-file', '--batch'], { input }));
      return references.flatMap((reference, index) => {
        const [commit, file] = objects.slice(index * 2, index * 2 + 2);
        // Its ref has moved on since it was listed.
        if (commit === undefined) return [];
        const seconds = /^author .*> (\d+) /m.exec(commit.body.toString())?.[1];
        const manifest = commit.type === 'commit' && file?.type === 'blob' ? file.body : undefined;
        return [{ reference, manifest, time: seconds ? Number(seconds) * 1000 : undefined }];
      });
    });
  }

  export(reference: string, target: string): Promise<Exported> {
    return this.clone.use(async () => {
      const commit = await this.obtain(reference);
      const layout = ['--format=zip', '-0', '--prefix=package/', `--output=${target}`];
      await this.inClone([...configured(PLAIN_FILES), 'archive', ...layout, commit]);
      return { form: 'zip', commit };
    });
  }

  checkOut(
    reference: string,
    folder: string,
    { version, offline }: CheckOutOptions,
  ): Promise<void> {
    const work = async (): Promise<void> => {
      const commit = await (offline ? this.resolve(reference) : this.obtain(reference));
      if (commit === undefined) throw notCachedOffline(reference, this.remote);
      const listed = await this.inClone([
        'for-each-ref',
        '--format=%(refname:strip=2)',
        'refs/heads',
      ]);
      const branch = linesOf(listed).find(
        (name) => !name.startsWith('-') && versionOfBranch(name)?.version === version,
      );
      await rm(folder, { recursive: true, force: true });
      // A local clone copies every object, so also a commit that no branch leads to any more.
      const how = ['--quiet', '--no-checkout', '--no-hardlinks', '--origin=origin'];
      await this.git(['clone', ...how, '--', this.clone.folder, folder]);
      const inCopy = (...args: string[]): Promise<Buffer> => this.git(args, { cwd: folder });
      await inCopy('config', '--', 'remote.origin.url', this.remote.address);
      await inCopy('update-ref', INSTALLED_REF, commit);
      await inCopy(
        'checkout',
        '--quiet',
        ...(branch ? ['-B', branch] : ['--detach']),
        commit,
        '--',
      );
      if (branch) await inCopy('branch', '--quiet', `--set-upstream-to=origin/${branch}`);
    };
    return this.clone.use(work, { offline });
  }

  private git(args: readonly string[], options?: Partial<RunOptions>): Promise<Buffer> {
    return runProgram('git', [...this.settings, ...args], { ...this.options, ...options });
  }

  private inClone(args: readonly string[], options?: Partial<RunOptions>): Promise<Buffer> {
    return this.git([`--git-dir=${this.clone.folder}`, ...args], options);
  }

  private create(folder: string): Promise<Buffer> {
    return this.git(['init', '--quiet', '--bare', '--template=', '--', folder]);
  }

  private fetch(wanted: readonly string[]): Promise<Buffer> {
    // A shallow origin's refs would otherwise be left out with only a warning.
    const how = ['--quiet', '--prune', '--no-tags', '--update-shallow'];
    return this.inClone(['fetch', ...how, '--', this.remote.address, ...wanted]);
  }

  private async resolve(reference: string): Promise<string | undefined> {
    const names = [reference, reference.replace(/^origin\//, '')];
    const input = names.map((name) => `${name}^{commit}\n`).join('');
    const lines = linesOf(
      await this.inClone(['cat-file', '--batch-check=%(objectname)'], { input }),
    );
    return lines.find(isFullCommit);
  }

  /** The full commit for a hash, a tag or a branch, fetched unless it is known to be here. */
  private async obtain(reference: string): Promise<string> {
    const isHash = /^[\da-f]{7,64}$/.test(reference);
    const known = isHash ? await this.resolve(reference) : undefined;
    if (known !== undefined) return known;
    const attempts = [
      () => this.fetch(BRANCHES_AND_TAGS),
      // Many servers hand out, by its hash, a commit that no branch leads to. Some refuse.
      () =>
        this.fetch([`+${reference}:refs/asked/${reference}`]).catch((error: unknown) => {
          if (isStoreFault(error) || error instanceof Overrun) throw error;
        }),
      () => this.fetch([EVERY_REF]),
    ];
    for (const attempt of isHash || reference === 'HEAD' ? attempts : attempts.slice(0, 1)) {
      await attempt();
      const commit = await this.resolve(reference === 'HEAD' ? 'refs/asked/HEAD' : reference);
      if (commit !== undefined) return commit;
    }
    throw noSuchReference(reference, this.remote);
  }
}
