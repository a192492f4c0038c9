import { satisfies } from '../../../composer/constraint.js';
import { scriptsOf } from '../../scripts/scripts-of.js';
import type { CreatePlugin } from '../plugin.js';
import { addDrupalInstalled, drupalInstalledFile } from './drupal-installed.js';
import { ScaffoldFiles } from './scaffold-files.js';

export const create: CreatePlugin = (host) => {
  const { context, project } = host.workspace;
  const version = host.release.version_normalized;
  const joinsDumps = satisfies(version, '>=11.3');
  const scaffold = (): Promise<void> => new ScaffoldFiles(host).run();
  return {
    declines() {
      if (context.scripts || satisfies(version, '>=10.2.6')) return undefined;
      const names = [...scriptsOf(project.manifest).keys()];
      const script = names.find((name) => name.endsWith('-drupal-scaffold-cmd'));
      return script && `runs ${script} in spite of --no-scripts`;
    },
    sparesPackages: true,
    beforeDump: (manifest) => (joinsDumps ? addDrupalInstalled(host, manifest) : manifest),
    listeners: { 'post-install-cmd': scaffold, 'post-update-cmd': scaffold },
    ownFiles: () => [
      ...new ScaffoldFiles(host).paths(),
      ...(joinsDumps ? [drupalInstalledFile(host)] : []),
    ],
  };
};
