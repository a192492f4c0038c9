import { objectOf, type Json, type JsonObject } from '../../../composer/json/value.js';
import type { Release } from '../../../composer/release.js';
import { withoutQuery, withoutSecrets } from '../../../composer/url-secrets.js';
import type { SourceDefinition } from '../../../sources/source.js';
import type { Environment } from '../../../system/home.js';

// A secret may stand under any key, so these name what crosses, and not what stays. They hold at
// both ends: a request sets nothing else on the connected machine.

const LINKS = ['name', 'version', 'type', 'require', 'conflict', 'provide', 'replace'];
const MANIFEST = [...LINKS, 'require-dev', 'minimum-stability', 'prefer-stable'];
const RELEASE = [
  ...[...LINKS, 'version_normalized', 'default-branch'],
  ...['time', 'published-time', 'abandoned'],
];
const EXTRA = ['branch-alias', 'patches', 'patches-ignore', 'enable-patching'];
const CONFIG = [
  ...['platform', 'policy', 'audit', 'update-with-minimal-changes', 'sort-packages'],
  ...['allow-plugins', 'secure-http', 'use-github-api'],
  ...['github-domains', 'gitlab-domains', 'forgejo-domains'],
];
const REPOSITORY = [
  ...['name', 'type', 'canonical', 'only', 'exclude', 'cooldown', 'merged'],
  ...['package', 'security-advisories', 'filter', 'require-published-time', 'only-branches'],
  ...['no-api', 'trunk-path', 'branches-path', 'tags-path', 'package-path', 'vendor-alias'],
];
const VARIABLE =
  /^(?:COMPOSER_(?:POLICY(?:_\w+)?|NO_(?:SECURITY_)?BLOCKING|SECURITY_BLOCKING_ABANDONED|PREFER_DEV_OVER_PRERELEASE)|SYMFONY_(?:REQUIRE|ENDPOINT))$/;

function some(object: Json | undefined, isTaken: (key: string) => boolean): JsonObject {
  return Object.fromEntries(Object.entries(objectOf(object)).filter(([key]) => isTaken(key)));
}

const only = (object: Json | undefined, keys: readonly string[]): JsonObject =>
  some(object, (key) => keys.includes(key));

const unlessEmpty = (object: JsonObject): JsonObject | undefined =>
  Object.keys(object).length > 0 ? object : undefined;

function extraOf(written: Json | undefined): JsonObject | undefined {
  const extra = objectOf(written);
  const symfony = unlessEmpty(only(extra.symfony, ['require', 'endpoint']));
  // The file stays behind, but naming one also lets dependencies patch.
  const patching = extra['patches-file'] !== undefined && { 'enable-patching': true };
  return unlessEmpty({ ...only(extra, EXTRA), ...patching, ...(symfony && { symfony }) });
}

export function crossingManifest(manifest: JsonObject): JsonObject {
  return { ...only(manifest, MANIFEST), extra: extraOf(manifest.extra) };
}

/** Without its archive, which the other side has. */
export function crossingRelease(release: Release): JsonObject {
  return { ...only(release, RELEASE), extra: extraOf(release.extra) };
}

export function crossingRepository({ settings, ...rules }: SourceDefinition): JsonObject {
  const { name, type, url, canonical } = rules;
  const entry = { ...settings, name, type, canonical, only: rules.only, exclude: rules.exclude };
  // Any parameter of a repository's URL may be a login.
  return { ...only(entry, REPOSITORY), url: withoutQuery(url) || undefined };
}

export const crossingConfig = (config: JsonObject): JsonObject => only(config, CONFIG);

/** This machine's logins and proxies, with the other side's word on all that crosses. */
export function configWith(own: JsonObject, crossed: JsonObject): JsonObject {
  return { ...some(own, (key) => !CONFIG.includes(key)), ...crossingConfig(crossed) };
}

export function crossingVariables(env: Environment): Record<string, string> {
  return some(env, (name) => VARIABLE.test(name)) as Record<string, string>;
}

export function variablesWith(own: Environment, crossed: Environment): Environment {
  const kept = some(own, (name) => !VARIABLE.test(name)) as Environment;
  return { ...kept, ...crossingVariables(crossed) };
}

/** A lock's `transport-options` may hold logins. A partial update must know of a copied folder. */
export function encodeRequest(request: object): string {
  const clean = (key: string, value: Json | undefined): Json | undefined => {
    if (key === 'transport-options') return unlessEmpty(only(value, ['symlink']));
    return typeof value === 'string' ? withoutSecrets(value) : value;
  };
  return `${JSON.stringify(request, clean, 4)}\n`;
}
