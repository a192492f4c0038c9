import { usageError, VaultError } from '../../composer/errors.js';
import { parseJson } from '../../composer/json/parse.js';
import { isObject, objectOf, type Json, type JsonObject } from '../../composer/json/value.js';
import type { Home } from '../../system/home.js';
import { definitionsIn, entryOf } from './config-file.js';
import { configFrom } from './config.js';
import * as keys from './setting-keys.js';

/** A dotted key, such as `cooldown.period` or `repositories.NAME.ttl`. */
interface Place {
  /** The position of the source that `path` starts in. Unset: it starts in the whole file. */
  readonly source?: number;
  readonly path: readonly string[];
}

/** What the vault's way to its upstreams takes of Composer's `config`. */
const COMPOSER_SWITCHES = ['secure-http', 'disable-tls'];
const COMPOSER_KEYS = [...COMPOSER_SWITCHES, 'cafile', 'capath'];
const INNER_KEYS: typeof keys.INNER_KEYS = { ...keys.INNER_KEYS, config: COMPOSER_KEYS };

const dotted = (outer: readonly string[], inner: typeof keys.INNER_KEYS): string[] =>
  outer.flatMap((key) => [key, ...(inner[key] ?? []).map((each) => `${key}.${each}`)]);

const FILE_KEYS = dotted(keys.SETTING_KEYS, INNER_KEYS);
const SOURCE_KEYS = dotted(keys.SOURCE_KEYS, { cooldown: keys.SOURCE_COOLDOWN_KEYS });

const valueAt = (start: Json | undefined, path: readonly string[]): Json | undefined =>
  path.reduce(
    (value, key) => (isObject(value) && Object.hasOwn(value, key) ? value[key] : undefined),
    start,
  );

/** An object that loses its last key goes too. */
function withValue(
  within: Json | undefined,
  path: readonly string[],
  value?: Json,
): Json | undefined {
  const [key, ...rest] = path;
  if (key === undefined) return value;
  const changed = { ...objectOf(within), [key]: withValue(objectOf(within)[key], rest, value) };
  const entries = Object.entries(changed).filter(([, each]) => each !== undefined);
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** What the words of a command line may mean, the likeliest first. */
function readingsOf(words: readonly string[]): Json[] {
  const [word = ''] = words;
  if (words.length > 1) return [words];
  try {
    return [parseJson(Buffer.from(word), 'The value')];
  } catch (error) {
    if (/^\s*[[{]/.test(word)) throw error;
    return [word, [word]];
  }
}

/** The settings in one state of `vault.json`, by their dotted keys. */
export class Settings {
  constructor(
    private readonly document: JsonObject,
    private readonly home: Home,
  ) {}

  /** As written, or else the default. */
  get(key: string): Json | undefined {
    const place = this.find(key);
    const written = this.writtenAt(place);
    if (written !== undefined) return written;
    const defaults = place.source === undefined ? this.defaults() : this.sourceDefaults();
    return valueAt(defaults, place.path);
  }

  /** Every setting that has a value. */
  all(): [string, Json][] {
    const ofSources = this.sources().flatMap(({ name }) =>
      SOURCE_KEYS.map((key) => `repositories.${name}.${key}`).filter(
        (key) => this.writtenAt(this.find(key)) !== undefined,
      ),
    );
    const known = [...FILE_KEYS, ...ofSources];
    const isSection = (key: string): boolean => known.some((other) => other.startsWith(`${key}.`));
    return known.flatMap((key): [string, Json][] => {
      const value = this.get(key);
      return value === undefined || (isObject(value) && isSection(key)) ? [] : [[key, value]];
    });
  }

  /** Gives the document with the setting changed, or removed when there are no words. */
  edited(key: string, words: readonly string[]): JsonObject {
    const place = this.find(key, words.length === 0);
    const failures: unknown[] = [];
    for (const value of words.length > 0 ? readingsOf(words) : [undefined]) {
      try {
        return this.checked(place, this.withValueAt(place, value));
      } catch (error) {
        failures.push(error);
      }
    }
    const [failure] = failures;
    if (!(failure instanceof VaultError)) throw failure;
    const general =
      place.path[0] === 'tls'
        ? `Set both files at once: vault settings tls '{"cert": "FILE", "key": "FILE"}'`
        : 'docs/configuration.md lists the settings.';
    const hint = failure.hint.startsWith('Fix') ? general : failure.hint;
    throw usageError(
      // Quotes matter in the file, not on the command line.
      failure.message.replace(`${this.home.configFile}: `, '').replace(', without quotes', ''),
      `Nothing was changed. ${hint}`,
    );
  }

  /** Only the edited part must be sound, so that a broken file can be mended key by key. */
  private checked({ source, path: [first = ''] }: Place, document: JsonObject): JsonObject {
    const part = source === undefined ? first : 'repositories';
    configFrom({ [part]: document[part] }, this.home);
    for (const key of part === 'config' ? COMPOSER_SWITCHES : []) {
      if (typeof (objectOf(document.config)[key] ?? false) === 'boolean') continue;
      throw usageError(`"config.${key}" must be true or false`, 'Write it without quotes.');
    }
    return document;
  }

  private sources(): ReturnType<typeof definitionsIn> {
    return definitionsIn({ repositories: this.document.repositories }, this.home.configFile);
  }

  private defaults(): JsonObject {
    const { ttl, absenceTtl, memoryCacheSize, offline, host, requireToken, ...rest } = configFrom(
      {},
      this.home,
    );
    const filesTtl = objectOf(this.document.config)['cache-files-ttl'] ?? rest['cache-files-ttl'];
    const plain = { ttl, absenceTtl, memoryCacheSize, offline, host, requireToken };
    return { ...plain, public: rest.public, 'cache-files-ttl': filesTtl };
  }

  private sourceDefaults(): JsonObject {
    return { canonical: true, offline: false, ttl: this.get('ttl') };
  }

  private writtenAt({ source, path }: Place): Json | undefined {
    return valueAt(source === undefined ? this.document : this.sources()[source]?.settings, path);
  }

  private withValueAt({ source, path }: Place, value: Json | undefined): JsonObject {
    if (source === undefined) return objectOf(withValue(this.document, path, value));
    const repositories = this.sources()
      .map(entryOf)
      .map((entry, index) => (index === source ? objectOf(withValue(entry, path, value)) : entry));
    return { ...this.document, repositories };
  }

  /** With `mayBeStray`, a key that means nothing is found too, if the file has it. */
  private find(key: string, mayBeStray = false): Place {
    const sources = key.startsWith('repositories.') ? this.sources() : [];
    const places = [
      { prefix: '', known: [...FILE_KEYS, 'repositories'], source: undefined },
      ...sources.map(({ name }, source) => ({
        prefix: `repositories.${name}.`,
        known: SOURCE_KEYS,
        source,
      })),
    ];
    for (const { prefix, known, source } of places.filter((each) => key.startsWith(each.prefix))) {
      const rest = key.slice(prefix.length);
      const place = { source, path: rest.split('.') };
      if (known.includes(rest) || (mayBeStray && this.writtenAt(place) !== undefined)) return place;
    }
    const all = places.flatMap(({ prefix, known }) => known.map((each) => prefix + each));
    const meant = keys.meantKey(key, all);
    const listing = key.startsWith('repositories.')
      ? `A source's are repositories.NAME.KEY, with one of: ${SOURCE_KEYS.join(', ')}. \`vault source list\` shows the names.`
      : 'docs/configuration.md lists the settings.';
    throw usageError(`There is no setting "${key}"`, meant ? `Did you mean "${meant}"?` : listing);
  }
}
