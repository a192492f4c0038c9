import { mergeRules, type Autoloaded, type AutoloadRules } from '../../composer/autoload/rules.js';
import type { JsonObject } from '../../composer/json/value.js';
import type { Operation } from '../../composer/operations.js';
import { packageName, type Release } from '../../composer/release.js';
import { withDefaults } from '../../composer/settings.js';
import { stabilityOf } from '../../composer/version.js';
import type { Context } from '../context.js';
import { matchingPaths } from '../install/autoload/class-files.js';
import { ClassScan } from '../install/autoload/scan-classes.js';
import { StatRecorder } from '../install/autoload/stat-recorder.js';
import type { EventDetails } from '../install/install-hooks.js';
import { readInstalled, type Installed } from '../install/installed.js';
import { layoutOf, withSlashes } from '../install/layout.js';
import type { Project } from '../project/project.js';
import { openWorkspace } from '../workspace/open-workspace.js';
import { readRootPackage } from '../workspace/root-package.js';
import type { Workspace } from '../workspace/workspace.js';

function describeRelease(release: Release): JsonObject {
  return { ...release, stability: stabilityOf(release.version_normalized) };
}

function operationForPhp(operation: Operation): JsonObject {
  const from = operation.kind === 'update' ? describeRelease(operation.from) : undefined;
  return { kind: operation.kind, release: describeRelease(operation.release), from };
}

/** What the PHP bridge learns of a project, as it is at the moment of one callback. */
export class ProjectView {
  private readonly workspace: Workspace;
  private readonly installed: Installed;
  private readonly root: Autoloaded;
  private readonly rules: AutoloadRules;

  constructor(
    context: Context,
    project: Project,
    private readonly event: EventDetails & { readonly dev: boolean },
  ) {
    this.workspace = openWorkspace(context, project);
    this.installed = readInstalled(project);
    this.root = {
      name: 'the project',
      manifest: project.manifest,
      folder: withSlashes(project.folder),
    };
    const packages = this.installed.releases.flatMap((release) => {
      const folder = this.installed.folders.get(packageName(release));
      return folder ? [{ name: release.name, manifest: release, folder: withSlashes(folder) }] : [];
    });
    this.rules = mergeRules(this.root, packages, event.dev);
  }

  /** What goes with every call. */
  summary(): JsonObject {
    const { folder, config, vendorFolder, binFolder, composerHome } = this.workspace.project;
    const { operation } = this.event;
    const places = { 'vendor-dir': vendorFolder, 'bin-dir': binFolder, home: composerHome };
    return {
      folder,
      config: { ...withDefaults(config), ...places },
      operation: operation && operationForPhp(operation),
      folders: this.folders(),
      autoload: (['psr-4', 'psr-0'] as const).flatMap((standard) =>
        [...this.rules[standard]].flatMap(([prefix, folders]) =>
          folders.map((each) => ({ standard, prefix, folder: each })),
        ),
      ),
    };
  }

  /** What the bridge asks for only when a callback needs it. */
  async answer(topic: string): Promise<JsonObject> {
    if (topic === 'root') return describeRelease(await readRootPackage(this.workspace));
    if (topic === 'classMap') return this.classMap();
    const { releases, devNames } = this.installed;
    return { releases: releases.map(describeRelease), devNames: [...devNames] };
  }

  private folders(): JsonObject {
    const { operation, folder } = this.event;
    const coming = operation && { [packageName(operation.release)]: folder };
    return { ...coming, ...Object.fromEntries(this.installed.folders) };
  }

  private async classMap(): Promise<JsonObject> {
    const { context, project } = this.workspace;
    const recorder = new StatRecorder(context.clock);
    // A path that is missing now may be the very one that a script is about to make.
    const classmap = this.rules.classmap.filter(
      ({ path }) => matchingPaths(recorder, path).length > 0,
    );
    const map = new ClassScan((await this.workspace.store()).derived, {
      rules: { ...this.rules, classmap },
      root: this.root,
      layout: layoutOf(project),
      optimize: false,
      recorder,
      warn: (warning) => context.terminal.warn(warning),
    }).classMap();
    return Object.fromEntries(map.sorted());
  }
}
