import { redact } from './url-secrets.js';

/** Each kind of expected failure. `cli/` maps them to exit codes and `daemon/` to HTTP statuses. */
export type ErrorCode =
  | 'USAGE'
  | 'INVALID_JSON'
  | 'INVALID_VERSION'
  | 'INVALID_CONSTRAINT'
  | 'INVALID_MANIFEST'
  | 'INVALID_METADATA'
  | 'INVALID_CONFIG'
  | 'INVALID_LOCK'
  | 'INVALID_ARCHIVE'
  | 'INVALID_BUNDLE'
  | 'UNTRUSTED_BUNDLE'
  | 'UNSAFE_PATH'
  | 'LIMIT_EXCEEDED'
  | 'NEWER_FORMAT'
  | 'NOT_FOUND'
  | 'CONFLICT'
  | 'UNSOLVABLE'
  | 'LOCK_MISSING'
  | 'LOCK_OUTDATED'
  | 'CHECKSUM_MISMATCH'
  | 'BLOB_MISSING'
  | 'BLOB_DAMAGED'
  | 'RECORD_DAMAGED'
  | 'STORE_UNAVAILABLE'
  | 'FILE_SYSTEM'
  | 'BUSY'
  | 'OFFLINE'
  | 'SOURCE_UNAVAILABLE'
  | 'SOURCE_DENIED'
  | 'RATE_LIMITED'
  | 'INSECURE_URL'
  | 'DAEMON_UNAVAILABLE'
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'TOO_MANY_ATTEMPTS'
  | 'PROGRAM_MISSING'
  | 'PROGRAM_FAILED'
  | 'UNSUPPORTED';

export interface ErrorDetails {
  readonly code: ErrorCode;
  /** What to do next. */
  readonly hint: string;
  readonly cause?: unknown;
  /** Overrides the code's exit status, as when a script's own status passes through. */
  readonly exitCode?: number;
}

/** An expected failure: the message says what failed, the cause why, the hint what to do. */
export class VaultError extends Error {
  override readonly name = 'VaultError';
  readonly code: ErrorCode;
  readonly hint: string;
  readonly exitCode: number | undefined;

  constructor(message: string, details: ErrorDetails) {
    super(message, details.cause === undefined ? undefined : { cause: details.cause });
    this.code = details.code;
    this.hint = details.hint;
    this.exitCode = details.exitCode;
  }
}

/** A command or a request that is wrong as it was written. */
export function usageError(message: string, hint: string): VaultError {
  return new VaultError(message, { code: 'USAGE', hint });
}

/** The `code` of a VaultError or of a system error such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error && typeof error.code === 'string'
    ? error.code
    : undefined;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** The messages of an error and of its causes, outermost first. */
export function causeChain(thrown: unknown): string[] {
  const error = asError(thrown);
  const causes = error.cause === undefined ? [] : causeChain(error.cause);
  return [error.message || (codeOf(error) ?? error.name), ...causes].map(redact);
}

/** An error and its causes on one line. */
export function describeError(thrown: unknown): string {
  return causeChain(thrown).join(': ');
}

export { redact };

/** Faults of a store, which every archive would meet. */
export function isStoreFault(error: unknown): boolean {
  return ['FILE_SYSTEM', 'STORE_UNAVAILABLE'].includes(codeOf(error) ?? '');
}

/** A failure of one thing, which says nothing of the next: neither the store's fault nor a bug. */
export function isSingleFailure(error: unknown): error is VaultError {
  return error instanceof VaultError && !isStoreFault(error);
}

/** The failure to report for an archive. Wrong bytes matter most, and an outage is no absence. */
export function worstOf<T>(failures: readonly T[]): T | undefined {
  return (
    failures.find((error) => codeOf(error) === 'CHECKSUM_MISMATCH') ??
    failures.find((error) => codeOf(error) === 'OFFLINE') ??
    failures.find(isStoreFault) ??
    failures.find((error) => codeOf(error) !== 'NOT_FOUND') ??
    failures[0]
  );
}
