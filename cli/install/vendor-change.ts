import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describeOperation } from '../../composer/operations.js';
import { packageName } from '../../composer/release.js';
import { fileSystemError } from '../../system/files.js';
import type { Workspace } from '../workspace/workspace.js';
import { noteUnpacked } from './autoload/class-cache.js';
import { BinProxies } from './bin-proxies.js';
import { checkPlan, mayRemove } from './check-plan.js';
import { writeGenerated } from './generated-file.js';
import type { InstallStep } from './install-hooks.js';
import type { Installation } from './installation.js';
import { installedFiles } from './installed-files.js';
import { isWithin, realPath, withSlashes, type Layout } from './layout.js';
import { pinLock } from './pin-lock.js';
import type { Placed } from './placement.js';
import type { Plan } from './plan-steps.js';
import { dropUnusedSourceArchives, keepSourceArchives } from './source-archives.js';
import { stagePackages, type Staged } from './staging/stage-packages.js';
import { holdsOriginal } from './staging/stage-path-package.js';
import { pruneEmpty, swapFolder } from './swap-folder.js';

const EVENT_NAMES = { install: 'install', update: 'update', remove: 'uninstall' } as const;

const nameOf = ({ release }: Placed): string => packageName(release);

/**
 * One run of changes to a `vendor/` that is locked. A package counts as a leftover while its folder
 * is replaced or removed, so a kill at any moment leaves at worst a package that the next run
 * installs again or removes.
 */
export class VendorChange {
  private readonly packages: Map<string, Placed>;
  private readonly leftovers: Map<string, Placed>;
  private readonly arrivals: Placed[];
  /** Those that have arrived since the proxies were last written. */
  private readonly fresh = new Set<Placed>();
  private readonly proxies: BinProxies;
  private staged: ReadonlyMap<Placed, Staged> = new Map();
  private setAside = 0;

  constructor(
    private readonly workspace: Workspace,
    private readonly installation: Installation,
    private readonly plan: Plan,
    private readonly layout: Layout & { readonly staging: string },
  ) {
    this.packages = new Map(plan.present);
    this.leftovers = new Map(plan.leftovers);
    this.arrivals = plan.steps.flatMap(({ arriving }) => arriving ?? []);
    this.proxies = new BinProxies(workspace, layout);
  }

  /** Gives the real folders that it has made from an archive alone. */
  async run(): Promise<Set<string>> {
    const { hooks, unpackers } = this.installation;
    await checkPlan(this.workspace, this.plan, this.layout, hooks);
    this.staged = await stagePackages(
      this.workspace,
      this.arrivals,
      this.layout.staging,
      unpackers,
    );
    const operations = this.plan.steps.map(({ operation }) => operation);
    await hooks.prepare(operations, (path) => this.stagedPath(path));
    await this.installation.onStaged?.();
    await this.noteArchives();
    await keepSourceArchives(this.workspace, this.staged, this.layout);
    try {
      await this.takeSteps();
    } finally {
      this.record();
    }
    dropUnusedSourceArchives([...this.packages.values()], this.layout);
    pruneEmpty(this.layout.bin, this.layout.vendor);
    return this.unpackedFolders();
  }

  private unpackedFolders(): Set<string> {
    const folders = new Set<string>();
    const isReal = new Map<string, boolean>();
    for (const [{ folder }, { unpacked }] of this.staged) {
      if (folder === undefined || !unpacked) continue;
      const parent = dirname(folder);
      if (!isReal.has(parent)) isReal.set(parent, realPath(parent) === parent);
      if (isReal.get(parent)) folders.add(withSlashes(folder));
    }
    // A folder that holds another package, or vault's own files, has more than its archive.
    const { records, bin } = this.layout;
    const others = [...this.packages.values()].flatMap(({ folder }) => folder ?? []);
    for (let path of [records, bin, ...others.map((folder) => dirname(folder))]) {
      for (; dirname(path) !== path; path = dirname(path)) folders.delete(withSlashes(path));
    }
    return folders;
  }

  /** One package may lie in another's folder, so the innermost counts. */
  private stagedPath(path: string): string {
    const [inner] = [...this.staged]
      .flatMap(([{ folder }, staged]) =>
        folder !== undefined && isWithin(path, folder) ? { folder, aside: staged.path } : [],
      )
      .sort((a, b) => b.folder.length - a.folder.length);
    return inner ? join(inner.aside, path.slice(inner.folder.length)) : path;
  }

