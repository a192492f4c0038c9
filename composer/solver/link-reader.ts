import { tryParseConstraint } from '../constraint.js';
import { isObject, type Json, type JsonObject } from '../json/value.js';
import { exactly, NO_VERSION, type VersionSet } from '../version-set.js';
import { stabilityOf, versionKey, type Stability } from '../version.js';

/** A name and the versions of it that are meant. Equal links are one object. */
export interface Link {
  /** In lower case. */
  readonly name: string;
  readonly text: string;
  readonly versions: VersionSet;
}

/** What a normalised version tells. */
export interface Standing {
  readonly key: string;
  readonly stability: Stability;
}

export const SELF_VERSION = 'self.version';

const NO_LINKS: readonly Link[] = [];

/** Parses each text once: thousands of releases share a few hundred constraints and versions. */
export class LinkReader {
  private readonly constraints = new Map<string, VersionSet>();
  private readonly links = new Map<string, Map<string, Link>>();
  private readonly lists = new Map<JsonObject, { owner?: string; links: readonly Link[] }>();
  private readonly listsByText = new Map<string, readonly Link[]>([['', NO_LINKS]]);
  private readonly exact = new Map<string, VersionSet>();
  private readonly standings = new Map<string, Standing>();

  /** A constraint that is not valid accepts nothing, so that one bad release harms no other. */
  versions(text: string): VersionSet {
    let versions = this.constraints.get(text);
    if (versions === undefined) {
      this.constraints.set(text, (versions = tryParseConstraint(text) ?? NO_VERSION));
    }
    return versions;
  }

  link(writtenName: string, text: string, exactVersion?: string): Link {
    let byText = this.links.get(writtenName);
    if (byText === undefined) this.links.set(writtenName, (byText = new Map<string, Link>()));
    let link = byText.get(text);
    if (link === undefined) {
      const versions = exactVersion === undefined ? this.versions(text) : this.only(exactVersion);
      byText.set(text, (link = { name: writtenName.toLowerCase(), text, versions }));
    }
    return link;
  }

  /**
   * Reads a map such as `require`, for an owner with this version, and without links to the name
   * `owner`. Equal lists are one object.
   */
  list(
    map: Json | undefined,
    version: string,
    normalized: string,
    owner?: string,
  ): readonly Link[] {
    if (map === undefined || !isObject(map)) return NO_LINKS;
    const known = this.lists.get(map);
    if (known !== undefined && known.owner === owner) return known.links;
    const read: Link[] = [];
    let dependsOnOwner = false;
    for (const name in map) {
      const text = map[name];
      if (typeof text !== 'string') continue;
      const isOwn = text === SELF_VERSION;
      dependsOnOwner ||= isOwn;
      const link = isOwn ? this.link(name, version, normalized) : this.link(name, text);
      if (link.name !== owner) read.push(link);
    }
    if (dependsOnOwner) return read;
    const whole = read.map(({ name, text }) => `${name}\0${text}`).join('\0');
    const links = this.listsByText.get(whole) ?? read;
    this.listsByText.set(whole, links);
    this.lists.set(map, { owner, links });
    return links;
  }

  /** Whether a map that was read gives the same links for every version of its owner. */
  isSameForAll(map: Json | undefined): boolean {
    return map === undefined || !isObject(map) || this.lists.has(map);
  }

  standing(normalized: string): Standing {
    let standing = this.standings.get(normalized);
    if (standing === undefined) {
      standing = { key: versionKey(normalized), stability: stabilityOf(normalized) };
      this.standings.set(normalized, standing);
    }
    return standing;
  }

  private only(normalized: string): VersionSet {
    let versions = this.exact.get(normalized);
    if (versions === undefined) this.exact.set(normalized, (versions = exactly(normalized)));
    return versions;
  }
}
