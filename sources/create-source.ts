import { VaultError } from '../composer/errors.js';
import type { Source, SourceContext, SourceDefinition } from './source.js';

type Factory = (definition: SourceDefinition, context: SourceContext) => Source;

const vcs = async (): Promise<Factory> => (await import('./vcs/vcs-source.js')).createVcsSource;

/** Each kind is loaded at its first use, to keep start-up short. */
const KINDS: Readonly<Record<string, () => Promise<Factory>>> = {
  composer: async () => (await import('./composer/composer-source.js')).createComposerSource,
  artifact: async () => (await import('./artifact/artifact-source.js')).createArtifactSource,
  package: async () => (await import('./package-source.js')).createPackageSource,
  path: async () => (await import('./path-source.js')).createPathSource,
  pear: async () => (await import('./pear/pear-source.js')).createPearSource,
  vcs,
  git: vcs,
  github: vcs,
  gitlab: vcs,
  bitbucket: vcs,
  'git-bitbucket': vcs,
  forgejo: vcs,
  hg: vcs,
  svn: vcs,
};

export const isKnownKind = (type: string): boolean => Object.hasOwn(KINDS, type);

export function loaderFor({ name, type }: SourceDefinition): () => Promise<Factory> {
  const load = isKnownKind(type) ? KINDS[type] : undefined;
  if (load !== undefined) return load;
  throw new VaultError(`The repository "${name}" has the unknown type "${type}"`, {
    code: 'INVALID_CONFIG',
    hint: 'Use composer, artifact, vcs, git, hg, svn, package, path or pear.',
  });
}

/** Contacts nothing: a source first reads its origin when it is asked, or told to `watch`. */
export async function createSource(
  definition: SourceDefinition,
  context: SourceContext,
): Promise<Source> {
  return (await loaderFor(definition)())(definition, context);
}
