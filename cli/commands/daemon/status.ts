import type { Command } from 'commander';
import { codeOf } from '../../../composer/errors.js';
import { counted } from '../../../composer/text.js';
import { formatDuration } from '../../../composer/units.js';
import { definitionsIn, readConfigDocument } from '../../../vault/config/config-file.js';
import { summarize, type SourceStatus, type VaultStatus } from '../../../vault/status.js';
import type { Act } from '../../command.js';
import type { Context } from '../../context.js';
import { style } from '../../terminal/style.js';
import { formatTable } from '../../terminal/table.js';
import { connectVault } from '../../vault-client/connect.js';
import { runningDaemon } from '../../vault-client/local-daemon.js';
import type { VaultClient } from '../../vault-client/vault-client.js';
import { withUploads } from '../../vault-client/with-uploads.js';
import { describeProblem, NO_SOURCES } from '../sources/describe.js';

interface StatusOptions {
  readonly json?: boolean;
}

function stateOf(source: SourceStatus, now: number): string {
  const { outage, staleSince, checkedAt, packages, offline } = source;
  const broken = source.problems.filter(({ severity }) => severity === 'broken').length;
  return [
    outage !== undefined && style.red('down'),
    offline && 'offline',
    staleSince !== undefined && `serving a stale copy, ${formatDuration(now - staleSince)} old`,
    packages !== undefined && counted(packages, 'package'),
    broken > 0 && style.red(`${broken} broken`),
    checkedAt !== undefined && `last read ${formatDuration(now - checkedAt)} ago`,
  ]
    .filter(Boolean)
    .join(', ');
}

function printSources({ terminal, clock }: Context, { sources, warnings }: VaultStatus): void {
  const rows = sources.map((source) => [
    style.bold(source.name),
    source.type,
    source.url,
    stateOf(source, clock.now()),
  ]);
  terminal.out();
  terminal.out(rows.length === 0 ? NO_SOURCES : formatTable(rows).join('\n'));
  const notes = [
    ...sources.flatMap(({ name, outage, problems }) => [
      ...(outage === undefined ? [] : [`${style.red('down:')} ${name}: ${outage}`]),
      ...problems.map(describeProblem),
    ]),
    ...warnings.map((warning) => `${style.yellow('warning:')} ${warning}`),
  ];
  if (notes.length > 0) terminal.out(`\n${notes.join('\n')}`);
}

/** Only an admin gets the status. Anyone else at least learns whether they may read. */
async function reportOf(client: VaultClient): Promise<VaultStatus | undefined> {
  try {
    return (await client.json('/api/status')) as VaultStatus | undefined;
  } catch (error) {
    if (codeOf(error) !== 'SOURCE_DENIED') throw error;
    await client.json('/sources.json');
    return undefined;
  }
}

async function remoteStatus(context: Context, { json }: StatusOptions): Promise<void> {
  const { terminal } = context;
  const client = await connectVault(context);
  const { url } = client;
  const health = await client.json('/health');
  const report = health && (await reportOf(client));
  if (json) return terminal.json({ running: health !== undefined, url, ...health, ...report });
  terminal.out(`VAULT_URL is ${url}, which ${health ? 'answers' : 'is no vault'}`);
  if (Array.isArray(report?.sources)) printSources(context, report);
}

async function stoppedStatus(context: Context, { json }: StatusOptions): Promise<void> {
  const { home, terminal } = context;
  const definitions = await withUploads(
    context,
    definitionsIn(readConfigDocument(home), home.configFile),
  );
  const sources = definitions.map((definition) => ({ ...summarize(definition), problems: [] }));
  if (json) return terminal.json({ running: false, home: home.root, sources });
  terminal.out(`The daemon is not running. \`vault start\` starts it.\nHome: ${home.root}`);
  printSources(context, { offline: false, warnings: [], sources });
}

async function status(context: Context, options: StatusOptions): Promise<void> {
  const { home, terminal, clock, env } = context;
  if (env.VAULT_URL) return remoteStatus(context, options);
  const client = await runningDaemon(context);
  if (client === undefined) return stoppedStatus(context, options);
  const { url } = client;
  const { pid, version, startedAt } = client.daemon.info;
  const report = await client.call<VaultStatus>('/api/status');
  if (options.json) {
    return terminal.json({
      running: true,
      url,
      pid,
      version,
      startedAt,
      home: home.root,
      ...report,
    });
  }
  const facts = `pid ${pid}, version ${version}, up ${formatDuration(clock.now() - startedAt)}`;
  terminal.out(`The daemon is running at ${url}${report.offline ? ', offline' : ''} (${facts})`);
  terminal.out(`Home: ${home.root}`);
  printSources(context, report);
}

export function define(command: Command, act: Act): void {
  act(command.option('--json', 'print the report as JSON'), status);
}
