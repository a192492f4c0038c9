import { randomUUID } from 'node:crypto';
import { rm, writeFile } from 'node:fs/promises';
import { basename, join } from 'node:path';
import type { Store } from '../../cache/store.js';
import type { SourceDefinition } from '../../sources/source.js';
import { inBatches, mapConcurrently } from '../../system/concurrency.js';
import { fileSystemError } from '../../system/files.js';
import { isSound } from '../identity/find-stored.js';
import { ImportedReleases } from '../state/imported-releases.js';
import { openLedger, type ImportRecord } from '../state/ledger.js';
import type { Vault } from '../vault.js';
import {
  Admission,
  describeOwnerConflict,
  type AdmissionOptions,
  type OwnerConflict,
} from './admission.js';
import { BundleFile } from './bundle-file.js';
import { finishImport, planSources, withIdentities } from './finish-import.js';
import { holderOf, Journal, type JournalStep } from './journal.js';
import { keyId } from './keys.js';
import type { BundleAttachment, BundleSource, Manifest } from './manifest.js';
import type { PackageLine } from './package-line.js';
import {
  asBundleArchive,
  reviewBundle,
  type IncludedBlob,
  type Review,
  type ReviewWatcher,
} from './review-bundle.js';
import type { BundleCounts } from './totals.js';
import { requireTrust } from './trust.js';

const BLOBS_AT_ONCE = 4;
const LINES_AT_ONCE = 16;
/** Two machines' clocks differ by this much without anyone being at fault. */
const CLOCK_SLACK_MS = 5 * 60_000;
/** A package's record of links and its spare take a disk block each, and a link some more. */
const ROOM = { base: 256 * 1024, perPackage: 8192, perArchive: 2048 };

export interface ImportOptions extends ReviewWatcher, AdmissionOptions {
  /** Checks everything, and changes nothing. */
  readonly dryRun?: boolean;
}

export interface ImportReport extends BundleCounts {
  readonly id: string;
  readonly manifest: Manifest;
  /** The id of the key that signed it. */
  readonly signer?: string;
  /** The name of that key, if it is trusted. */
  readonly trustedAs?: string;
  readonly isRepeat: boolean;
  /** By a source's name in the bundle: its name here. */
  readonly sourceNames: Readonly<Record<string, string>>;
  /** All that the operator should know, as sentences. */
  readonly conflicts: readonly string[];
  readonly ownerConflicts: readonly OwnerConflict[];
  /** Says what the rules of its folder kept out, if any. */
  readonly refusal?: string;
}

function stepsOf({ source, name, releases, archives }: PackageLine): JournalStep[] {
  const owned = source !== undefined && releases?.length === 0 ? [{ owned: name, source }] : [];
  return [...archives.map((link) => ({ link, source })), ...owned];
}

/** Takes the room that the steps after the commit need, so that a full disk shows before it. */
async function reserveRoom({ scratch }: Store, path: string, counts: BundleCounts): Promise<void> {
  const { packages, archives, omitted } = counts;
  const linked = archives + omitted;
  const size = ROOM.base + Math.min(packages, linked) * ROOM.perPackage + linked * ROOM.perArchive;
  const piece = Buffer.alloc(ROOM.base);
  await writeFile(path, new Array<Buffer>(Math.ceil(size / piece.length)).fill(piece)).catch(
    (cause: unknown) => Promise.reject(fileSystemError(`write to ${scratch}`, cause)),
  );
}

/** Joins a package's lines that follow each other, so that its releases are written once. */
async function* admittedLines(
  bundle: BundleFile,
  admission: Admission,
): AsyncIterable<PackageLine> {
  let run: PackageLine[] = [];
  const joined = ([first, ...rest]: PackageLine[]): PackageLine[] => {
    if (first === undefined || rest.length === 0) return run;
    const releases = run.some((line) => line.releases)
      ? run.flatMap((line) => line.releases ?? [])
      : undefined;
    return [{ ...first, releases, archives: run.flatMap(({ archives }) => archives) }];
  };
  for await (const written of bundle.lines()) {
    const line = admission.admitted(written);
    if (line === undefined) continue;
    if (line.name !== run[0]?.name || line.source !== run[0].source || line.notes || line.known) {
      yield* joined(run);
      run = [];
    }
    run.push(line);
  }
  yield* joined(run);
}

/** What is taken of a bundle, and where its sources go. */
interface Plan {
  readonly admission: Admission;
  readonly sources: readonly BundleSource[];
  readonly attachments: readonly BundleAttachment[];
  readonly folder: AdmissionOptions['folder'];
}

/** Puts a reviewed bundle into the store where nothing finds it, then commits with one write. */
class Staging {
  private readonly store: Store;
  private readonly added: IncludedBlob[] = [];

  constructor(
    private readonly vault: Vault,
    private readonly bundle: BundleFile,
    private readonly review: Review,
    private readonly journal: Journal,
    private readonly plan: Plan,
  ) {
    this.store = vault.store;
  }

  async commit(record: ImportRecord, isRepeat: boolean, watcher: ReviewWatcher): Promise<void> {
    const { store, bundle, journal } = this;
    const { totals } = this.review;
    const { sources, folder } = this.plan;
    const reserve = join(store.scratch, randomUUID());
    try {
      const placed = planSources(this.vault, sources, undefined, folder?.name);
      const { targets } = await withIdentities(this.vault, placed);
      const digests = await this.stageLines(targets, record.createdAt);
      await this.storeBlobs(digests, watcher);
      await reserveRoom(store, reserve, totals.counts());
      await store.pins.add(holderOf(bundle), [...digests]);
      await journal.commit({ record, sources, below: folder?.name });
    } catch (error) {
      await rm(reserve, { force: true });
      // What cannot be taken back now is found by nothing, and collection removes it.
      await this.takeBack(isRepeat).catch(() => undefined);
      throw error;
    }
    await rm(reserve, { force: true });
  }

