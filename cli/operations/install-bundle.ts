import { basename, delimiter, resolve } from 'node:path';
import { linksFor } from '../../cache/archive-index.js';
import { DiskBlobs } from '../../cache/blobs/disk-blobs.js';
import { openPassingStore } from '../../cache/open-store.js';
import { StoreDisk } from '../../cache/store-disk.js';
import type { Store } from '../../cache/store.js';
import { archiveRefOf, type ArchiveRef } from '../../composer/archive-ref.js';
import { codeOf, VaultError } from '../../composer/errors.js';
import { objectOf, type Json } from '../../composer/json/value.js';
import { lockedReleases, type Lock } from '../../composer/lock.js';
import { planOperations } from '../../composer/operations.js';
import { counted } from '../../composer/text.js';
import { isRemoteUrl } from '../../sources/source-address.js';
import { once } from '../../system/concurrency.js';
import { findHome, type Home } from '../../system/home.js';
import { BundleFile } from '../../vault/bundle/bundle-file.js';
import { BundlesInPlace } from '../../vault/bundle/bundles-in-place.js';
import { publicKeyOf, readKey } from '../../vault/bundle/keys.js';
import { invalidBundle } from '../../vault/bundle/refusal.js';
import { requireTrust } from '../../vault/bundle/trust.js';
import { shortId } from '../../vault/state/ledger.js';
import type { Context } from '../context.js';
import { readInstalled } from '../install/installed.js';
import { passingFolder } from '../passing-home.js';
import { readProjectLock } from '../project/lock-file.js';
import { loadProject, type Project } from '../project/project.js';
import { openWorkspace } from '../workspace/open-workspace.js';
import { detectVersions } from '../workspace/platform.js';
import type { Workspace } from '../workspace/workspace.js';
import { runInstall } from './install.js';
import type { InstallOptions } from './sync-vendor.js';

export interface BundleRequest {
  readonly files: readonly string[];
  /** Public keys to trust, beside the home's. */
  readonly keyFiles: readonly string[];
}

/** Lends the bundles, the earliest first. */
function withBundles<T>(
  [file, ...rest]: readonly string[],
  use: (bundles: BundleFile[]) => Promise<T>,
  opened: readonly BundleFile[] = [],
): Promise<T> {
  const next = (bundle: BundleFile): Promise<T> => withBundles(rest, use, [...opened, bundle]);
  if (file) return BundleFile.with(file, next, { mayBlock: true });
  const madeAt = ({ manifest }: BundleFile): number => Date.parse(manifest.createdAt);
  return use(opened.toSorted((a, b) => madeAt(a) - madeAt(b)));
}

/** Offline, and in a home of its own. The commands that its scripts run get the bundles too. */
function isolated(context: Context, { files, keyFiles }: BundleRequest): Context {
  const home: Home = { ...findHome({ VAULT_HOME: passingFolder(context) }), isPassing: true };
  const env = {
    ...context.env,
    VAULT_URL: undefined,
    VAULT_DAEMON: '0',
    VAULT_BUNDLE: files.join(delimiter),
    VAULT_TRUST: keyFiles.join(delimiter),
  };
  return { ...context, home, env, offline: true };
}

function turnsListsOff({ manifest, globalSettings }: Project): boolean {
  const repositories = [manifest, globalSettings].flatMap(
    (settings) => Object.values(settings.repositories ?? {}) as Json[],
  );
  return repositories.some((each) => objectOf(each).filter !== undefined);
}

/**
 * Archives that the lock names as the bundles do are read in place. Whatever needs a vault to
 * decide it, such as resolving, a stand-in or Composer itself, gets one with the bundles imported.
 */
class BundleInstall {
  private readonly missing: ArchiveRef[] = [];

  constructor(
    private readonly context: Context,
    private readonly bundles: readonly BundleFile[],
    private readonly contents: BundlesInPlace,
    private readonly store: Store,
  ) {}

  async run(project: Project, options: InstallOptions): Promise<number> {
    const lock = readProjectLock(project);
    try {
      return await runInstall(this.workspaceOf(project, lock, options), options, lock);
    } catch (error) {
      throw codeOf(error) === 'OFFLINE' ? this.explain(error, project, lock) : error;
    }
  }

  private workspaceOf(
    project: Project,
    lock: Lock | undefined,
    { dev }: InstallOptions,
  ): Workspace {
    const fillHome = once(() => this.importAll());
    const inner = openWorkspace(this.context, project, { store: this.store, fillHome });
    const obtainArchive: Workspace['obtainArchive'] = async (ref, wishes) => {
      try {
        if (await this.isSurelyMissing(ref)) throw this.lacks();
        return await inner.obtainArchive(ref, wishes);
      } catch (error) {
        if (codeOf(error) === 'OFFLINE') this.missing.push(ref);
        throw error;
      }
    };
    const vaultUrl = async (): Promise<string> => {
      // Composer would name the first archive that it lacks, and blame the network.
      const wanted = lock ? lockedReleases(lock, dev) : [];
      for (const { kind, release } of planOperations(readInstalled(project).releases, wanted)) {
        const ref = kind === 'remove' ? undefined : archiveRefOf(release);
        if (ref) await obtainArchive(ref).catch(() => undefined);
      }
      if (this.missing.length > 0) throw this.lacks();
      return inner.vaultUrl();
    };
    const needsVault = lock === undefined || turnsListsOff(project);
    const sources = async (): ReturnType<Workspace['sources']> =>
      needsVault ? inner.sources() : this.contents.sources();
    return { ...inner, obtainArchive, vaultUrl, sources };
  }

