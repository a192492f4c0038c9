import type { Command } from 'commander';
import { VaultError } from '../../../composer/errors.js';
import { counted } from '../../../composer/text.js';
import type { Act } from '../../command.js';
import type { Context } from '../../context.js';
import { readLocks } from '../../selection/locks.js';
import { addLockOptions, checkSelection, type SelectionOptions } from '../../selection/options.js';
import { openOwnVault, storesOf } from '../../selection/own-vault.js';
import { pinRequestsOf, type PinRequest } from '../../selection/pins.js';

interface Options extends Pick<SelectionOptions, 'lock' | 'dev'> {
  readonly json?: boolean;
}

async function run(context: Context, options: Options, words: string[]): Promise<void> {
  if (!checkSelection(options) && words.length === 0) {
    throw new VaultError('Nothing is named', {
      code: 'USAGE',
      hint: 'Write `vault pin VENDOR/NAME`, or `vault pin --lock composer.lock`.',
    });
  }
  const requests = pinRequestsOf(context, words, readLocks(context, options));
  const [pinned, met] = [new Set<string>(), new Set<PinRequest>()];
  const vault = await openOwnVault(context);
  for (const store of await storesOf(context, vault)) {
    await store.withoutCollection(async () => {
      const byHolder = new Map<string, string[]>();
      for (const request of requests) {
        const digests = await request.find(store);
        if (digests.length > 0) met.add(request);
        byHolder.set(request.holder, [...(byHolder.get(request.holder) ?? []), ...digests]);
      }
      for (const [id, digests] of byHolder) await store.pins.add({ kind: 'manual', id }, digests);
      for (const digest of [...byHolder.values()].flat()) pinned.add(digest);
    });
  }
  if (pinned.size > 0)
    await vault.history.record('pin', [...words, ...(options.lock ?? [])].join(' '));
  const missing = requests.filter((request) => !met.has(request)).map(({ subject }) => subject);
  if (options.json) context.terminal.json({ pinned: [...pinned], missing });
  if (pinned.size > 0 || missing.length === 0)
    context.terminal.info(`Pinned ${counted(pinned.size, 'archive')}.`);
  if (missing.length === 0) return;
  throw new VaultError(
    `The vault holds no archive of:${missing.map((one) => `\n  - ${one}`).join('')}`,
    {
      code: 'NOT_FOUND',
      hint: '`vault mirror packagist` with --package or --lock fetches and pins in one go.',
    },
  );
}

export function define(command: Command, act: Act): void {
  command.argument('[packages...]', 'the stored archives of these: a/b, a/*, or a/b:^1.2');
  addLockOptions(command, 'pin what this lock names').option('--json', 'print the digests as JSON');
  act<Options>(command, run);
}
