import { realpathSync } from 'node:fs';
import { delimiter, isAbsolute, resolve } from 'node:path';
import type { Derived } from '../../cache/store-types.js';
import { chosenComposer } from '../../composer/composer-version.js';
import { VaultError } from '../../composer/errors.js';
import { objectOf, type JsonObject } from '../../composer/json/value.js';
import { platformFrom, type Platform } from '../../composer/platform.js';
import { findPrograms } from '../../system/find-programs.js';
import type { Context } from '../context.js';
import { shippedPhp } from '../shipped-php.js';
import { inputsOf, stampOf, type PhpInputs } from './php-inputs.js';
import type { Workspace } from './workspace.js';

const CACHE_KIND = 'platform-v2';

interface Report {
  readonly versions: Record<string, string>;
  /** What decides `versions`, and how that stood. */
  readonly inputs: PhpInputs;
  readonly stamp: string;
  readonly binary: string | undefined;
}

interface Run {
  readonly error: Error | null;
  readonly stdout: string;
  readonly stderr: string;
}

async function askPhp(php: string, { env, cwd }: Context): Promise<Report> {
  const { execFile } = await import('node:child_process');
  const run = await new Promise<Run>((done) => {
    const options = { env, cwd, timeout: 60_000 };
    execFile(php, [shippedPhp('platform.php')], options, (error, stdout, stderr) =>
      done({ error, stdout, stderr }),
    ).stdin?.end();
  });
  const facts = [...run.stdout.matchAll(/^vault\t(.+)\t(.*)$/gm)].map(
    ([, key = '', value = '']) => [key, value] as const,
  );
  const { binary, file, ...versions } = Object.fromEntries(facts);
  if (run.error || versions.php === undefined) {
    throw new VaultError(`Cannot learn the platform from ${php}`, {
      code: 'PROGRAM_FAILED',
      cause: `${run.stderr}${run.stdout}`.trim() || (run.error ?? undefined),
      hint: 'Check that `php -v` works, or put another PHP first on PATH.',
    });
  }
  const files = facts.filter(([key]) => key === 'file').map(([, path]) => resolve(cwd, path));
  const inputs = inputsOf(php, files, { env, cwd });
  return { versions, inputs, stamp: stampOf(inputs, env), binary };
}

/** The versions of the `php` on PATH and its parts. `derived` remembers them. */
export async function detectVersions(
  context: Context,
  derived: Derived,
): Promise<Record<string, string>> {
  const [php] = findPrograms('php', context.env);
  if (php === undefined) return {};
  const binary = realpathSync(php);
  const { PHPRC = '', PHP_INI_SCAN_DIR } = context.env;
  const places = [PHPRC, ...(PHP_INI_SCAN_DIR?.split(delimiter) ?? [])];
  const folder = places.some((place) => place && !isAbsolute(place)) && context.cwd;
  const key = JSON.stringify([binary, PHPRC, PHP_INI_SCAN_DIR, folder]);
  const kept = derived.get(CACHE_KIND, key);
  const known = kept && (JSON.parse(kept.toString()) as Report);
  if (known !== undefined && known.stamp === stampOf(known.inputs, context.env))
    return known.versions;

  const report = await askPhp(php, context);
  // A version manager's shim picks its PHP anew for each folder, so its answer cannot be kept.
  if (report.binary === binary) derived.set(CACHE_KIND, key, JSON.stringify(report));
  return report.versions;
}

/** What the `php` on PATH offers, remembered until it, its ini files or their variables change. */
export async function readPlatform(
  workspace: Workspace,
  overrides: JsonObject = objectOf(workspace.project.config.platform),
): Promise<Platform> {
  const { context } = workspace;
  const versions = await detectVersions(context, (await workspace.store()).derived);
  return platformFrom({ ...versions, ...chosenComposer(context.env) }, overrides);
}
