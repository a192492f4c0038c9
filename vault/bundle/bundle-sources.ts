import { nameForSource, standsForPackagist } from '../../sources/definition.js';
import { isMerged, isSameAddress, LOCKS_URL, standsInFor } from '../../sources/source-address.js';
import type { SourceDefinition } from '../../sources/source.js';
import { withoutQuery } from '../../composer/url-secrets.js';
import { SOURCE_NAME, type BundleSource } from './manifest.js';

/** The sources that a bundle names, as the other side is to know them: no options, no logins. */
export class BundleSources {
  private readonly entries = new Map<BundleSource, SourceDefinition>();

  /** `order` is the vault's own. */
  constructor(private readonly order: readonly SourceDefinition[]) {}

  /** Adds the source if it is new, and gives its name in the bundle. */
  nameOf(definition: SourceDefinition): string {
    for (const [{ name }, known] of this.entries) {
      const isOther =
        known.identity && definition.identity && known.identity.id !== definition.identity.id;
      if (known === definition || (!isOther && isSameAddress(known, definition))) return name;
    }
    const { type, canonical, only, exclude } = definition;
    const name = this.freeName(definition);
    const url = withoutQuery(definition.url) || `vault:${type}/${name}`;
    const rules = { canonical, only: only && [...only], exclude: exclude && [...exclude] };
    const kind = standsInFor(definition) ?? type;
    this.entries.set({ name, type: kind, url, merged: isMerged(definition), ...rules }, definition);
    return name;
  }

  /** In priority order. */
  list(): BundleSource[] {
    const rank = (definition: SourceDefinition): number => {
      if (definition.url === LOCKS_URL) return this.order.length + 1;
      const place = this.order.indexOf(definition);
      return place < 0 && standsForPackagist(definition) ? this.order.length : place;
    };
    return [...this.entries].sort(([, a], [, b]) => rank(a) - rank(b)).map(([source]) => source);
  }

  /** The vault's sources keep their names. A project's make way for them. */
  private freeName(definition: SourceDefinition): string {
    const taken = [...this.entries.keys(), ...this.order.filter((one) => one !== definition)].map(
      ({ name }) => name,
    );
    const { name, type, url } = definition;
    return SOURCE_NAME.test(name) && !taken.includes(name) ? name : nameForSource(type, url, taken);
  }
}
