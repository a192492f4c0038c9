import { deflateRawSync, inflateRawSync } from 'node:zlib';
import type { ErrorCode } from '../../composer/errors.js';
import { parseJsonObject } from '../../composer/json/parse.js';
import {
  isObject,
  objectOf,
  textOf,
  type Json,
  type JsonObject,
} from '../../composer/json/value.js';
import { expand, minify, type Listing } from '../../composer/p2.js';
import {
  channelOf,
  readRelease,
  type Release,
  type ReleaseOutline,
} from '../../composer/release.js';
import type { SecurityData } from '../../composer/security.js';
import type { Found } from '../../sources/source.js';
import { digestOf } from '../../system/digest.js';

// A resolution looks at thousands of versions, reads the links of some, and locks one a name.
// So an outline has three layers, and the client parses the lower two only where it must: the
// versions, each distinct link map as text, and the whole entries in compressed pages.

/** Part of the route's path, so that a client and a daemon that disagree fall back to p2. */
export const OUTLINES_PATH = '/outlines-v1';

const PAGE_LENGTH = 32;
const LENGTH_BYTES = 4;

/** A version's link maps and its `restOf`. Each is a place in `Table.texts`, or -1. */
type Shape = readonly [
  require: number,
  conflict: number,
  provide: number,
  replace: number,
  rest: number,
];

type Staleness = Pick<Found, 'staleSince' | 'staleSource'>;

/** `normalized`, `versions` and `shapeOf` have one item for each version. */
interface Table extends SecurityData, Staleness {
  readonly kind: 'found';
  readonly normalized: readonly string[];
  /** A list, as JSON. */
  readonly versions: string;
  /** Places in `shapes`. */
  readonly shapeOf: readonly number[];
  readonly shapes: readonly Shape[];
  readonly texts: readonly string[];
  readonly pageEnds: readonly number[];
}

type Miss =
  | { readonly kind: 'absent' }
  | { readonly kind: 'failed'; readonly message: string; code: ErrorCode; readonly hint: string };

export type Outline = Miss | Found<OutlinedRelease>;

function frame(head: Table | Miss, pages: readonly Buffer[]): Buffer {
  const text = Buffer.from(JSON.stringify(head));
  const length = Buffer.alloc(LENGTH_BYTES);
  length.writeUInt32BE(text.length);
  return Buffer.concat([length, text, ...pages]);
}

/** All that the solver reads, beside versions and links. */
function restOf(release: Release): JsonObject {
  const aliases = channelOf(release) === 'branches' && objectOf(release.extra)['branch-alias'];
  return {
    name: release.name,
    abandoned: release.abandoned,
    'default-branch': release['default-branch'],
    extra: aliases ? { 'branch-alias': aliases } : undefined,
  };
}

export function writeMiss(miss: Miss): Buffer {
  return frame(miss, []);
}

/** The place of a value's JSON among the keys of `places`, where it is added if it is new. */
function placeIn(places: Map<string, number>, value: Json): number {
  const text = JSON.stringify(value);
  if (!places.has(text)) places.set(text, places.size);
  return places.get(text) ?? -1;
}

export function writeOutline(listing: Listing & Staleness): Buffer {
  const { releases, advisories, filter, staleSince, staleSource } = listing;
  const [texts, shapes] = [new Map<string, number>(), new Map<string, number>()];
  const shapeOf = releases.map((release) => {
    const { require, conflict, provide, replace } = release;
    const maps = [require, conflict, provide, replace, restOf(release)];
    return placeIn(
      shapes,
      maps.map((map) => (isObject(map) ? placeIn(texts, map) : -1)),
    );
  });
  const pages: Buffer[] = [];
  for (let start = 0; start < releases.length; start += PAGE_LENGTH) {
    const entries = minify(releases.slice(start, start + PAGE_LENGTH));
    pages.push(deflateRawSync(entries.map((entry) => JSON.stringify(entry)).join('\n')));
  }
  let end = 0;
  const table: Table = {
    kind: 'found',
    normalized: releases.map((release) => release.version_normalized),
    versions: JSON.stringify(releases.map(({ version }) => version)),
    shapeOf,
    shapes: [...shapes.keys()].map((text) => JSON.parse(text) as Shape),
    texts: [...texts.keys()],
    pageEnds: pages.map(({ length }) => (end += length)),
    advisories,
    filter,
    staleSince,
    staleSource,
  };
  return frame(table, pages);
}

