import { join } from 'node:path';
import {
  PhpCode,
  phpLiteral,
  phpPath,
  phpString,
  textOfBytes,
  type PhpValue,
} from '../../../composer/autoload/php-literal.js';
import type { PlatformNeeds } from '../../../composer/autoload/platform-needs.js';
import type { AutoloadRules, Prefixes } from '../../../composer/autoload/rules.js';
import { fromTemplate, type GeneratedFile } from '../generated-file.js';
import { portablePath, withSlashes, type Layout } from '../layout.js';

export interface Autoloader {
  readonly rules: AutoloadRules;
  readonly classMap: readonly (readonly [name: string, file: string])[];
  readonly platform: PlatformNeeds | undefined;
  /** Ends the name of the class that starts the autoloader. */
  readonly suffix: string;
  /** The text of `InstalledVersions.php`, if that is there. */
  readonly installedVersions: string | undefined;
  readonly switches: {
    readonly authoritative: boolean;
    readonly apcuPrefix: string | null;
    readonly useIncludePath: boolean;
    readonly prepend: boolean;
  };
}

type Locate = (path: string) => PhpCode;
type PathTable = (locate: Locate) => PhpCode;
type Prepared = Omit<Autoloader, 'classMap'> & { readonly classMap: PathTable };
type Folders = ReadonlyMap<string, PhpValue>;
type Tables = Record<'psr4' | 'psr0', Folders> &
  Record<'classMap' | 'files' | 'includePaths', PhpValue>;

