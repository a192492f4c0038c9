import { isKnownKind } from './create-source.js';
import { isLocalKind, isPackagistUrl, standsForPackagist } from './definition.js';
import { hashedAddress, isSameAddress } from './source-address.js';
import type { SourceDefinition } from './source.js';

export interface ProjectRepositories {
  /** The project's, then the global ones. */
  readonly definitions: readonly SourceDefinition[];
  readonly isPackagistOff: boolean;
}

export type VaultSourceName = Pick<SourceDefinition, 'name' | 'type' | 'url' | 'only' | 'exclude'>;

export interface VaultSources {
  /** Called only when the answer matters, since it may have to ask a server. */
  sources(): Promise<readonly VaultSourceName[]>;
  /** Whether a repository's URL is the vault's own, as it is when stock Composer uses it too. */
  isAt(url: string): boolean;
}

/** How one repository is read. Its `rules` are the project's, and hold whichever way that is. */
export type PlannedRepository = { readonly rules: SourceDefinition } & (
  | { readonly via: 'vault' }
  | { readonly via: 'mirror'; readonly source: string; readonly warning?: string }
  | { readonly via: 'direct' }
);

/** The vault, where a project does not list Packagist itself. */
export const WHOLE_VAULT: PlannedRepository = {
  via: 'vault',
  rules: {
    name: 'vault',
    type: 'composer',
    url: '',
    canonical: true,
    ttl: 0,
    offline: false,
    settings: {},
  },
};

function mirrors(source: VaultSourceName, { type, url }: SourceDefinition): boolean {
  const isAtHash = source.url === hashedAddress(url);
  if (isPackagistUrl(url)) return isAtHash || standsForPackagist(source);
  const isSameKind = (source.type === 'composer') === (type === 'composer');
  return isSameKind && (isAtHash || isSameAddress(source, { url }));
}

/** A name that the vault's rule keeps from a repository falls to a later one, unlike in Composer. */
function narrowingOf(mirror: VaultSourceName, own: SourceDefinition): string | undefined {
  const { only, exclude = [] } = mirror;
  const isAsNarrow = only
    ? own.only?.every((pattern) => only.includes(pattern))
    : exclude.every((pattern) => own.exclude?.includes(pattern));
  if (isAsNarrow) return undefined;
  const rule = only ? `"only": ${JSON.stringify(only)}` : `"exclude": ${JSON.stringify(exclude)}`;
  return `The vault mirrors the repository "${own.name}" with ${rule}, so its other packages are looked for in later repositories. Give it the same rule in composer.json, or drop the vault's.`;
}

/** Through the one source that mirrors it, if there is one. */
export async function planRepository(
  rules: SourceDefinition,
  vault: Pick<VaultSources, 'sources'>,
): Promise<PlannedRepository> {
  // A misspelt type is refused when it is read, whatever the vault has at that address.
  if (isLocalKind(rules.type) || !isKnownKind(rules.type)) return { rules, via: 'direct' };
  const atAddress = (await vault.sources()).filter((source) => mirrors(source, rules));
  // Of two at one address, the one with the project's own login.
  const mirror = atAddress.find(({ url }) => url === rules.url) ?? atAddress[0];
  if (mirror === undefined) return { rules, via: 'direct' };
  return { rules, via: 'mirror', source: mirror.name, warning: narrowingOf(mirror, rules) };
}

/** A project's repositories in priority order, with the vault where Composer has packagist.org. */
export async function planRepositories(
  { definitions, isPackagistOff }: ProjectRepositories,
  vault: VaultSources,
): Promise<PlannedRepository[]> {
  const plan: PlannedRepository[] = [];
  for (const rules of definitions) {
    const isPackagist = isPackagistUrl(rules.url);
    if (rules.type !== 'composer' || !(isPackagist || vault.isAt(rules.url))) {
      plan.push(await planRepository(rules, vault));
      continue;
    }
    plan.push({ rules, via: 'vault' });
    // A project that names Packagist itself gets it, even from a vault that does not mirror it.
    if (isPackagist && !(await vault.sources()).some((source) => mirrors(source, rules))) {
      plan.push({ rules, via: 'direct' });
    }
  }
  return isPackagistOff || plan.some(({ via }) => via === 'vault') ? plan : [...plan, WHOLE_VAULT];
}
