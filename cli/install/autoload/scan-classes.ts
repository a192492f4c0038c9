import type { Derived } from '../../../cache/store-types.js';
import { ClassMap, type PsrRule } from '../../../composer/autoload/class-map.js';
import type { Autoloaded, AutoloadRules } from '../../../composer/autoload/rules.js';
import { VaultError } from '../../../composer/errors.js';
import { compareText } from '../../../composer/text.js';
import { fileSystemError } from '../../../system/files.js';
import { withSlashes, type Layout } from '../layout.js';
import { ClassCache } from './class-cache.js';
import { classFilesAt, matchingPaths, UNSCANNED } from './class-files.js';
import type { StatRecorder } from './stat-recorder.js';

export interface Scan {
  readonly rules: AutoloadRules;
  readonly root: Autoloaded;
  readonly layout: Layout;
  /** Also map the classes that PSR-4 and PSR-0 would find. */
  readonly optimize: boolean;
  readonly strictAmbiguous?: boolean;
  /** The real folders of packages that are known to be as they were unpacked. */
  readonly untouched?: ReadonlySet<string>;
  readonly recorder: StatRecorder;
  readonly warn: (warning: string) => void;
}

/** In the order in which the class loader would try them. */
function psrRules(rules: AutoloadRules): PsrRule[] {
  return (['psr-4', 'psr-0'] as const)
    .flatMap((standard) =>
      [...rules[standard]].flatMap(([prefix, folders]) =>
        folders.map((folder) => ({ standard, prefix, folder })),
      ),
    )
    .sort((a, b) => compareText(b.prefix, a.prefix));
}

/** The project's own mistake stops the command. A package's cannot be mended here, so it warns. */
function listedPaths({ rules, root, recorder, warn }: Scan): string[] {
  return rules.classmap.flatMap(({ path, owner }) => {
    const paths = matchingPaths(recorder, path);
    if (paths.length > 0) return paths;
    const problem = `The "classmap" of ${owner === root ? 'the project' : owner.name} names ${path}, which does not exist`;
    if (owner === root) {
      const hint = 'Create it, or take it out of composer.json. Then run `vault dump-autoload`.';
      throw new VaultError(problem, { code: 'INVALID_MANIFEST', hint });
    }
    warn(problem);
    return [];
  });
}

type Classes = readonly string[];

/** What one rule's path holds: the files met on the disk, or a part of an archive's own list. */
type Finding = { readonly path: string; readonly rule?: PsrRule } & (
  | { readonly files: readonly (readonly [file: string, classes: Classes])[] }
  | { readonly folder: string; readonly archive: string }
);

/** A look at every path of the rules. The class map depends on nothing else. */
export class ClassScan {
  readonly findings: Finding[] = [];
  private readonly cache: ClassCache;
  private readonly vendor: string;

  constructor(
    derived: Derived,
    private readonly scan: Scan,
  ) {
    this.vendor = withSlashes(scan.layout.vendor);
    this.cache = new ClassCache(derived, this.vendor, scan.recorder);
    for (const path of listedPaths(scan)) this.look(path);
    for (const rule of scan.optimize ? psrRules(scan.rules) : []) this.look(rule.folder, rule);
    this.cache.save();
  }

  classMap(): ClassMap {
    const map = new ClassMap(this.scan.strictAmbiguous);
    for (const finding of this.findings) {
      const { path, rule } = finding;
      const add = (file: string, classes: Classes): void => {
        if (map.has(file)) return;
        if (rule) map.addByRule(file, classes, rule);
        else map.add(file, classes);
      };
      if ('files' in finding) finding.files.forEach((each) => add(each[0], each[1]));
      else this.visitListed(path, add);
    }
    map.excuseViolationsIn(this.vendor);
    return map;
  }

  /** Of `files`, those that may have a twin in another case. A listed archive has none inside. */
  possibleTwins(files: readonly string[]): string[] {
    const met = new Set(
      this.findings.flatMap((one) => ('files' in one ? one.files.map(([file]) => file) : [])),
    );
    const folders = this.findings.flatMap((one) => ('folder' in one ? one.folder : []));
    return folders.concat(files.filter((file) => met.has(file)));
  }

  private look(path: string, rule?: PsrRule): void {
    try {
      this.findings.push({ path, rule, ...(this.inList(path) ?? this.onDisk(path)) });
    } catch (error) {
      throw fileSystemError(`look for classes in ${path}`, error);
    }
  }

  private inList(path: string): { folder: string; archive: string } | undefined {
    const { folder, unpacked, ofArchive } = this.cache.archiveAt(path);
    if (!unpacked || !ofArchive?.isComplete || !this.scan.untouched?.has(folder)) return undefined;
    const below = `${path}/`.slice(folder.length + 1);
    if (!ofArchive.paths.some((each) => each.startsWith(below))) return undefined;
    this.scan.recorder.noteUnseen();
    return { folder, archive: unpacked.key };
  }

  private onDisk(path: string): { files: [string, Classes][] } {
    const classesOf = this.cache.readerFor(path);
    // A rule for the project's whole folder does not mean its packages too.
    const isSkipped = (each: string): boolean =>
      (each === this.vendor && path !== this.vendor) || this.isExcluded(each);
    const files = classFilesAt(this.scan.recorder, path, isSkipped);
    return { files: files.map((file) => [file, classesOf(file)]) };
  }

  /** Visits what a scan of the disk would. */
  private visitListed(path: string, visit: (file: string, classes: Classes) => void): void {
    const { folder, ofArchive } = this.cache.archiveAt(path);
    const { paths = [], classes = [] } = ofArchive ?? {};
    const below = `${path}/`.slice(folder.length + 1);
    const first = paths.findIndex((each) => each.startsWith(below));
    for (let index = first; paths[index]?.startsWith(below); index++) {
      const inner = paths[index] ?? '';
      const file = `${folder}/${inner}`;
      if (UNSCANNED.test(inner.slice(below.length)) || this.isExcluded(file)) continue;
      visit(file, classes[index] ?? []);
    }
  }

  private isExcluded(path: string): boolean {
    return this.scan.rules.excluded?.test(path) ?? false;
  }
}