  private async noteArchives(): Promise<void> {
    const staged = [...this.staged];
    const digests = staged.flatMap(([placed, { digest }]) =>
      digest ? [[nameOf(placed), digest] as const] : [],
    );
    await pinLock(this.workspace, this.installation.lock, new Map(digests));
    if (staged.length === 0) return;
    const folders = staged.map(
      ([{ folder = '' }, { unpacked }]) => [withSlashes(folder), unpacked] as const,
    );
    const { derived } = await this.workspace.store();
    noteUnpacked(derived, withSlashes(this.layout.vendor), new Map(folders));
  }

  private async takeSteps(): Promise<void> {
    const { hooks } = this.installation;
    const { steps } = this.plan;
    let needsClearing = existsSync(join(this.layout.records, 'installed.json'));
    for (const [index, step] of steps.entries()) {
      const { operation } = step;
      const dispatch = async (moment: 'pre' | 'post'): Promise<void> => {
        const event = `${moment}-package-${EVENT_NAMES[operation.kind]}`;
        if (!hooks.has(event)) return;
        this.record(); // The script must find `vendor/` as it is now.
        needsClearing = true;
        await hooks.dispatch(event, { operation, folder: (step.arriving ?? step.leaving)?.folder });
      };
      await dispatch('pre');
      if (needsClearing) this.recordWithout(steps.slice(index));
      needsClearing = false;
      this.workspace.context.terminal.info(`  - ${describeOperation(operation)}`);
      this.take(step);
      await this.putOnRecord(step);
      await dispatch('post');
    }
  }

  private take({ operation, leaving, arriving }: InstallStep): void {
    const staged = arriving && this.staged.get(arriving);
    const name = packageName(operation.release);
    // A failure may leave its old folder half gone, so it must not be recorded again.
    this.packages.delete(name);
    if (leaving) this.leftovers.set(name, leaving);
    try {
      if (leaving) this.proxies.remove(leaving);
      if (leaving && leaving.folder !== arriving?.folder) this.remove(leaving);
      if (staged && arriving.folder !== undefined)
        this.swap(arriving, arriving.folder, staged.path);
    } catch (error) {
      throw fileSystemError(`${operation.kind} ${operation.release.name}`, error);
    }
    if (arriving) this.leftovers.set(name, arriving);
    else this.leftovers.delete(name);
  }

  /** A package is whole only once the plugins have done their part. */
  private async putOnRecord(step: InstallStep): Promise<void> {
    const release = await this.installation.hooks.afterPackage(step);
    if (step.arriving === undefined || release === undefined) return;
    const placed = { ...step.arriving, release };
    this.packages.set(nameOf(placed), placed);
    this.leftovers.delete(nameOf(placed));
    this.fresh.add(placed);
  }

  private remove(placed: Placed): void {
    const { release, folder } = placed;
    const isTaken = [...this.packages.values()].some((other) => other.folder === folder);
    if (folder === undefined || isTaken) return;
    if (mayRemove(this.workspace, placed, this.layout, this.installation.hooks)) {
      this.swap(placed, folder, undefined);
      // Outside `vendor/`, Composer takes only the folder just above.
      const { vendor } = this.layout;
      pruneEmpty(dirname(folder), isWithin(folder, vendor) ? vendor : dirname(dirname(folder)));
    } else if (!holdsOriginal(this.workspace, placed)) {
      this.workspace.context.terminal.warn(
        `Left ${folder}, where ${release.name} was. Delete it if it is unused.`,
      );
    }
  }

  private swap(owner: Placed, folder: string, staged: string | undefined): void {
    const others: string[] = [];
    // One that is not on the record may be there all the same, as the original of a `path` package.
    for (const other of [...this.packages.values(), ...this.leftovers.values(), ...this.arrivals]) {
      if (
        other.folder?.startsWith(folder) &&
        other.folder !== folder &&
        nameOf(other) !== nameOf(owner)
      )
        others.push(other.folder);
    }
    swapFolder({
      folder,
      staged,
      others,
      aside: join(this.layout.staging, `old-${this.setAside++}`),
    });
  }

  private recordWithout(coming: readonly InstallStep[]): void {
    const leaving = new Set(coming.flatMap((step) => step.leaving ?? []));
    const safe = [...this.packages.values()].filter((placed) => !leaving.has(placed));
    const settings = { ...this.installation, layout: this.layout };
    writeGenerated(installedFiles(safe, settings, [...leaving]).slice(0, 1));
  }

  private record(): void {
    const packages = [...this.packages.values()];
    const settings = { ...this.installation, layout: this.layout };
    writeGenerated([
      ...installedFiles(packages, settings, [...this.leftovers.values()]),
      ...this.proxies.filesFor(packages, this.fresh),
    ]);
    this.fresh.clear();
  }
}
