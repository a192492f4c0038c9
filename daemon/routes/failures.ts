import type { FastifyReply, FastifyRequest } from 'fastify';
import { describeError, usageError, VaultError, type ErrorCode } from '../../composer/errors.js';
import { objectOf, type Json } from '../../composer/json/value.js';
import { UNTOLD_FAILURE, UNTOLD_HINT } from './limited-callers.js';

/** Every other failure is an outage. An outage is never an absence. */
const STATUSES: Partial<Record<ErrorCode, number>> = {
  USAGE: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  TOO_MANY_ATTEMPTS: 429,
  CHECKSUM_MISMATCH: 502,
};

export function badRequest(message: string, hint = 'See docs/endpoint.md.'): VaultError {
  return usageError(message, hint);
}

export function notFound(message: string, hint: string): VaultError {
  return new VaultError(message, { code: 'NOT_FOUND', hint });
}

export function statusFor(error: unknown): number {
  if (error instanceof VaultError) return STATUSES[error.code] ?? 503;
  const { statusCode } = error as { statusCode?: number };
  return statusCode ?? 500;
}

/** Composer prints `warning` when the type is exactly `application/json`. */
export function sendFailure(
  reply: FastifyReply,
  error: unknown,
  status = statusFor(error),
): FastifyReply {
  const known = error instanceof VaultError ? error : undefined;
  const { caller, params } = reply.request as Partial<FastifyRequest>;
  // What went wrong upstream tells of addresses, and an unknown source's hint of all the others.
  const isAboutSources =
    status >= 500 || (status === 404 && (known?.cause ?? objectOf(params as Json).source));
  const isUntold = caller?.limit !== undefined && !!isAboutSources;
  const text = !isUntold ? describeError(error) : status === 404 ? 'Not found' : UNTOLD_FAILURE;
  // A missing name is an everyday answer, which Composer should take in silence.
  const body = {
    [status === 404 ? 'message' : 'warning']: text,
    code: known?.code,
    hint: isUntold ? UNTOLD_HINT : known?.hint,
  };
  if (status === 401) reply.header('www-authenticate', 'Basic realm="vault", charset="UTF-8"');
  return reply
    .code(status)
    .header('content-type', 'application/json')
    .header('cache-control', 'no-store')
    .send(Buffer.from(JSON.stringify(body)));
}