const IN_PHAR = /\.phar(?:\/|$)/;
const NEEDS_CARE = /['\\\udc80-\udcff]|\.phar/;

/** Gives paths from `vendor/` where it can, and from the project otherwise, so both can move. */
function locator(layout: Layout, inVendor: Locate, inProject: Locate): Locate {
  const vendor = `${withSlashes(layout.vendor)}/`;
  const project = `${withSlashes(layout.project)}/`;
  const isNear = (path: string): boolean => path.split('/', 2)[1] === project.split('/', 2)[1];
  const written = (locate: Locate, path: string): PhpCode =>
    IN_PHAR.test(path) ? new PhpCode(`'phar://' . ${locate(path).source}`) : locate(path);
  return (path) => {
    if (path.startsWith(vendor)) return written(inVendor, path.slice(vendor.length));
    if (path.startsWith(project)) return written(inProject, path.slice(project.length));
    if (isNear(path)) return written(inProject, portablePath(project, path));
    // What shares no folder with the project, as /usr/share/php, does not move with it.
    return written((absolute) => new PhpCode(phpLiteral(absolute)), path);
  };
}

/**
 * A class map has thousands of rows and stands in two files. So each row's own text is made once,
 * and for a plain path in `vendor/` only the way there is put in.
 */
function pathTable(rows: Autoloader['classMap'], layout: Layout): PathTable {
  const vendor = `${withSlashes(layout.vendor)}/`;
  const heads = rows.map((row) => `    ${phpString(row[0])} => `);
  const tails = rows.map((row) => {
    const isPlain = row[1].startsWith(vendor) && !NEEDS_CARE.test(row[1]);
    return isPlain ? `${row[1].slice(vendor.length)}',\n` : undefined;
  });
  return (locate) => {
    const way = locate(vendor).source.slice(0, -1);
    let lines = '';
    rows.forEach((row, index) => {
      const tail = tails[index];
      lines += heads[index] + (tail ? way + tail : `${locate(row[1]).source},\n`);
    });
    return new PhpCode(`array(\n${lines})`);
  };
}

function tablesOf({ rules, classMap }: Prepared, layout: Layout, locate: Locate): Tables {
  const folders = (prefixes: Prefixes): Folders =>
    new Map([...prefixes].map(([prefix, paths]) => [prefix, paths.map(locate)]));
  return {
    psr4: folders(rules['psr-4']),
    psr0: folders(rules['psr-0']),
    classMap: classMap(locate),
    files: pathTable([...rules.files], layout)(locate),
    includePaths: rules.includePaths.map(locate),
  };
}

/** The maps that PHPStan, Psalm, editors and others read, in the form that they expect. */
function mapFiles(autoloader: Prepared, layout: Layout): [string, string | undefined][] {
  const locate = locator(
    layout,
    (path) => phpPath('$vendorDir', path),
    (path) => phpPath('$baseDir', path),
  );
  const tables = tablesOf(autoloader, layout, locate);
  const [, up = '', down] =
    /^((?:\.\.\/)*)(.*?)\/?$/.exec(`${portablePath(layout.vendor, layout.project)}/`) ?? [];
  const levels = up.length / '../'.length;
  const above = `${'dirname('.repeat(levels)}$vendorDir${')'.repeat(levels)}`;
  const PROJECT = down ? phpPath(above, down).source : above;
  const file = (table: PhpValue): string =>
    fromTemplate('autoload/map.php', { PROJECT, MAP: phpLiteral(table) });
  const { files, includePaths } = autoloader.rules;
  return [
    ['autoload_psr4.php', file(tables.psr4)],
    ['autoload_namespaces.php', file(tables.psr0)],
    ['autoload_classmap.php', file(tables.classMap)],
    ['autoload_files.php', files.size > 0 ? file(tables.files) : undefined],
    ['include_paths.php', includePaths.length > 0 ? file(tables.includePaths) : undefined],
  ];
}

const bytesOf = (text: string): string => Buffer.from(text).toString('latin1');

/** Composer's loader looks prefixes up by their first byte. */
function byFirstByte(rows: readonly (readonly [prefix: string, value: PhpValue])[]): PhpValue {
  const groups = new Map<string, Map<string, PhpValue>>();
  for (const [prefix, value] of rows) {
    const byte = textOfBytes(bytesOf(prefix).charAt(0));
    groups.set(byte, (groups.get(byte) ?? new Map<string, PhpValue>()).set(prefix, value));
  }
  return groups;
}

/** The class that tools know from Composer's autoloader, with the tables under the same names. */
function staticFile(autoloader: Prepared, layout: Layout): string {
  const { rules, switches, platform, suffix } = autoloader;
  const toProject = portablePath(layout.records, layout.project);
  const locate = locator(
    layout,
    (path) => phpPath('__DIR__', `../${path}`),
    (path) => phpPath('__DIR__', `${toProject}/${path}`),
  );
  const { psr4, psr0, classMap, files, includePaths } = tablesOf(autoloader, layout, locate);
  const named = (table: Folders): [string, PhpValue][] => [...table].filter(([prefix]) => prefix);
  const tables = {
    files,
    prefixLengthsPsr4: byFirstByte(named(psr4).map(([prefix]) => [prefix, bytesOf(prefix).length])),
    prefixDirsPsr4: new Map(named(psr4)),
    fallbackDirsPsr4: psr4.get('') ?? [],
    prefixesPsr0: byFirstByte(named(psr0)),
    fallbackDirsPsr0: psr0.get('') ?? [],
    classMap,
  };
  const TABLES = Object.entries(tables)
    .map(([name, table]) => `public static $${name} = ${phpLiteral(table)};`)
    .join('\n\n');
  const checks = { checksPlatform: platform !== undefined, hasFiles: rules.files.size > 0 };
  const SETTINGS = phpLiteral({ ...switches, ...checks, includePaths });
  return fromTemplate('autoload/autoload_static.php', { SUFFIX: suffix, TABLES, SETTINGS });
}

/** Each file comes after those that it loads, and what is no longer needed goes last. */
export function autoloadFiles(autoloader: Autoloader, layout: Layout): GeneratedFile[] {
  const { platform, suffix: SUFFIX } = autoloader;
  const prepared = { ...autoloader, classMap: pathTable(autoloader.classMap, layout) };
  const check = platform && { NEEDS: phpLiteral(platform) };
  const contents: [string, string | undefined][] = [
    ['ClassLoader.php', fromTemplate('autoload/ClassLoader.php')],
    [
      'InstalledVersions.php',
      autoloader.installedVersions ?? fromTemplate('autoload/InstalledVersions.php'),
    ],
    ['platform_check.php', check && fromTemplate('autoload/platform_check.php', check)],
    ...mapFiles(prepared, layout),
    ['autoload_static.php', staticFile(prepared, layout)],
    ['autoload_real.php', fromTemplate('autoload/autoload_real.php', { SUFFIX })],
    ['../autoload.php', fromTemplate('autoload/autoload.php', { SUFFIX })],
  ];
  return contents
    .map(([name, content]) => ({ path: join(layout.records, name), content }))
    .sort((a, b) => Number(a.content === undefined) - Number(b.content === undefined));
}
