import { COMPOSER_VERSIONS } from '../../composer/composer-version.js';
import { satisfies, tryParseConstraint } from '../../composer/constraint.js';
import {
  listOf,
  objectOf,
  textOf,
  textsOf,
  type Json,
  type JsonObject,
} from '../../composer/json/value.js';
import { nameMatcher } from '../../composer/names.js';
import type { Address } from './address.js';

export interface Mirror extends JsonObject {
  readonly url: string;
  readonly preferred: boolean;
}

export interface SecurityOffer {
  /** The data is in each package's p2 file. */
  readonly inMetadata: boolean;
  readonly apiUrl?: string;
}

export interface FilterOffer extends SecurityOffer {
  readonly lists: readonly string[];
  readonly summaryUrl?: string;
}

/** What a repository's `packages.json` says, with every URL absolute. */
export interface RepositoryLayout {
  readonly metadataUrl?: string;
  readonly lazyProvidersUrl?: string;
  readonly providersUrl?: string;
  /** Whether a name may be asked for at all. */
  readonly admits: (name: string) => boolean;
  /** Every name, if the file lists them all. */
  readonly available?: readonly string[];
  /** By `dist`, `git` or `hg`. */
  readonly mirrors: Readonly<Record<string, readonly Mirror[]>>;
  readonly notifyUrl?: string;
  readonly searchUrl?: string;
  readonly providersApiUrl?: string;
  readonly listUrl?: string;
  readonly changesUrl?: string;
  readonly advisories?: SecurityOffer;
  readonly filter?: FilterOffer;
  readonly warnings: readonly string[];
}

type UrlReader = (value: Json | undefined) => string | undefined;

/** Warnings are addressed to versions of Composer; these are the ones whose answers vault gives. */
const COMPOSER_VERSION = `${COMPOSER_VERSIONS.composer}.0`;

function readWarnings(root: JsonObject): string[] {
  const single = { message: root.warning, versions: root['warning-versions'] };
  return [single, ...listOf(root.warnings).map(objectOf)].flatMap(({ message, versions }) => {
    const range = textOf(versions) ?? '*';
    const applies = tryParseConstraint(range) && satisfies(COMPOSER_VERSION, range);
    return applies && typeof message === 'string' ? [message.replace(/\p{Cc}+/gu, ' ')] : [];
  });
}

function readMirrors(root: JsonObject, key: string, url: UrlReader): Mirror[] {
  return listOf(root.mirrors)
    .map(objectOf)
    .flatMap((mirror) => {
      const template = url(mirror[key]);
      return template === undefined
        ? []
        : [{ url: template, preferred: Boolean(mirror.preferred) }];
    });
}

function readOffer(offer: JsonObject, url: UrlReader): SecurityOffer | undefined {
  const apiUrl = url(offer['api-url']);
  return offer.metadata || apiUrl ? { inMetadata: Boolean(offer.metadata), apiUrl } : undefined;
}

/** `setting` is the repository entry's `filter`: `false`, or a map with `false` for single lists. */
function readFilter(
  root: JsonObject,
  setting: Json | undefined,
  url: UrlReader,
): FilterOffer | undefined {
  const filter = objectOf(root.filter);
  const offer = readOffer(filter, url);
  const lists = Object.entries(objectOf(filter.lists))
    .filter(([list, state]) => objectOf(state).enabled && objectOf(setting)[list] !== false)
    .map(([list]) => list);
  if (offer === undefined || setting === false || lists.length === 0) return undefined;
  return { ...offer, lists, summaryUrl: url(filter['summary-url']) };
}

export function readLayout(
  root: JsonObject,
  address: Address,
  settings: JsonObject,
): RepositoryLayout {
  const url: UrlReader = (value) =>
    typeof value === 'string' && value !== '' ? address.resolveMetadata(value) : undefined;
  const metadataUrl = url(root['metadata-url']);
  const listed = (key: string): string[] => (metadataUrl ? textsOf(root[key]) : []);
  const names = new Set(listed('available-packages').map((name) => name.toLowerCase()));
  const patterns = listed('available-package-patterns');
  const matches = nameMatcher(patterns);
  const isOpen = names.size + patterns.length === 0;
  return {
    metadataUrl,
    lazyProvidersUrl: url(root['providers-lazy-url']),
    providersUrl: url(root['providers-url']),
    admits: (name) => isOpen || names.has(name) || matches(name),
    available: names.size > 0 && patterns.length === 0 ? [...names] : undefined,
    mirrors: {
      dist: readMirrors(root, 'dist-url', url),
      git: readMirrors(root, 'git-url', textOf),
      hg: readMirrors(root, 'hg-url', textOf),
    },
    notifyUrl: url(root['notify-batch']) ?? url(root.notify),
    searchUrl: url(root.search),
    providersApiUrl: url(root['providers-api']),
    listUrl: url(root.list),
    changesUrl: url(root['metadata-changes-url']),
    advisories: readOffer(objectOf(root['security-advisories']), url),
    filter: readFilter(root, settings.filter, url),
    warnings: readWarnings(root),
  };
}

/** Fills the `%placeholders%` that have a value, in one pass. */
export function fillTemplate(template: string, values: Readonly<Record<string, string>>): string {
  const placeholders = new RegExp(`%(${Object.keys(values).join('|')})%`, 'g');
  return template.replace(placeholders, (_, name: string) => values[name] ?? '');
}
