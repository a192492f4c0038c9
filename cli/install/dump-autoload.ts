import { randomBytes } from 'node:crypto';
import { join } from 'node:path';
import type { Derived } from '../../cache/store-types.js';
import { caseTwins } from '../../composer/autoload/case-twins.js';
import type { ClassMap } from '../../composer/autoload/class-map.js';
import { platformNeeds, type PlatformNeeds } from '../../composer/autoload/platform-needs.js';
import { mergeRules, type Autoloaded } from '../../composer/autoload/rules.js';
import { VaultError } from '../../composer/errors.js';
import { textOf, type JsonObject } from '../../composer/json/value.js';
import { md5Of } from '../../composer/md5.js';
import { platformFilter, type IgnoredPlatform } from '../../composer/platform.js';
import { packageName } from '../../composer/release.js';
import { counted } from '../../composer/text.js';
import { digestOf } from '../../system/digest.js';
import { fileStamp, readFileIfThere } from '../../system/files.js';
import type { Project } from '../project/project.js';
import type { Workspace } from '../workspace/workspace.js';
import { autoloadFiles, type Autoloader } from './autoload/autoload-files.js';
import { LastDump, type AutoloadReport, type DumpOutcome } from './autoload/last-dump.js';
import { renderOnce, type Rendered } from './autoload/rendered-dump.js';
import { ClassScan } from './autoload/scan-classes.js';
import { StatRecorder } from './autoload/stat-recorder.js';
import { writeGenerated } from './generated-file.js';
import type { InstallHooks } from './install-hooks.js';
import { readInstalled, recordStamp } from './installed.js';
import { layoutOf, portablePath, withSlashes, type Layout } from './layout.js';

/** Flags from the command line. The project's `config` may switch on what they leave unset. */
export interface AutoloadRequest {
  readonly dev: boolean;
  readonly optimize?: boolean;
  readonly authoritative?: boolean;
  /** Reports the second copies of a class in test folders too. */
  readonly strictAmbiguous?: boolean;
  readonly apcu?: boolean;
  readonly apcuPrefix?: string;
  /** `true` for `--ignore-platform-reqs`, or the patterns of `--ignore-platform-req`. */
  readonly ignorePlatform?: IgnoredPlatform;
  /** Scans and warns, but writes nothing and runs no script. */
  readonly dryRun?: boolean;
  /** The folders of packages that nothing can have changed since this command unpacked them. */
  readonly untouched?: ReadonlySet<string>;
  /** The `recordStamp` that an install left. `dev` and `untouched` hold only as long as it does. */
  readonly stamp?: string;
  readonly hooks: InstallHooks;
}

type Mode = Pick<Autoloader, 'switches'> & {
  readonly optimize: boolean;
  /** The project's, with the rules that plugins add. */
  readonly manifest: JsonObject;
};

function switchesOf(config: JsonObject, request: AutoloadRequest): Autoloader['switches'] {
  const usesApcu = request.apcu === true || config['apcu-autoloader'] === true;
  return {
    authoritative: request.authoritative === true || config['classmap-authoritative'] === true,
    // A new prefix makes APCu forget what the old autoloader found.
    apcuPrefix: request.apcuPrefix ?? (usesApcu ? randomBytes(10).toString('hex') : null),
    useIncludePath: config['use-include-path'] === true,
    prepend: config['prepend-autoloader'] !== false,
  };
}

/** Once chosen it stays, so that a server with half of the old files in OPcache keeps working. */
function suffixOf({ config, manifestText }: Project, layout: Layout): string {
  const chosen = textOf(config['autoloader-suffix']);
  if (chosen && !/^\w+$/.test(chosen)) {
    throw new VaultError(`"autoloader-suffix" cannot end a class name: ${JSON.stringify(chosen)}`, {
      code: 'INVALID_CONFIG',
      hint: 'Use letters, digits and underscores only.',
    });
  }
  const present = readFileIfThere(join(layout.vendor, 'autoload.php'))?.toString() ?? '';
  const kept = /ComposerAutoloaderInit(\w+)::/.exec(present)?.[1];
  return chosen || (kept ?? md5Of(manifestText));
}

function platformOf(
  { config, manifest }: Project,
  releases: readonly JsonObject[],
  ignored: IgnoredPlatform = [],
): PlatformNeeds | undefined {
  if (config['platform-check'] === false) return undefined;
  return platformNeeds([manifest, ...releases], {
    withExtensions: config['platform-check'] === true,
    isIgnored: platformFilter(ignored).ignores,
  });
}

function problemsOf(map: ClassMap, layout: Layout): string[] {
  const shown = (path = ''): string => `./${portablePath(layout.project, path)}`;
  const ambiguous = [...map.rivals].map(([name, rivals]) => {
    const files = [map.fileOf(name), ...rivals].map(shown).join(' and ');
    return `Ambiguous class resolution: ${name} is in ${files}. The first is used.`;
  });
  const misplaced = map
    .violations()
    .map(
      ({ name, file, rule }) =>
        `Class ${name} in ${shown(file)} does not comply with ${rule.standard} ` +
        `(${rule.prefix || '""'} => ${shown(rule.folder)}), and is left out.`,
    );
  return [...ambiguous, ...misplaced];
}

function twinWarnings(mapped: readonly string[], layout: Layout): string[] {
  return caseTwins(mapped).map((paths) => {
    const shown = paths.map((path) => `./${portablePath(layout.project, path)}`).join(' and ');
    return `${shown} differ only in case, and would be one on Windows and macOS.`;
  });
}

