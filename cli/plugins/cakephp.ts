import { dirname, join, resolve } from 'node:path';
import { phpString } from '../../composer/autoload/php-literal.js';
import { satisfies } from '../../composer/constraint.js';
import { VaultError } from '../../composer/errors.js';
import { objectOf, textsOf, type JsonObject } from '../../composer/json/value.js';
import type { Release } from '../../composer/release.js';
import { compareText } from '../../composer/text.js';
import { fromTemplate, writeGenerated } from '../install/generated-file.js';
import { isFolder, movablePath, visibleFolders } from './paths.js';
import type { CreatePlugin } from './plugin.js';

/** A plugin in the application's own folders. */
interface LocalPlugin {
  readonly name: string;
  /** As `plugin-paths` has it, which is how the autoloader gets it. */
  readonly path: string;
  readonly folder: string;
}

function pluginName(release: Release): string {
  const rules = Object.entries(objectOf(objectOf(release.autoload)['psr-4']));
  const leadingTo = (pattern: RegExp): string | undefined =>
    rules.find(([, path]) => typeof path === 'string' && pattern.test(path))?.[0];
  const namespace =
    rules.length === 1
      ? rules[0]?.[0]
      : (leadingTo(/^(?:\.\/)?src\/?$/) ?? leadingTo(/^\.$/) ?? leadingTo(/^$/));
  if (namespace) return namespace.replace(/^\\+|\\+$/g, '').replaceAll('\\', '/');
  throw new VaultError(`Cannot tell the name of the CakePHP plugin ${release.name}`, {
    code: 'INVALID_METADATA',
    hint: 'It needs a PSR-4 rule for its "src" folder in its composer.json.',
  });
}

function withRules(
  section: JsonObject,
  plugins: readonly LocalPlugin[],
  suffix: string,
  subfolder: string,
): JsonObject {
  const rules = { ...objectOf(section['psr-4']) };
  for (const { name, path, folder } of plugins) {
    if (isFolder(join(folder, subfolder))) rules[`${name}\\${suffix}`] ??= `${path}/${subfolder}`;
  }
  return { ...section, 'psr-4': rules };
}

export const create: CreatePlugin = (host) => {
  const { vendor } = host.layout;
  const base = dirname(vendor);
  const file = join(vendor, 'cakephp-plugins.php');
  const version = host.release.version_normalized;
  const chosen = textsOf(objectOf(host.workspace.project.manifest.extra)['plugin-paths']);
  const localPlugins = (): LocalPlugin[] =>
    (chosen.length > 0 ? chosen : ['plugins']).flatMap((path) =>
      visibleFolders(resolve(base, path)).map((name) => ({
        name,
        path: `${path}/${name}`,
        folder: resolve(base, path, name),
      })),
    );

  function writeList(): void {
    const packaged = host.installed().releases.filter(({ type }) => type === 'cakephp-plugin');
    const folders = new Map([
      ...packaged.map((release) => [pluginName(release), join(vendor, release.name)] as const),
      ...localPlugins().map(({ name, folder }) => [name, folder] as const),
    ]);
    const lines = [...folders]
      .sort(([a], [b]) => compareText(a, b))
      .map(
        ([name, folder]) =>
          `\n        ${phpString(name)} => ${movablePath(`${folder}/`, { $baseDir: base }).source},`,
      );
    writeGenerated([
      {
        path: file,
        content: fromTemplate('native-plugins/cakephp-plugins.php', { ENTRIES: lines.join('') }),
      },
    ]);
  }

  return {
    declines() {
      // Work after 2.0.1 looks for `Vendor/Plugin` too, and may be in any later release.
      if (satisfies(version, '<=2.0.1')) return undefined;
      const nested = localPlugins().find(
        ({ folder }) => !isFolder(join(folder, 'src')) && visibleFolders(folder).length > 0,
      );
      return nested && `knows whether ${nested.path} is a plugin or a folder of plugins`;
    },
    sparesPackages: true,
    beforeDump(manifest) {
      if (satisfies(version, '<2')) return manifest;
      const plugins = localPlugins().filter(({ path, folder }) => join(base, path) === folder);
      return {
        ...manifest,
        autoload: withRules(objectOf(manifest.autoload), plugins, '', 'src'),
        'autoload-dev': withRules(objectOf(manifest['autoload-dev']), plugins, 'Test\\', 'tests'),
      };
    },
    listeners: { 'post-autoload-dump': writeList },
    ownFiles: () => [file],
  };
};
