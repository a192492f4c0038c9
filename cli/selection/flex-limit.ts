import { parseConstraint } from '../../composer/constraint.js';
import { FLEX_PLUGIN } from '../../composer/flex-index.js';
import { objectOf, textOf } from '../../composer/json/value.js';
import { lockedReleases, type Lock } from '../../composer/lock.js';
import { packageName, type Release } from '../../composer/release.js';
import { allRequirements } from '../../composer/requirements.js';
import { contains, overlaps } from '../../composer/version-set.js';
import type { Source } from '../../sources/source.js';
import type { Environment } from '../../system/home.js';
import { pluginPermission } from '../project/plugin-permission.js';
import type { Project } from '../project/project.js';
import { narrowedSource } from './resolving-sources.js';

/** Flex is at work only where the project itself requires it. */
export function usesFlex(project: Project): boolean {
  const isRequired = allRequirements(project.manifest).some(([name]) => name === FLEX_PLUGIN);
  return isRequired && pluginPermission(project, FLEX_PLUGIN) === 'allowed';
}

/**
 * Flex keeps Symfony's components to `extra.symfony.require`, unless the project asks for another
 * series. Here a component is a `symfony/*` package with a release in that range, which spares the
 * polyfills, contracts and bundles that have numbers of their own.
 */
export function withFlexLimit(
  sources: readonly Source[],
  project: Project,
  lock: Lock | undefined,
  env: Environment,
): readonly Source[] {
  const written =
    env.SYMFONY_REQUIRE || textOf(objectOf(objectOf(project.manifest.extra).symfony).require);
  const required = new Map(allRequirements(project.manifest));
  if (!written || !usesFlex(project)) return sources;
  const range = parseConstraint(written);
  const isInRange = (release: Release): boolean => contains(range, release.version_normalized);
  const locked = new Map(
    (lock ? lockedReleases(lock, true) : []).map((one) => [packageName(one), one.version]),
  );
  return sources.map((source) =>
    narrowedSource(source, (releases, name) => {
      if (!name.startsWith('symfony/') || !releases.some(isInRange)) return releases;
      const own = required.get(name) ?? '*';
      if (own === 'self.version' || !overlaps(parseConstraint(own), range)) return releases;
      return releases.filter((one) => isInRange(one) || locked.get(name) === one.version);
    }),
  );
}