/** `inputs` is all that decides the autoloader, apart from what is on the disk. */
function compose(
  project: Project,
  derived: Derived,
  recorder: StatRecorder,
  request: AutoloadRequest & Mode,
  inputs: object,
): Rendered {
  const layout = layoutOf(project);
  const { releases, folders, devNames } = readInstalled(project, (path) => !!recorder.stat(path));
  const production = releases.filter((release) => !devNames.has(packageName(release)));
  const packages = (request.dev ? releases : production).map((release): Autoloaded => {
    const folder = folders.get(packageName(release));
    // A metapackage has no files, but its requirements count for the order.
    const manifest = folder === undefined ? { require: release.require } : release;
    return { name: release.name, manifest, folder: withSlashes(folder ?? layout.vendor) };
  });
  const { manifest } = request;
  const name = textOf(manifest.name) ?? '__root__';
  const root = { name, manifest, folder: withSlashes(layout.project) };

  const rules = mergeRules(root, packages, request.dev);
  const suffix = suffixOf(project, layout);
  const early: string[] = [];
  const { optimize, strictAmbiguous, untouched, switches } = request;
  const warn = (warning: string): void => void early.push(warning);
  const scan = new ClassScan(derived, {
    rules,
    root,
    layout,
    optimize,
    strictAmbiguous,
    untouched,
    recorder,
    warn,
  });
  const versionsFile = join(layout.records, 'InstalledVersions.php');
  // Only an install replaces it: php-scoper renames the class, and then has the autoloader dumped.
  const installedVersions = readFileIfThere(versionsFile)?.toString();

  const render = (): Rendered => {
    const map = scan.classMap();
    const problems = problemsOf(map, layout);
    map.replace('Composer\\InstalledVersions', withSlashes(versionsFile));
    const classMap = map.sorted();
    const mapped = optimize ? scan.possibleTwins(classMap.map((row) => row[1])) : [];
    const warnings = [...early, ...problems, ...twinWarnings(mapped, layout)];
    const platform = platformOf(project, production, request.ignorePlatform);
    const autoloader = { rules, classMap, platform, suffix, switches, installedVersions };
    const misplaced = map.violations().map((violation) => violation.name);
    const report = { classes: classMap.length, ambiguous: [...map.rivals.keys()], misplaced };
    return { report, warnings, files: autoloadFiles(autoloader, layout) };
  };
  // Findings from the disk alone are as long as the class map, and would cost as much to compare.
  if (!scan.findings.some((finding) => 'archive' in finding)) return render();
  const found = [[...folders], suffix, installedVersions, early, scan.findings];
  return renderOnce(derived, withSlashes(layout.vendor), [inputs, found], render);
}

async function generate(
  workspace: Workspace,
  request: AutoloadRequest & Mode,
  isOvertaken: () => boolean,
): Promise<DumpOutcome> {
  const { project, context } = workspace;
  const { derived } = await workspace.store();
  const layout = layoutOf(project);
  const { dev, optimize, switches, ignorePlatform } = request;
  const inputs = {
    request: [dev, optimize, switches, ignorePlatform, request.strictAmbiguous],
    layout,
    program: fileStamp(context.entry),
    project: [project.manifestText, project.config, request.manifest],
    installed: digestOf(readFileIfThere(join(layout.records, 'installed.json')) ?? ''),
  };
  const last = new LastDump(derived, withSlashes(layout.vendor), inputs);
  const current = last.outcomeIfCurrent();
  if (current !== undefined) return current;

  const recorder = new StatRecorder(context.clock);
  const { files, ...outcome } = compose(project, derived, recorder, request, inputs);
  if (request.dryRun || isOvertaken()) return outcome;
  writeGenerated(files);
  const findings = recorder.findings();
  if (findings !== undefined) last.keep(findings, files, outcome);
  return outcome;
}

/**
 * Starts again if an install changed `vendor/` meanwhile. The lock cannot keep that one out, since
 * the script that asks for this dump may be run by its holder.
 */
async function generateLatest(
  workspace: Workspace,
  request: AutoloadRequest & Mode,
): Promise<DumpOutcome> {
  const { project } = workspace;
  for (;;) {
    const stamp = recordStamp(project);
    const isOvertaken = (): boolean => recordStamp(project) !== stamp;
    const latest =
      (request.stamp ?? stamp) === stamp
        ? request
        : { ...request, dev: readInstalled(project).dev, untouched: undefined };
    try {
      const outcome = await generate(workspace, latest, isOvertaken);
      if (!isOvertaken()) return outcome;
    } catch (error) {
      if (!isOvertaken()) throw error;
    }
  }
}

/** Writes the autoloader for what is installed, between its two script events. */
export async function dumpAutoload(
  workspace: Workspace,
  request: AutoloadRequest,
): Promise<AutoloadReport> {
  const { terminal } = workspace.context;
  const { config } = workspace.project;
  const switches = switchesOf(config, request);
  const optimize =
    switches.authoritative || request.optimize === true || config['optimize-autoloader'] === true;
  const files = `${optimize ? 'optimized ' : ''}autoload files${switches.authoritative ? ' (authoritative)' : ''}`;

  terminal.info(`Generating ${files}`);
  const manifest = request.dryRun ? workspace.project.manifest : await request.hooks.beforeDump();
  if (!request.dryRun) await request.hooks.dispatch('pre-autoload-dump');
  const { report, warnings } = await generateLatest(workspace, {
    ...request,
    switches,
    optimize,
    manifest,
  });
  for (const warning of warnings) terminal.warn(warning);
  const classes = counted(report.classes, 'class', 'classes');
  if (optimize) terminal.info(`Generated ${files} containing ${classes}`);
  if (!request.dryRun) await request.hooks.dispatch('post-autoload-dump');
  return report;
}