  private async isSurelyMissing(ref: ArchiveRef): Promise<boolean> {
    if (!isRemoteUrl(ref.url)) return false;
    const held = await this.store.archives.ofPackage(ref.name);
    if (linksFor(ref, held).length > 0) return false;
    const isClose = ({ version }: ArchiveRef): boolean => version === ref.version;
    return !held.some(isClose) || this.contents.lacking.length > 0;
  }

  private async importAll(): Promise<void> {
    const { openVault } = await import('../../vault/open.js');
    const { importBundle } = await import('../../vault/bundle/import-bundle.js');
    const { home, env, clock, terminal } = this.context;
    if (this.contents.lacking.length > 0) throw this.lacksBase();
    const log = { ...terminal.log, info: () => undefined };
    const vault = await openVault({ home, env, clock, offline: true, log });
    try {
      for (const digest of this.contents.borrowedDigests)
        await vault.store.blobs.put(await this.store.blobs.stream(digest));
      for (const { file, id } of this.bundles) {
        const imported = await importBundle(vault, file, { changeOwners: true });
        if (imported.id !== id) throw invalidBundle(file, 'was replaced while it was being read');
      }
    } finally {
      await vault.close();
    }
  }

  private lacks(what = 'an archive', hint = ''): VaultError {
    const files = this.bundles.map(({ file }) => file).join(' and ');
    const subject = this.bundles.length > 1 ? `bundles ${files} lack` : `bundle ${files} lacks`;
    return new VaultError(`The ${subject} ${what}`, { code: 'OFFLINE', hint });
  }

  private baseHint(): string {
    const bases = this.bundles.flatMap(({ manifest }) => manifest.since.map(({ file }) => file));
    return `It is an increment on ${bases.join(' and ')}. Give its base with another --bundle, or export again without --since.`;
  }

  private lacksBase(): VaultError {
    const what = `its base, with ${counted(this.contents.lacking.length, 'archive')}`;
    return new VaultError(this.lacks(what).message, {
      code: 'INVALID_BUNDLE',
      hint: this.baseHint(),
    });
  }

  /** The usual words for what is not held would advise an import. */
  private explain(cause: unknown, { lockFile }: Project, lock: Lock | undefined): VaultError {
    const { missing, contents } = this;
    const isInBase =
      missing.length > 0
        ? missing.some(({ name }) => contents.lacking.some((omitted) => omitted.name === name))
        : contents.lacking.length > 0;
    const hint = isInBase
      ? this.baseHint()
      : `Where the network is, run \`vault export --lock ${basename(lockFile)} -o app.vault\` in this project.`;
    if (missing.length === 0) {
      const { message } = this.lacks('something that the install needs');
      return new VaultError(message, { code: 'OFFLINE', cause, hint });
    }
    const locked = lock ? lockedReleases(lock, true) : [];
    const lines = missing.map(({ name, version }) => {
      const release = locked.find((one) => one.name.toLowerCase() === name);
      return `\n  - ${name} (${release?.version ?? version})`;
    });
    const list = [...new Set(lines)].sort();
    return this.lacks(`${counted(list.length, 'archive')} of the lock:${list.join('')}`, hint);
  }
}

/** `vault install --bundle`. It writes nothing to the home, and leaves nothing behind. */
export async function installFromBundles(
  context: Context,
  asked: BundleRequest,
  options: InstallOptions,
): Promise<number> {
  const { cwd, home, clock } = context;
  const project = loadProject(context);
  const files = asked.files.map((file) => resolve(cwd, file));
  const keyFiles = asked.keyFiles.map((file) => resolve(cwd, file));
  const keys = await Promise.all(
    keyFiles.map(async (name) => ({ name, publicKey: publicKeyOf(await readKey(name, 'public')) })),
  );
  const contents = new BundlesInPlace(new DiskBlobs(new StoreDisk(home.store), home.store));
  const own = isolated(context, { files, keyFiles });
  const store = openPassingStore(own.home.store, clock, contents);
  // PHP answers while the bundles are checked. A failure shows when the answer is needed.
  const askingPhp = detectVersions(own, store.derived).catch(() => undefined);
  context.defer(async () => void (await askingPhp));
  return withBundles(files, async (bundles) => {
    const signers = new Map(bundles.map((bundle) => [bundle, requireTrust(home, bundle, keys)]));
    for (const bundle of bundles) {
      await contents.add(bundle);
      const signed = signers.get(bundle)?.name;
      const about = signed
        ? `, signed by the trusted key "${signed}"`
        : bundle.signer
          ? ', signed by a key that is not trusted'
          : ', unsigned';
      context.terminal.info(`Reading ${basename(bundle.file)} (${shortId(bundle.id)}${about})`);
    }
    await store.archives.linkAll(contents.links);
    await askingPhp;
    return new BundleInstall(own, bundles, contents, store).run(project, options);
  });
}
