import { packageName } from '../../composer/release.js';
import { writeGenerated } from '../install/generated-file.js';
import type { NativePlugin, PluginHost } from './plugin.js';

/** A plugin that writes one file after each dump, unless `contentOf` gives nothing, and takes it along when it goes. */
export function dumpedFile(
  host: PluginHost,
  path: string,
  contentOf: () => string | undefined,
): NativePlugin {
  return {
    sparesPackages: true,
    listeners: {
      'post-autoload-dump'() {
        const content = contentOf();
        if (content !== undefined) writeGenerated([{ path, content }]);
      },
    },
    afterPackage({ operation }) {
      if (
        operation.kind === 'remove' &&
        packageName(operation.release) === packageName(host.release)
      )
        writeGenerated([{ path, content: undefined }]);
    },
    ownFiles: () => [path],
  };
}
