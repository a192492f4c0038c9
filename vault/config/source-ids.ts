import type { Records } from '../../cache/store-types.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import {
  canonicalUrl,
  isLocalKind,
  nameForSource,
  sourceKey,
  standsForPackagist,
} from '../../sources/definition.js';
import { addressOf, standsInFor } from '../../sources/source-address.js';
import type { SourceDefinition, SourceIdentity } from '../../sources/source.js';
import { digestOf } from '../../system/digest.js';
import { ignoring } from '../../system/ignoring.js';

const KEY = 'all';
/** What format 1 left out of a URL before it hashed it. */
const FORMAT_1_SECRETS = /^[\w-]*(?:token|key|secret|password|signature|credential)=/i;

/** A source as it was last seen in `vault.json`. */
interface Sighting {
  readonly name: string;
  readonly isLocal: boolean;
  /** Hashes of its URL as written, and without any login. The second is empty where it has none. */
  readonly url: string;
  readonly address: string;
  /** Its place in the list, for a watched folder with no name. */
  readonly place?: number;
}

interface KnownSource extends Sighting {
  readonly identity: Omit<SourceIdentity, 'isTwin'>;
  readonly isRemoved?: true;
}

const shortHash = (text: string): string => digestOf(text).slice(0, 16);

/** The keys that format 1 derived from a source's URL. A source keeps those that it started with. */
export function firstIdentity(
  definition: Pick<SourceDefinition, 'name' | 'url'> & Partial<SourceDefinition>,
): SourceIdentity {
  const { name, url, type = '', settings = {} } = definition;
  const kind = standsInFor({ type, settings }) ?? type;
  return {
    id: sourceKey({ name, type, url }),
    names: sourceKey({ name, type: kind, url: withoutSecrets(url, FORMAT_1_SECRETS) }),
    imports: shortHash(
      standsForPackagist(definition) ? 'packagist' : `at ${addressOf(definition)}`,
    ),
  };
}

/** A folder's name follows from its path unless it is given one, and so changes when it moves. */
function isUnnamedFolder({ name, type, url }: SourceDefinition): boolean {
  return type === 'artifact' && name === nameForSource(type, url, []);
}

function sightingOf(definition: SourceDefinition, index: number): Sighting {
  const { name, type, url, settings } = definition;
  return {
    name,
    isLocal: isLocalKind(type),
    url: shortHash(JSON.stringify([type, url || name, settings.options, settings['package-path']])),
    address: url && shortHash(addressOf({ url: canonicalUrl(url) })),
    ...(isUnnamedFolder(definition) && { place: index }),
  };
}

type Likeness = (known: KnownSource, seen: Sighting) => boolean;

const isAtAddress: Likeness = ({ address }, seen) => address !== '' && address === seen.address;

/** The surest first. A name counts only while it is in use: a removed source's is free again. */
const LIKENESSES: readonly Likeness[] = [
  (known, seen) => !known.isRemoved && known.name === seen.name && known.url === seen.url,
  (known, seen) => !known.isRemoved && known.url === seen.url,
  (known, seen) => !known.isRemoved && known.name === seen.name && isAtAddress(known, seen),
  (known, seen) => !known.isRemoved && isAtAddress(known, seen),
  (known, seen) => !known.isRemoved && known.name === seen.name && known.isLocal === seen.isLocal,
  (known, seen) => known.url === seen.url,
  isAtAddress,
  (known, seen) => !known.isRemoved && known.place !== undefined && known.place === seen.place,
];

function newIdentity(definition: SourceDefinition, taken: readonly KnownSource[]): SourceIdentity {
  const first = firstIdentity(definition);
  const free = (part: 'id' | 'names' | 'imports'): string => {
    let key = first[part];
    while (taken.some(({ identity }) => identity[part] === key)) key = shortHash(key);
    return key;
  };
  return { id: free('id'), names: free('names'), imports: free('imports') };
}

/** The record after `definitions` were seen. It begins with them, in their order. */
function afterSeeing(
  before: readonly KnownSource[],
  definitions: readonly SourceDefinition[],
): KnownSource[] {
  const sightings = definitions.map(sightingOf);
  const unmatched = new Set(before);
  const matches: (KnownSource | undefined)[] = [];
  for (const isLike of LIKENESSES) {
    for (const [index, seen] of sightings.entries()) {
      const match = (matches[index] ??= [...unmatched].find((known) => isLike(known, seen)));
      if (match) unmatched.delete(match);
    }
  }
  const after: KnownSource[] = [];
  for (const [index, definition] of definitions.entries()) {
    const identity = matches[index]?.identity ?? newIdentity(definition, [...before, ...after]);
    after.push({ ...sightingOf(definition, index), identity });
  }
  return [...after, ...[...unmatched].map((known) => ({ ...known, isRemoved: true as const }))];
}

/**
 * Gives each source of `vault.json` its identity, which stays when its name, URL or login changes.
 * With `dryRun`, the store does not learn of this list.
 */
export async function identifySources(
  records: Records,
  definitions: readonly SourceDefinition[],
  { dryRun = false } = {},
): Promise<SourceDefinition[]> {
  const table = records.table<readonly KnownSource[]>('source-ids-v1', { spare: true });
  const before = (await table.get(KEY)) ?? [];
  let known: readonly KnownSource[] = afterSeeing(before, definitions);
  if (!dryRun && JSON.stringify(known) !== JSON.stringify(before)) {
    const updating = table.update(KEY, (current = []) => afterSeeing(current, definitions));
    // A store that can only be read gives the same answer each time.
    known = (await updating.catch(ignoring('FILE_SYSTEM'))) ?? known;
  }
  const addresses = known.slice(0, definitions.length).map(({ address }) => address);
  return definitions.map((definition, index) => {
    const { identity, address } = known[index] as KnownSource;
    const isTwin = address !== '' && addresses.indexOf(address) !== addresses.lastIndexOf(address);
    return { ...definition, identity: isTwin ? { ...identity, isTwin } : identity };
  });
}
