import { sign, type KeyObject } from 'node:crypto';
import { createWriteStream, statSync } from 'node:fs';
import { readdir, readFile, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { usageError } from '../../composer/errors.js';
import type { Release } from '../../composer/release.js';
import { digestOf } from '../../system/digest.js';
import type { Prefetched } from '../mirror/prefetcher.js';
import type { Vault } from '../vault.js';
import { writeWhole, type ExportOptions, type ExportReport } from './export-bundle.js';
import { STANDALONE_FOLDER } from './manifest.js';
import { StandaloneIndex } from './standalone-index.js';
import { writeTar, type NewMember } from './tar-file.js';
import { Totals } from './totals.js';

const SCRIPT = 'composer.php';
const SIGNATURE_BYTES = 64;
/** Ed25519 signs a message in one piece, and OpenSSL reads no larger one. */
const MOST_SIGNED_BYTES = 2 ** 31 - 1;

export interface StandaloneOptions extends ExportOptions {
  /** As the locks have them. */
  readonly releases: readonly Release[];
  /** The folder of `composer.php` and what it loads. */
  readonly scripts: string;
  /** In place of now, for the same bytes at any time. */
  readonly date?: number;
}

type ListedMember = NewMember & { readonly digest: string };

export const signatureOf = (path: string): string => `${path}.sig`;

/** A signature has no mark to tell it from a user's own file, but for its size. */
export function mayReplaceSignature(path: string): boolean {
  const size = statSync(path, { throwIfNoEntry: false })?.size;
  return !size || size === SIGNATURE_BYTES;
}

function memberOf(path: string, bytes: Buffer): ListedMember {
  return { path, size: bytes.length, content: () => bytes, digest: digestOf(bytes) };
}

async function scriptsIn(folder: string): Promise<ListedMember[]> {
  const paths = (await readdir(folder, { recursive: true })).filter((path) =>
    /\.(?:php|ini)$/.test(path),
  );
  return Promise.all(
    paths.map(async (path) =>
      memberOf(path.replaceAll('\\', '/'), await readFile(join(folder, path))),
    ),
  );
}

/** In the form of `sha256sum`. The script takes its own line for the end of the list. */
function withSums(members: readonly ListedMember[]): [ListedMember, ...ListedMember[]] {
  const rank = ({ path }: ListedMember): string => (path === SCRIPT ? '~' : path);
  const listed = members.toSorted((a, b) => (rank(a) < rank(b) ? -1 : 1));
  const sums = listed.map(({ digest, path }) => `${digest}  ${path}\n`).join('');
  return [memberOf('SHA256SUMS', Buffer.from(sums)), ...listed];
}

/** Of the whole tar, so that it can be checked before anything is unpacked. */
async function signatureOver(file: string, key: KeyObject): Promise<Buffer> {
  if ((await stat(file)).size <= MOST_SIGNED_BYTES) return sign(null, await readFile(file), key);
  throw usageError(
    'A standalone export of 2 GiB or more cannot be signed',
    'Export fewer locks at a time.',
  );
}

/** Writes a tar from which PHP and Composer alone install the locks. */
export function exportStandalone(
  vault: Vault,
  batches: AsyncIterable<readonly Prefetched[]>,
  options: StandaloneOptions,
): Promise<Omit<ExportReport, 'manifest'>> {
  const { path, key, attachments = [], onStep } = options;
  return writeWhole(vault, path, async (staged) => {
    const snapshots: Prefetched[] = [];
    for await (const batch of batches) snapshots.push(...batch);
    const index = new StandaloneIndex({ ...options, snapshots, attachments });
    const date = options.date ?? vault.options.clock.now();
    const advance = onStep?.('Writing', index.blobs.size);
    const members = withSums([
      ...(await scriptsIn(options.scripts)),
      memberOf('index.json', index.encode(date)),
      ...[...index.documents].map(([digest, bytes]) => memberOf(`files/${digest}`, bytes)),
      ...[...index.blobs].map(([digest, size]) => ({
        path: `files/${digest}`,
        size,
        digest,
        content: () => vault.store.blobs.stream(digest).finally(advance),
      })),
    ]);
    const placed = members.map((member) => ({
      ...member,
      path: `${STANDALONE_FOLDER}/${member.path}`,
    }));
    await pipeline(writeTar(placed, new Date(date)), createWriteStream(staged, { flush: true }));
    if (key) await writeFile(signatureOf(path), await signatureOver(staged, key), { flush: true });
    else if (mayReplaceSignature(signatureOf(path))) await rm(signatureOf(path), { force: true });

    const totals = new Totals();
    for (const snapshot of snapshots) totals.add({ ...snapshot, source: snapshot.source?.name });
    for (const one of attachments) totals.attach({ ...one, sha256: one.digest });
    const hasSecurityData = index.checkedAt !== undefined;
    return { id: members[0].digest, hasSecurityData, ...totals.counts() };
  });
}
