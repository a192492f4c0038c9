import type { Command } from 'commander';
import { CREDENTIAL_KINDS } from '../../../composer/credentials.js';
import { usageError } from '../../../composer/errors.js';
import type { Json } from '../../../composer/json/value.js';
import { shownUrl, withoutSecrets } from '../../../composer/url-secrets.js';
import { editConfig, readConfigDocument } from '../../../vault/config/config-file.js';
import { READ_AT_START } from '../../../vault/config/live-config.js';
import { Settings } from '../../../vault/config/settings.js';
import type { Act } from '../../command.js';
import type { Context } from '../../context.js';
import { formatTable } from '../../terminal/table.js';
import { runningDaemon } from '../../vault-client/local-daemon.js';
import { openLocalStore } from '../../vault-client/local-store.js';
import { refuseRemoteVault } from '../../vault-client/local-vault.js';
import { recordChange } from '../../vault-client/record-change.js';

interface Options {
  readonly unset?: boolean;
  readonly json?: boolean;
}

/** The keys whose whole value is a login. */
const SECRET_KEYS = new Set([...Object.keys(CREDENTIAL_KINDS), 'header', 'passphrase']);

function shown(value: Json): Json {
  const hide = (key: string, each: Json): Json => {
    if (SECRET_KEYS.has(key)) return '***';
    return typeof each === 'string' && each.includes('://') ? shownUrl(withoutSecrets(each)) : each;
  };
  return JSON.parse(JSON.stringify(value, hide)) as Json;
}

const asText = (value: Json): string => (typeof value === 'string' ? value : JSON.stringify(value));

async function edit(context: Context, key: string, words: readonly string[]): Promise<void> {
  const { home, terminal } = context;
  const { records } = await openLocalStore(context);
  await editConfig(home, records, (document) => new Settings(document, home).edited(key, words));
  await recordChange(context, words.length > 0 ? 'settings' : 'settings --unset', key);
  const daemon = await runningDaemon(context);
  await daemon?.call('/api/reload', {});
  terminal.info(`${words.length > 0 ? 'Set' : 'Unset'} ${key} in ${home.configFile}`);
  if (daemon && READ_AT_START.some((each) => each === key.split('.')[0])) {
    terminal.info('It takes effect at the next start: run `vault stop`, then `vault start`.');
  }
}

async function run(context: Context, options: Options, [key, ...words]: string[]): Promise<void> {
  const { home, terminal } = context;
  refuseRemoteVault(context);
  if (options.unset && (key === undefined || words.length > 0)) {
    throw usageError('--unset takes a key, and no value', 'Try `vault settings --unset offline`.');
  }
  const isEdit = options.unset === true || words.length > 0;
  if (key !== undefined && isEdit) await edit(context, key, words);
  if (isEdit && !options.json) return;
  const settings = new Settings(readConfigDocument(home), home);
  if (key === undefined) {
    const all = settings.all().map(([name, value]) => [name, shown(value)] as const);
    if (options.json) return terminal.json(Object.fromEntries(all));
    const rows = all.map(([name, value]) => [name, asText(value)]);
    return formatTable(rows).forEach((line) => terminal.out(line));
  }
  const value = shown((options.unset ? undefined : settings.get(key)) ?? null);
  if (options.json) terminal.json(value);
  else if (value === null) terminal.info(`${key} is not set`);
  else terminal.out(asText(value));
}

export function define(command: Command, act: Act): void {
  command
    .argument('[key]', 'such as offline, cooldown.period or repositories.NAME.ttl; none lists all')
    .argument('[value...]', 'text, a number, true, false or JSON; several make a list')
    .option('--unset', 'remove the key, so that its default holds')
    .option('--json', 'print the result as JSON');
  act(command, run);
}
