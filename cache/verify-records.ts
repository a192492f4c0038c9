import { listBlobs } from './blob-references.js';
import { FORMAT_1_TABLE, fromFormat1 } from './format-1-links.js';
import { LINK_PAGES_TABLE, LINKS_TABLE, pageKeysOf, type LinkHead } from './link-table.js';
import { PIN_PAGES_TABLE, PINS_TABLE } from './pin-table.js';
import type { StoredRecord } from './records/record-backend.js';
import { decodeRecord, legibleKey } from './records/record-format.js';
import type { ArchiveLink, PinHolder } from './store-types.js';
import type { StoreParts } from './store.js';

/** Pins everything once a record of pins or links is lost, since any archive may have been meant. */
export const RECOVERY_HOLDER: PinHolder = { kind: 'manual', id: 'recovered' };

const PROTECTING_TABLES = [
  PINS_TABLE,
  PIN_PAGES_TABLE,
  LINKS_TABLE,
  LINK_PAGES_TABLE,
  FORMAT_1_TABLE,
];

export interface DamagedRecord {
  readonly table: string;
  /** When it can still be made out. */
  readonly key?: string;
  /** A file's path or a Redis key. */
  readonly place: string;
  /** False when a spare copy has what it held. */
  readonly isLost: boolean;
}

export interface RecordCheck {
  readonly count: number;
  readonly damaged: readonly DamagedRecord[];
  /** From the records that can be read. */
  readonly links: readonly ArchiveLink[];
}

async function mend(parts: StoreParts, table: string, record: StoredRecord): Promise<void> {
  if (!record.isSpare && PROTECTING_TABLES.includes(table)) {
    const digests = (await listBlobs(parts)).map(({ digest }) => digest);
    await parts.pins.replace(RECOVERY_HOLDER, digests);
  }
  await parts.records.adapter(table, { spare: record.isSpare }).mend(record);
}

/** Disposable tables are left out: a damaged record there reads as missing, and is made again. */
export async function verifyRecords(parts: StoreParts, repair: boolean): Promise<RecordCheck> {
  let count = 0;
  const damaged: DamagedRecord[] = [];
  const heads = new Map<string, LinkHead>();
  const pages = new Map<string, readonly ArchiveLink[]>();
  const former: ArchiveLink[] = [];
  for (const table of await parts.records.tables()) {
    for await (const record of parts.records.adapter(table, { spare: true }).scan()) {
      count++;
      const entry = decodeRecord<ArchiveLink[] & LinkHead>(record.text);
      if (entry && table === LINKS_TABLE) heads.set(...entry);
      if (entry && table === LINK_PAGES_TABLE) pages.set(...entry);
      if (table === FORMAT_1_TABLE) former.push(...fromFormat1(entry?.[1] ?? []));
      if (entry !== undefined && !record.isSpare) continue;
      const key = entry?.[0] ?? legibleKey(record.text);
      damaged.push({ table, key, place: record.place, isLost: entry === undefined });
      if (repair) await mend(parts, table, record);
    }
  }
  const links = [...heads].flatMap(([name, head]) =>
    pageKeysOf(name, head)
      .flatMap((key) => pages.get(key) ?? [])
      .concat(head.links),
  );
  return { count, damaged, links: links.concat(former.filter(({ name }) => !heads.has(name))) };
}
