import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { VaultError } from '../../composer/errors.js';
import { vendorPath } from '../../composer/installers.js';
import { parseJson } from '../../composer/json/parse.js';
import { isList, listOf, objectOf, textOf, textsOf, type Json } from '../../composer/json/value.js';
import type { Lock } from '../../composer/lock.js';
import { isInstallableName } from '../../composer/names.js';
import { packageName, readRelease, type Release } from '../../composer/release.js';
import { fileStamp, readFileIfThere } from '../../system/files.js';
import type { Project } from '../project/project.js';
import { layoutOf, type Layout } from './layout.js';
import type { Placed } from './placement.js';
import { hasStandInDist } from './source-archives.js';

/** What `vendor/composer/installed.json` says, without packages whose folders are gone. */
export interface Installed {
  readonly releases: readonly Release[];
  /** Absolute, by lower-case name. A metapackage has none. */
  readonly folders: ReadonlyMap<string, string>;
  readonly dev: boolean;
  readonly devNames: ReadonlySet<string>;
  /** Folders that an unfinished install took off the record. They may be whole or not. */
  readonly leftovers: readonly Placed[];
}

type Exists = (folder: string) => boolean;

function recordedFolder(release: Release, layout: Layout): string {
  const recorded = textOf(release['install-path']);
  return recorded ? resolve(layout.records, recorded) : join(layout.vendor, vendorPath(release));
}

export function installedFrom(recorded: Release): Placed['from'] {
  return recorded['installation-source'] === 'source' ? 'source' : 'dist';
}

/** The entries whose folders are still there. */
function readEntries(entries: Json | undefined, layout: Layout, exists: Exists): Placed[] {
  return listOf(entries).flatMap((entry): Placed | [] => {
    const release = readRelease(entry, 'installed.json');
    if (!isInstallableName(release.name)) throw new Error(`"${release.name}" is no package name`);
    const hasFolder = release.type !== 'metapackage' && release['install-path'] !== null;
    const folder = hasFolder ? recordedFolder(release, layout) : undefined;
    if (folder !== undefined && !exists(folder)) return [];
    return {
      release: hasStandInDist(release) ? { ...release, dist: undefined } : release,
      folder,
      from: installedFrom(release),
    };
  });
}

function parseInstalled(bytes: Buffer, layout: Layout, exists: Exists): Installed {
  const parsed = parseJson(bytes, 'installed.json');
  // Composer 1 wrote the list alone.
  const document = isList(parsed) ? { packages: parsed } : objectOf(parsed);
  const packages = readEntries(document.packages, layout, exists);
  const folders = new Map<string, string>();
  for (const { release, folder } of packages) if (folder) folders.set(packageName(release), folder);
  const devNames = textsOf(document['dev-package-names']).map((name) => name.toLowerCase());
  return {
    releases: packages.map(({ release }) => release),
    folders,
    dev: document.dev !== false,
    devNames: new Set(devNames),
    leftovers: readEntries(document['vault-leftovers'], layout, existsSync),
  };
}

export function readInstalled(project: Project, exists: Exists = existsSync): Installed {
  const layout = layoutOf(project);
  const file = join(layout.records, 'installed.json');
  const bytes = readFileIfThere(file);
  if (!bytes)
    return { releases: [], folders: new Map(), dev: true, devNames: new Set(), leftovers: [] };
  try {
    return parseInstalled(bytes, layout, exists);
  } catch (cause) {
    throw new VaultError(`Cannot tell what is installed: ${file} is damaged`, {
      code: 'INVALID_METADATA',
      hint: 'Delete that file, and run `vault install` to install every package again.',
      cause,
    });
  }
}

/** Changes before an install touches a package that is on the record, and again afterwards. */
export function recordStamp(project: Project): string {
  return fileStamp(join(project.vendorFolder, 'composer', 'installed.json'));
}

/** Stands in for the lock of a project that keeps none. */
export function asLock({ releases, devNames }: Installed): Lock {
  const isDev = (release: Release): boolean => devNames.has(packageName(release));
  const packages = releases.filter((release) => !isDev(release));
  return { packages, devPackages: releases.filter(isDev), document: {} };
}
