import { join } from 'node:path';
import { phpLiteral } from '../../../composer/autoload/php-literal.js';
import { VaultError } from '../../../composer/errors.js';
import { objectOf, textEntries, textsOf, type JsonObject } from '../../../composer/json/value.js';
import { packageName } from '../../../composer/release.js';
import { fromTemplate, writeGenerated } from '../../install/generated-file.js';
import type { CreatePlugin } from '../plugin.js';
import { INTERFACES } from './interfaces.js';
import { unmetNeed } from './unmet-need.js';

/** Classes by interface. The first pin of an interface holds. */
function pinnedClasses(manifest: JsonObject): Map<string, string> {
  const known = [...INTERFACES.values()].flat();
  const classes = new Map<string, string>();
  for (const [key, pinned] of textEntries(objectOf(manifest.extra).discovery)) {
    if (!INTERFACES.has(key) && !known.includes(key)) {
      throw new VaultError(`"extra.discovery" cannot pin ${key}`, {
        code: 'INVALID_MANIFEST',
        hint: `Use one of ${[...INTERFACES.keys()].join(', ')}, or one of their interfaces.`,
      });
    }
    for (const name of INTERFACES.get(key) ?? [key])
      if (!classes.has(name)) classes.set(name, pinned);
  }
  return classes;
}

export const create: CreatePlugin = ({ workspace, layout, plan }) => {
  const path = join(layout.records, 'GeneratedDiscoveryStrategy.php');
  return {
    declines() {
      if (plan.newLock === undefined) return undefined;
      const devNames = new Set(plan.newLock.devPackages.map(packageName));
      const need = unmetNeed(workspace.project.manifest, plan.wanted, devNames);
      return need && `can choose a package for ${need}`;
    },
    sparesPackages: true,
    beforeDump(manifest) {
      const classes = pinnedClasses(manifest);
      const values = { PINNED: phpLiteral(classes, ' '.repeat(8)) };
      const content =
        classes.size === 0
          ? undefined
          : fromTemplate('native-plugins/GeneratedDiscoveryStrategy.php', values);
      writeGenerated([{ path, content }]);
      if (content === undefined) return manifest;
      const autoload = objectOf(manifest.autoload);
      return {
        ...manifest,
        autoload: { ...autoload, classmap: [...textsOf(autoload.classmap), path] },
      };
    },
    ownFiles: () => [path],
  };
};
