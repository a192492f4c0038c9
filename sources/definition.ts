import { basename } from 'node:path';
import type { ArchiveRef } from '../composer/archive-ref.js';
import { VaultError } from '../composer/errors.js';
import {
  isList,
  isObject,
  textOf,
  textsOf,
  type Json,
  type JsonObject,
} from '../composer/json/value.js';
import { digestOf } from '../system/digest.js';
import type { SourceDefinition } from './source.js';

export const PACKAGIST_URL = 'https://repo.packagist.org';
export const PACKAGIST_NAME = 'packagist';

export interface Repositories {
  readonly definitions: readonly SourceDefinition[];
  /** Names switched off with `false`, in lower case. */
  readonly disabled: readonly string[];
  /** The names that were written, as against made from a URL. */
  readonly named: readonly string[];
}

export function isPackagistName(name: string): boolean {
  return name === PACKAGIST_NAME || name === 'packagist.org';
}

export function isPackagistUrl(url: string): boolean {
  return /^https?\??:\/\/(?:[\w.-]+\.)?packagist\.org(?:\/|$)/i.test(url);
}

/** One spelling for the ways to write a repository's address, without credentials. */
export function canonicalUrl(url: string): string {
  if (isPackagistUrl(url)) return PACKAGIST_URL;
  return url.replace(/^(https?:\/\/)[^/]*@/i, '$1').replace(/(?<=.)(?:\/packages\.json|\/+)$/, '');
}

/** Identifies a source's stored data. */
export function sourceKey({
  type,
  url,
  name,
  identity,
}: Pick<SourceDefinition, 'type' | 'url' | 'name' | 'identity'>): string {
  return identity?.id ?? digestOf(`${type} ${url === '' ? name : canonicalUrl(url)}`).slice(0, 16);
}

/**
 * A listed archive as it is filed: under a vault's source, or for a project's own repository under
 * its address. `isOffered` says that the source has a say on the name in the vault's order.
 */
export function filedUnder(
  { identity }: SourceDefinition,
  ref: ArchiveRef,
  isOffered = false,
): ArchiveRef {
  if (identity === undefined) return ref;
  // A URL does not tell which of two sources at one address it means.
  const filing = identity.isTwin
    ? { scoped: true as const }
    : isOffered && { offered: true as const };
  return { ...ref, source: identity.id, ...filing };
}

/** A short name that is not among `taken`, from a host or the last part of a path. */
export function nameForSource(type: string, url: string, taken: readonly string[]): string {
  const isRepository = (type === 'composer' || type === 'pear') && /^https?:/i.test(url);
  const host = isRepository && URL.canParse(url) ? new URL(url).host : undefined;
  const written = isPackagistUrl(url)
    ? PACKAGIST_NAME
    : (host ?? basename(canonicalUrl(url).replace(/\?.*/, ''), '.git'));
  const plain = written.normalize('NFKD').replace(/\p{M}/gu, '');
  const stem = plain.replace(/[^\w.-]+/g, '-').replace(/^[.-]+|[.-]+$/g, '') || type;
  let name = stem;
  for (let count = 2; taken.includes(name); count++) name = `${stem}-${count}`;
  return name;
}

function invalid(place: string, problem: string, hint: string): VaultError {
  return new VaultError(`${place} ${problem}`, { code: 'INVALID_CONFIG', hint });
}

function checkEntry(entry: JsonObject, place: string): void {
  const example = 'Write it like {"type": "composer", "url": "https://packages.example.org"}.';
  if (typeof entry.type !== 'string') throw invalid(place, 'has no "type"', example);
  if (entry.type !== 'package' && !textOf(entry.url)) {
    const hint = `${example} Only the type "package" needs none, and this is "${entry.type}".`;
    throw invalid(place, 'has no "url"', hint);
  }
  if (entry.only !== undefined && entry.exclude !== undefined) {
    throw invalid(place, 'has both "only" and "exclude"', 'Keep one of them.');
  }
  for (const key of ['only', 'exclude']) {
    const patterns = entry[key] ?? [];
    if (isList(patterns) && patterns.every((pattern) => typeof pattern === 'string')) continue;
    throw invalid(place, `has an "${key}" that is no list of names`, 'Write it like ["acme/*"].');
  }
  for (const key of ['canonical', 'offline']) {
    if (typeof (entry[key] ?? false) === 'boolean') continue;
    throw invalid(place, `has an invalid "${key}"`, 'Write true or false, without quotes.');
  }
  if (entry.ttl !== undefined && !(typeof entry.ttl === 'number' && entry.ttl >= 0)) {
    throw invalid(place, 'has an invalid "ttl"', 'Write a number of seconds, such as 300.');
  }
}

/** Reads `repositories` in Composer's syntax: a list or a map, with `false` to switch a name off. */
export function readRepositories(
  value: Json | undefined,
  origin: string,
  defaultTtl: number,
): Repositories {
  if (value !== undefined && value !== null && typeof value !== 'object') {
    throw invalid(origin, 'has "repositories" that are no list', 'Write "repositories": [ … ].');
  }
  const entries = Object.entries<Json | undefined>((value ?? {}) as JsonObject);
  const keyName = (key: string): string | undefined => (/^\d+$/.test(key) ? undefined : key);
  const givenName = ([key, entry]: (typeof entries)[number]): string | undefined =>
    isObject(entry) ? (keyName(key) ?? textOf(entry.name)) : undefined;

  const named = entries.map(givenName).filter((name) => name !== undefined);
  const taken = [...named];
  const definitions: SourceDefinition[] = [];
  const disabled: string[] = [];
  for (const [key, entry] of entries) {
    const place = `${origin}: repository ${keyName(key) ?? Number(key) + 1}`;
    const switches = isObject(entry) ? Object.entries(entry) : [[key, entry] as const];
    if (switches.length === 1 && switches[0]?.[1] === false) {
      disabled.push(switches[0][0].toLowerCase());
      continue;
    }
    if (!isObject(entry)) throw invalid(place, 'is no object', 'Give it a "type" and a "url".');
    checkEntry(entry, place);
    const type = textOf(entry.type) ?? '';
    const url = textOf(entry.url) ?? '';
    const name = givenName([key, entry]) ?? nameForSource(type, url, taken);
    taken.push(name);
    definitions.push({
      name,
      type,
      url,
      canonical: entry.canonical !== false,
      only: entry.only ? textsOf(entry.only) : undefined,
      exclude: entry.exclude ? textsOf(entry.exclude) : undefined,
      ttl: typeof entry.ttl === 'number' ? entry.ttl : defaultTtl,
      offline: entry.offline === true,
      settings: entry,
    });
  }
  return { definitions, disabled, named };
}

/** `owner/repository`, which a repository's SSH, HTTPS and archive URLs have in common. */
export function repositoryPath(url: string): string {
  return url
    .replace(/(?:\.git)?\/*$/, '')
    .split(/[/:]/)
    .slice(-2)
    .join('/')
    .toLowerCase();
}

export function isLocalKind(type: string): boolean {
  return ['artifact', 'path', 'package', 'uploads'].includes(type);
}

/** Whether a source is Packagist, at its own address or another. */
export function standsForPackagist({ name, url }: Pick<SourceDefinition, 'name' | 'url'>): boolean {
  return isPackagistName(name) || canonicalUrl(url) === PACKAGIST_URL;
}
