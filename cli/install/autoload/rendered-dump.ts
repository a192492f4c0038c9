import type { Derived } from '../../../cache/store-types.js';
import { digestOf } from '../../../system/digest.js';
import type { GeneratedFile } from '../generated-file.js';
import type { DumpOutcome } from './last-dump.js';

/** A line of JSON, then each file's content in a row. */
const RENDERED_DUMP = 'rendered-dump-v1';
/** Projects share so many places, since a build server may use a new folder for each job. */
const PLACES = 64;

export interface Rendered extends DumpOutcome {
  readonly files: readonly GeneratedFile[];
}

interface Head extends DumpOutcome {
  readonly inputs: string;
  readonly sizes: readonly (readonly [path: string, size: number | null])[];
}

/** The autoloader that was last rendered for this `vendor/`, if from the same `inputs`, or a new one. */
export function renderOnce(
  derived: Derived,
  vendor: string,
  from: object,
  render: () => Rendered,
): Rendered {
  const inputs = digestOf(JSON.stringify(from));
  const place = String(parseInt(digestOf(vendor).slice(0, 2), 16) % PLACES);
  const kept = derived.get(RENDERED_DUMP, place);
  let end = (kept?.indexOf('\n') ?? 0) + 1;
  const head = kept && (JSON.parse(kept.toString('utf8', 0, end)) as Head);
  if (kept && head?.inputs === inputs) {
    const files = head.sizes.map(([path, size]) => ({
      path,
      content: size === null ? undefined : kept.subarray(end, (end += size)),
    }));
    return { report: head.report, warnings: head.warnings, files };
  }

  const { files: texts, ...outcome } = render();
  const files = texts.map(({ path, content }) => ({
    path,
    content: content === undefined ? content : Buffer.from(content),
  }));
  const sizes = files.map(({ path, content }) => [path, content?.length ?? null] as const);
  const line = Buffer.from(`${JSON.stringify({ ...outcome, inputs, sizes } satisfies Head)}\n`);
  derived.set(RENDERED_DUMP, place, [line, ...files.flatMap(({ content }) => content ?? [])]);
  return { ...outcome, files };
}
