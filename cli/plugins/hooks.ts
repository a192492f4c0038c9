import type { JsonObject } from '../../composer/json/value.js';
import type { Operation } from '../../composer/operations.js';
import { isPlugin, packageName, type Release } from '../../composer/release.js';
import type {
  EventDetails,
  InstallHooks,
  InstallStep,
  StagedPath,
} from '../install/install-hooks.js';
import { readInstalled } from '../install/installed.js';
import { layoutOf } from '../install/layout.js';
import { pluginPermission } from '../project/plugin-permission.js';
import type { RunnerOptions, ScriptRunner } from '../scripts/script-runner.js';
import { scriptsOf } from '../scripts/scripts-of.js';
import type { Workspace } from '../workspace/workspace.js';
import type { CommandPlan, NativePlugin, PluginHost } from './plugin.js';

export interface LoadedPlugin {
  readonly name: string;
  readonly plugin: NativePlugin;
  /** It is still there after the command. */
  readonly stays: boolean;
}

/** The plugins and the scripts of one command. Cheap until `load` finds a plugin. */
export class Hooks implements InstallHooks {
  private all: readonly LoadedPlugin[] = [];
  /** A plugin hears nothing before it is unpacked, or after it is removed. */
  private present = new Set<string>();
  private hasFiredPackageEvent = false;
  private runner: Promise<ScriptRunner> | undefined;
  private readonly scriptLines: ReadonlyMap<string, readonly string[]>;

  constructor(
    private readonly workspace: Workspace,
    private readonly options: RunnerOptions,
  ) {
    this.scriptLines = scriptsOf(workspace.project.manifest);
  }

  /** Sets up vault's versions of the allowed plugins in `plan`, in place of any earlier ones. */
  async load(plan: CommandPlan): Promise<readonly LoadedPlugin[]> {
    const { context, project } = this.workspace;
    const allowed = [...plan.wanted, ...plan.installed].filter(
      (release) => isPlugin(release) && pluginPermission(project, release.name) === 'allowed',
    );
    if (!context.plugins || allowed.length === 0) return (this.all = []);
    const { findKnownPlugin, KNOWN_PLUGINS } = await import('./plugin-table.js');
    const all: LoadedPlugin[] = [];
    for (const known of KNOWN_PLUGINS) {
      const release = allowed.find((each) => packageName(each) === known.name);
      if (release === undefined || findKnownPlugin(release) !== known) continue;
      const plugin = (await known.load()).create(this.hostFor(release, plan));
      all.push({ name: known.name, plugin, stays: plan.wanted.includes(release) });
    }
    this.present = new Set(plan.installed.map(packageName));
    return (this.all = all);
  }

  private hostFor(release: Release, plan: CommandPlan): PluginHost {
    const { workspace } = this;
    return {
      workspace,
      layout: layoutOf(workspace.project),
      plan,
      dev: this.options.dev,
      release,
      installed: () => readInstalled(workspace.project),
      dispatch: (event) => this.dispatch(event),
      scripts: () => this.scripts(),
    };
  }

  private active(): NativePlugin[] {
    return this.all.filter(({ name }) => this.present.has(name)).map(({ plugin }) => plugin);
  }

  private staying(): NativePlugin[] {
    return this.all.filter(({ stays }) => stays).map(({ plugin }) => plugin);
  }

  scripts(): Promise<ScriptRunner> {
    const { context, project } = this.workspace;
    return (this.runner ??= import('../scripts/script-runner.js').then(
      ({ ScriptRunner }) => new ScriptRunner(context, project, this.options, this),
    ));
  }

  has(event: string): boolean {
    return this.workspace.context.scripts && this.scriptLines.has(event);
  }

  mayEditPackages(): boolean {
    const actsBeforeDump = (plugin: NativePlugin): boolean =>
      ['prepare', 'afterPackage', 'beforeDump'].some((hook) => hook in plugin) ||
      plugin.listeners?.['pre-autoload-dump'] !== undefined;
    return (
      this.hasFiredPackageEvent ||
      this.has('pre-autoload-dump') ||
      this.all.some(({ plugin }) => !plugin.sparesPackages && actsBeforeDump(plugin))
    );
  }

  async dispatch(name: string, details?: EventDetails): Promise<void> {
    if (/^(?:pre|post)-package-/.test(name)) this.hasFiredPackageEvent = true;
    if (this.has(name))
      await (await this.scripts()).run({ name, args: [], callers: [], ...details });
    else await this.notify(name);
  }

  async notify(event: string): Promise<'stop' | undefined> {
    for (const { listeners = {} } of this.active()) {
      if (Object.hasOwn(listeners, event) && (await listeners[event]?.()) === 'stop') return 'stop';
    }
    return undefined;
  }

  callback(target: string): (() => Promise<void> | void) | undefined {
    const name = target.replace(/^\\/, '');
    return this.active().flatMap(({ callbacks }) => callbacks?.[name] ?? [])[0];
  }

  place(release: Release): string | null | undefined {
    return this.staying()
      .map((plugin) => plugin.place?.(release))
      .find((path) => path !== undefined);
  }

  possiblePlaces(release: Release): string[] {
    return this.all.flatMap(({ plugin }) => plugin.place?.(release) ?? []);
  }

  reinstalls(recorded: Release): boolean {
    return this.staying().some((plugin) => plugin.reinstalls?.(recorded));
  }

  keepRecord(release: Release, recorded: Release): Release {
    return this.all.reduce(
      (kept, { plugin }) => plugin.keepRecord?.(kept, recorded) ?? kept,
      release,
    );
  }

  async prepare(operations: readonly Operation[], staged: StagedPath): Promise<void> {
    for (const plugin of this.staying()) await plugin.prepare?.(operations, staged);
  }

  async afterPackage(step: InstallStep): Promise<Release | undefined> {
    const name = packageName(step.operation.release);
    let { arriving } = step;
    this.present.add(name);
    for (const plugin of this.active()) {
      const release = await plugin.afterPackage?.({ ...step, arriving });
      if (release && arriving) arriving = { ...arriving, release };
    }
    if (arriving === undefined) this.present.delete(name);
    return arriving?.release;
  }

  async beforeDump(): Promise<JsonObject> {
    let { manifest } = this.workspace.project;
    for (const plugin of this.active())
      manifest = (await plugin.beforeDump?.(manifest)) ?? manifest;
    return manifest;
  }
}
