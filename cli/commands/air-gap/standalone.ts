import { resolve } from 'node:path';
import { usageError, VaultError } from '../../../composer/errors.js';
import type { ExportOptions } from '../../../vault/bundle/export-bundle.js';
import {
  exportStandalone,
  mayReplaceSignature,
  signatureOf,
} from '../../../vault/bundle/export-standalone.js';
import type { Prefetched } from '../../../vault/mirror/prefetcher.js';
import type { Vault } from '../../../vault/vault.js';
import type { Context } from '../../context.js';
import type { NamedLock } from '../../selection/locks.js';
import { shippedPhp } from '../../shipped-php.js';

const FOR_BUNDLES = ['package', 'all', 'since', 'request'] as const;

type Options = { readonly output: string; readonly sign?: string } & {
  readonly [flag in (typeof FOR_BUNDLES)[number]]?: unknown;
};

type Writer = (
  vault: Vault,
  batches: AsyncIterable<readonly Prefetched[]>,
  options: ExportOptions,
) => ReturnType<typeof exportStandalone>;

function fixedDate({ SOURCE_DATE_EPOCH: seconds }: Context['env']): number | undefined {
  if (!seconds) return undefined;
  if (/^\d{1,10}$/.test(seconds)) return Number(seconds) * 1000;
  throw usageError(`SOURCE_DATE_EPOCH is "${seconds}"`, 'Give it the seconds since 1970.');
}

function refuseOtherThanSignature(path: string): void {
  if (mayReplaceSignature(path)) return;
  throw new VaultError(`${path} exists, and is no signature`, {
    code: 'CONFLICT',
    hint: 'Nothing was written. Choose another name, or delete that file first.',
  });
}

/** Checks the flags of `export --standalone`, and gives what writes it in place of a bundle. */
export function standaloneWriter(
  { cwd, env }: Context,
  locks: readonly NamedLock[],
  options: Options,
): Writer {
  const flag = FOR_BUNDLES.find((name) => [options[name] ?? []].flat().length > 0);
  if (flag !== undefined) {
    throw usageError(
      `--standalone cannot be used with --${flag}`,
      'It holds whole locks and nothing else: name them with --lock.',
    );
  }
  if (options.sign) refuseOtherThanSignature(signatureOf(resolve(cwd, options.output)));
  const own = {
    releases: locks.flatMap(({ releases }) => releases),
    scripts: shippedPhp('standalone'),
    date: fixedDate(env),
  };
  return (vault, batches, common) => exportStandalone(vault, batches, { ...common, ...own });
}
