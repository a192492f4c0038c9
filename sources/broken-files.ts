import { basename } from 'node:path';
import { escapeRegExp } from '../composer/text.js';
import type { Source, SourceProblem } from './source.js';

/** A file that a source skips. `package` is the name in it, where that much could be read. */
export interface BrokenFile extends SourceProblem {
  readonly package?: string;
}

/** Whether a path is like `acme-billing-1.0.zip`, `billing.zip`, `acme/billing/1.0.zip` or `acme/billing`. */
export function isNamedAfter(path: string, name: string): boolean {
  const [vendor = '', own = ''] = name.split('/').map((part) =>
    part
      .split(/[_.-]+/)
      .map(escapeRegExp)
      .join('[ _.-]*'),
  );
  const rest = String.raw`(?:[ _./-]+(?:v?\d|dev-)|\.(?:zip|tar|tgz))`;
  return (
    new RegExp(`(?:^|/)${vendor}[ _./-]+${own}(?:${rest}|$)`, 'i').test(path) ||
    new RegExp(`^${own}${rest}`, 'i').test(basename(path))
  );
}

/** The broken files of a source that were meant to be releases of a package. */
export function brokenFilesOf(source: Source, name: string): { file: string; fault: string }[] {
  if (source.definition.type !== 'artifact') return [];
  const problems: readonly BrokenFile[] = source.health().problems;
  return problems
    .filter(
      (problem) =>
        problem.severity === 'broken' &&
        (problem.package ? problem.package === name : isNamedAfter(problem.subject, name)),
    )
    .map(({ subject, message }) => ({ file: subject, fault: message }));
}