  private async storeBlobs(digests: ReadonlySet<string>, { onStep }: ReviewWatcher): Promise<void> {
    const { store, bundle, review } = this;
    const included = review.included.filter(({ digest }) => digests.has(digest));
    const advance = onStep?.('Importing', included.length);
    await mapConcurrently(included, BLOBS_AT_ONCE, async (blob) => {
      const isThere = await store.blobs.has(blob.digest);
      if (!isThere) this.added.push(blob);
      if (!isThere || !(await isSound(store, blob)))
        await store.blobs.put(bundle.tar.content(blob), blob);
      advance?.();
    });
  }

  /** Gives the digests of all that is taken. */
  private async stageLines(
    targets: ReadonlyMap<string, SourceDefinition>,
    date: number,
  ): Promise<Set<string>> {
    const { store, bundle, journal } = this;
    const { admission, attachments } = this.plan;
    const attached = attachments.map(asBundleArchive);
    const digests = new Set(attached.map(({ digest }) => digest));
    await journal.add(attached.map((link) => ({ link: { ...link, firstSeenAt: date } })));
    const overlays = new Map(
      [...targets].map(([name, target]) => [name, new ImportedReleases(store.records, target)]),
    );
    for await (const lines of inBatches(admittedLines(bundle, admission), LINES_AT_ONCE)) {
      await mapConcurrently(lines, LINES_AT_ONCE, async (line) => {
        const hasWord = !!line.releases?.length || (line.notes ?? line.known) !== undefined;
        for (const { digest } of line.archives) digests.add(digest);
        if (hasWord) await overlays.get(line.source ?? '')?.stage(line.name, line, date, bundle.id);
      });
      await journal.add(lines.flatMap(stepsOf));
    }
    return digests;
  }

  private async takeBack(isRepeat: boolean): Promise<void> {
    const { store, journal } = this;
    await journal.clear();
    if (!isRepeat) await store.pins.replace(holderOf(this.bundle), []);
    for (const { name, digest } of this.added) {
      const isLinked = (await store.archives.ofPackage(name)).some((one) => one.digest === digest);
      if (!isLinked) await store.blobs.delete(digest);
    }
  }
}

async function importOpened(
  vault: Vault,
  bundle: BundleFile,
  options: ImportOptions,
): Promise<ImportReport> {
  const { store } = vault;
  const { id, manifest } = bundle;
  const trusted = requireTrust(vault.options.home, bundle);
  const signer = bundle.signer && keyId(bundle.signer);
  const { folder } = options;
  const sources = manifest.sources.map((one) => ({
    ...one,
    canonical: one.canonical && folder?.canonical !== false,
  }));
  const placed = planSources(vault, sources, undefined, folder?.name);
  const { targets } = placed;
  const earlier = await openLedger(store.records).get(id);
  const isRepeat = earlier !== undefined;
  // A date in the future would outrank every later bundle, and make old advisories look new.
  const importedAt = earlier?.importedAt ?? vault.options.clock.now();
  const madeAt = Date.parse(manifest.createdAt);
  const admission = new Admission(vault, placed, importedAt, options);
  const review = await reviewBundle(bundle, store, options, (line) => admission.review(line));
  const attachments = admission.admittedAttachments(manifest.attachments);
  const { ownerConflicts } = admission;
  const conflicts = [...review.conflicts, ...ownerConflicts.map(describeOwnerConflict)];
  if (madeAt > importedAt + CLOCK_SLACK_MS) {
    conflicts.push(
      `The bundle is dated ${manifest.createdAt}, which is in the future, so it counts as made at the time of its import. Check the clocks of both machines.`,
    );
  }
  const report = {
    id,
    manifest,
    signer,
    trustedAs: trusted?.name,
    isRepeat,
    conflicts,
    ownerConflicts,
    refusal: admission.describeRefused(),
    sourceNames: Object.fromEntries([...targets].map(([name, target]) => [name, target.name])),
    ...review.totals.counts(),
  };
  if (options.dryRun) return report;

  const record = {
    id,
    file: basename(bundle.file),
    signer: trusted && signer,
    createdAt: Math.min(madeAt, importedAt),
    importedAt,
  };
  const journal = new Journal(store.records);
  await journal.inTurn(async () => {
    await finishImport(vault, journal);
    const plan = { admission, sources, attachments, folder };
    // Another import of it may have ended meanwhile, and a failure here must spare its pins.
    const isKnown = (await openLedger(store.records).get(id)) !== undefined;
    await new Staging(vault, bundle, review, journal, plan).commit(record, isKnown, options);
    await finishImport(vault, journal);
  });
  for (const conflict of conflicts) vault.options.log.warn(conflict);
  return report;
}

/** Imports all of a bundle or nothing of it. Repeating it mends what has been lost since. */
export function importBundle(
  vault: Vault,
  path: string,
  options: ImportOptions = {},
): Promise<ImportReport> {
  return BundleFile.with(path, (bundle) =>
    vault.store.withoutCollection(() => importOpened(vault, bundle, options)),
  );
}
