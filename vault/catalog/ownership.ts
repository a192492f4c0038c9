import type { Records, Table } from '../../cache/store-types.js';
import type { SourceDefinition } from '../../sources/source.js';
import { Batches } from '../../system/turns.js';
import type { Changes } from '../state/changes.js';
import { firstIdentity } from '../config/source-ids.js';

function ownerKey(definition: SourceDefinition): string {
  return (definition.identity ?? firstIdentity(definition)).names;
}

/**
 * The names that each source has ever offered. A canonical source keeps them until it is told to
 * forget, so that a deleted or broken zip never hands a private name to a lower source.
 */
export class Ownership {
  private readonly table: Table<string[]>;
  private readonly loaded = new Map<string, Promise<Set<string>>>();
  /** `KEY NAME` for each name that is known here, and not yet durable. */
  private readonly unwritten = new Set<string>();
  private readonly writes = new Batches<string[]>((key, lists) => this.write(key, lists.flat()));

  constructor(
    records: Records,
    private readonly changes: Changes,
  ) {
    this.table = records.table('owned-names-v1', { spare: true });
  }

  async keeps(definition: SourceDefinition, name: string): Promise<boolean> {
    return (await this.namesOf(ownerKey(definition))).has(name);
  }

  async keptBy(definition: SourceDefinition): Promise<string[]> {
    return [...(await this.namesOf(ownerKey(definition)))];
  }

  /** Durable once it resolves. */
  async remember(definition: SourceDefinition, names: readonly string[]): Promise<void> {
    const key = ownerKey(definition);
    const known = await this.namesOf(key);
    const fresh = names.filter((name) => !known.has(name) || this.unwritten.has(`${key} ${name}`));
    if (fresh.length === 0) return;
    // Known at once, so that the name is safe in this process even if the disk is full.
    for (const name of fresh) {
      known.add(name);
      this.unwritten.add(`${key} ${name}`);
    }
    await this.writes.add(key, fresh);
    for (const name of fresh) this.unwritten.delete(`${key} ${name}`);
  }

  /** Gives whether the source had kept the name. */
  async forget(definition: SourceDefinition, name: string): Promise<boolean> {
    const key = ownerKey(definition);
    let wasKept = false;
    await this.table.update(key, (names) => {
      wasKept = names?.includes(name) ?? false;
      return wasKept ? names?.filter((other) => other !== name) : names;
    });
    this.loaded.delete(key);
    await this.changes.announce();
    return wasKept;
  }

  /** Drops what is in memory, after another process has written. */
  reload(): void {
    this.loaded.clear();
  }

  private async write(key: string, names: readonly string[]): Promise<void> {
    await this.table.update(key, (kept = []) => [...new Set([...kept, ...names])]);
    // A reload may have come between.
    const known = await this.namesOf(key);
    for (const name of names) known.add(name);
    await this.changes.announce();
  }

  private namesOf(key: string): Promise<Set<string>> {
    const known = this.loaded.get(key);
    if (known !== undefined) return known;
    const loading = this.table.get(key).then((names) => new Set(names));
    this.loaded.set(key, loading);
    loading.catch(() => this.loaded.delete(key));
    return loading;
  }
}
