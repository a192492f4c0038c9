import { basename } from 'node:path';
import { textOf } from '../../composer/json/value.js';
import { licensesOf } from '../../composer/licenses.js';
import { isPlatformName } from '../../composer/names.js';
import { packageName } from '../../composer/release.js';
import { statedRootVersion } from '../../sources/vcs/guess-version.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import type { ProjectOutline } from '../../vault/bundle/manifest.js';
import type { Context } from '../context.js';
import { directNames } from '../inspect/read-packages.js';
import { declaredPatches } from '../project/patches/declared-patches.js';
import type { NamedLock } from './locks.js';

/** What a review needs to know of a project, beside its packages' own metadata. */
export function outlineProject(
  { env }: Context,
  { project, lock, withDev }: Pick<NamedLock, 'project' | 'lock' | 'withDev'>,
): ProjectOutline {
  const { manifest, folder } = project;
  return {
    name: textOf(manifest.name) ?? basename(folder),
    version: textOf(manifest.version) ?? statedRootVersion(env),
    licenses: licensesOf(manifest),
    requires: [...directNames(project, { dev: withDev })].filter((name) => !isPlatformName(name)),
    dev: withDev ? lock.devPackages.map(packageName) : [],
    patches: declaredPatches(project, lock, withDev).map(({ target, description, url }) => ({
      target,
      description,
      url: withoutSecrets(url),
    })),
  };
}

/** A package is for development only if no project of these needs it otherwise. */
export function outlineProjects(context: Context, locks: readonly NamedLock[]): ProjectOutline[] {
  const needed = new Set(locks.flatMap(({ lock }) => lock.packages.map(packageName)));
  return locks
    .map((named) => outlineProject(context, named))
    .map((outline) => ({ ...outline, dev: outline.dev.filter((name) => !needed.has(name)) }));
}