/** The lower two layers of one outline. */
class Details {
  private readonly maps: (JsonObject | undefined)[] = [];
  private readonly shaped: (JsonObject | undefined)[] = [];
  private versions: readonly string[] | undefined;
  /** The lines of each page that was opened, and the entries made of its first ones. */
  private readonly opened: ({ lines: string[]; entries: JsonObject[] } | undefined)[] = [];

  constructor(
    private readonly table: Table,
    private readonly pages: Buffer,
  ) {}

  version(index: number): string | undefined {
    return (this.versions ??= JSON.parse(this.table.versions) as string[])[index];
  }

  /** The keys that the solver reads, but for the version. */
  keys(index: number): JsonObject {
    const place = this.table.shapeOf[index] ?? 0;
    return (this.shaped[place] ??= this.readShape(this.table.shapes[place] ?? []));
  }

  release(index: number): Release {
    const page = Math.floor(index / PAGE_LENGTH);
    const { lines, entries } = (this.opened[page] ??= { lines: this.linesOf(page), entries: [] });
    for (const line of lines.slice(entries.length, (index % PAGE_LENGTH) + 1)) {
      entries.push(...expand([parseJsonObject(line, 'the vault')], entries.at(-1)));
    }
    return readRelease(entries[index % PAGE_LENGTH], 'the vault');
  }

  private readShape(shape: readonly number[]): JsonObject {
    const [require, conflict, provide, replace, rest] = shape.map((place) => {
      const text = this.table.texts[place];
      return text === undefined ? text : (this.maps[place] ??= JSON.parse(text) as JsonObject);
    });
    return { require, conflict, provide, replace, ...rest };
  }

  private linesOf(page: number): string[] {
    const { pageEnds } = this.table;
    const packed = this.pages.subarray(pageEnds[page - 1] ?? 0, pageEnds[page]);
    return inflateRawSync(packed).toString().split('\n');
  }
}

/** A release with only the keys that the solver reads. */
export class OutlinedRelease implements ReleaseOutline {
  constructor(
    readonly version_normalized: string,
    private readonly index: number,
    private readonly details: Details,
  ) {}

  /** With all its keys. */
  whole(): Release {
    return this.details.release(this.index);
  }

  get version(): string {
    return this.details.version(this.index) ?? this.version_normalized;
  }

  get name(): string {
    return textOf(this.details.keys(this.index).name) ?? '';
  }

  get require(): Json | undefined {
    return this.details.keys(this.index).require;
  }

  get conflict(): Json | undefined {
    return this.details.keys(this.index).conflict;
  }

  get provide(): Json | undefined {
    return this.details.keys(this.index).provide;
  }

  get replace(): Json | undefined {
    return this.details.keys(this.index).replace;
  }

  get abandoned(): Json | undefined {
    return this.details.keys(this.index).abandoned;
  }

  get extra(): Json | undefined {
    return this.details.keys(this.index).extra;
  }

  /** Only a cooldown asks for the dates, so they stay in the lowest layer. */
  get time(): Json | undefined {
    return this.whole().time;
  }

  get 'published-time'(): Json | undefined {
    return this.whole()['published-time'];
  }

  get 'default-branch'(): Json | undefined {
    return this.details.keys(this.index)['default-branch'];
  }
}

/** Reads outlines that follow each other. They come from this home's daemon, which checked them. */
export function readOutlines(bytes: Buffer): Outline[] {
  const outlines: Outline[] = [];
  for (let place = 0; place < bytes.length;) {
    const headEnd = place + LENGTH_BYTES + bytes.readUInt32BE(place);
    const head = JSON.parse(bytes.toString('utf8', place + LENGTH_BYTES, headEnd)) as Table | Miss;
    if (head.kind === 'found') {
      const start = place;
      place = headEnd + (head.pageEnds.at(-1) ?? 0);
      const digest = digestOf(bytes.subarray(start, place));
      const details = new Details(head, bytes.subarray(headEnd, place));
      const releases = head.normalized.map(
        (version, index) => new OutlinedRelease(version, index, details),
      );
      const { advisories, filter, staleSince, staleSource } = head;
      outlines.push({
        kind: 'found',
        releases,
        digest,
        advisories,
        filter,
        staleSince,
        staleSource,
      });
    } else {
      place = headEnd;
      outlines.push(head);
    }
  }
  return outlines;
}
