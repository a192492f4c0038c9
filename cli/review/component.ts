import { archiveRefOf } from '../../composer/archive-ref.js';
import { textOf } from '../../composer/json/value.js';
import { licensesOf } from '../../composer/licenses.js';
import { linkTargets, offeredNames } from '../../composer/links.js';
import { isPlatformName } from '../../composer/names.js';
import { packageName, type Release } from '../../composer/release.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import type { ProjectOutline } from '../../vault/bundle/manifest.js';
import { summaryOf } from '../inspect/release-facts.js';
import type { Component } from './report.js';

export function componentOf(release: Release, projects: readonly ProjectOutline[]): Component {
  const name = packageName(release);
  const ref = archiveRefOf(release);
  const patches = projects.flatMap((project) => project.patches.filter((p) => p.target === name));
  return {
    name: release.name,
    version: release.version,
    type: textOf(release.type) ?? 'library',
    description: summaryOf(release) || undefined,
    licenses: licensesOf(release),
    url: ref && withoutSecrets(ref.url),
    reference: ref?.reference,
    repository: release.source && withoutSecrets(release.source.url),
    dev: projects.some(({ dev }) => dev.includes(name)),
    requires: linkTargets(release, 'require').filter((target) => !isPlatformName(target)),
    offers: offeredNames(release),
    patches: [...new Map(patches.map((patch) => [patch.url, patch])).values()],
  };
}
