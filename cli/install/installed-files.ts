import { join } from 'node:path';
import { installedVersions, type Recorded } from '../../composer/autoload/installed-versions.js';
import { phpLiteral, phpPath } from '../../composer/autoload/php-literal.js';
import type { Json, JsonObject } from '../../composer/json/value.js';
import type { Lock } from '../../composer/lock.js';
import { packageName, type Release } from '../../composer/release.js';
import { compareText } from '../../composer/text.js';
import { fromTemplate, type GeneratedFile } from './generated-file.js';
import { portablePath, type Layout } from './layout.js';
import type { Placed } from './placement.js';
import { standInDist } from './source-archives.js';

export interface RecordSettings {
  readonly layout: Layout;
  readonly lock: Lock;
  readonly root: Release;
  readonly dev: boolean;
}

/** The keys that come before `installation-source`, in Composer's order. */
const LEADING_KEYS =
  `name version version_normalized target-dir source dist require conflict provide
  replace require-dev suggest time published-time default-branch bin type extra`.split(/\s+/);

function installPath(folder: string, { records }: Layout): string {
  const path = portablePath(records, folder);
  return path.startsWith('../') ? path : `./${path}`;
}

function entryOf(placed: Placed, layout: Layout): JsonObject {
  const { release, folder, from } = placed;
  const entry: Record<string, Json | undefined> = {};
  for (const key of [...LEADING_KEYS, 'installation-source']) entry[key] = undefined;
  Object.assign(entry, release);
  entry.dist ??= standInDist(placed, layout);
  entry['installation-source'] = folder && from;
  entry['install-path'] = folder === undefined ? null : installPath(folder, layout);
  return entry;
}

function referenceOf({ source, dist }: Release, from: Placed['from'] | undefined): string | null {
  return (
    (from === 'dist' ? dist?.reference : undefined) ??
    (source?.reference || dist?.reference || null)
  );
}

/** The records of what is installed. `installed.json` decides, so it is written first. */
export function installedFiles(
  packages: readonly Placed[],
  settings: RecordSettings,
  leftovers: readonly Placed[] = [],
): GeneratedFile[] {
  const { layout, lock, root, dev } = settings;
  const sorted = packages.toSorted((a, b) => compareText(a.release.name, b.release.name));
  const devNames = new Set(lock.devPackages.map(packageName));
  const document = {
    packages: sorted.map((placed) => entryOf(placed, layout)),
    dev,
    'dev-package-names': sorted
      .map(({ release }) => packageName(release))
      .filter((name) => devNames.has(name))
      .sort(),
    // In this file, so that one write moves a package here, and Composer's own record ends the list.
    'vault-leftovers':
      leftovers.length > 0 ? leftovers.map((placed) => entryOf(placed, layout)) : undefined,
  };
  const recorded = sorted.map(({ release, folder, from }): Recorded => ({
    release,
    path: folder === undefined ? null : phpPath('__DIR__', installPath(folder, layout)),
    reference: referenceOf(release, folder === undefined ? undefined : from),
    isDev: devNames.has(packageName(release)),
  }));
  const path = phpPath('__DIR__', `${portablePath(layout.records, layout.project)}/`);
  const own = { release: root, path, reference: referenceOf(root, undefined), isDev: false };
  const contents = {
    'installed.json': `${JSON.stringify(document, null, 4)}\n`,
    'installed.php': `<?php return ${phpLiteral(installedVersions(own, recorded, settings))};\n`,
    'InstalledVersions.php': fromTemplate('autoload/InstalledVersions.php'),
  };
  return Object.entries(contents).map(([name, content]) => ({
    path: join(layout.records, name),
    content,
  }));
}
