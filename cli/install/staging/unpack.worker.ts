import { parentPort } from 'node:worker_threads';
import { asError, describeError, VaultError } from '../../../composer/errors.js';
import { createUnpacker } from './run-unpack-job.js';
import type { UnpackFailure, UnpackReply, UnpackRequest } from './unpack-thread.js';

function failureOf(thrown: unknown): UnpackFailure {
  const error = asError(thrown);
  const cause = error.cause === undefined ? undefined : describeError(error.cause);
  const details = error instanceof VaultError ? { code: error.code, hint: error.hint } : undefined;
  return { message: error.message, cause, details };
}

const unpack = createUnpacker();
const reply = (message: UnpackReply): void => parentPort?.postMessage(message);

parentPort?.on('message', ({ id, job }: UnpackRequest) => {
  unpack(job).then(
    (result) => reply({ id, result }),
    (error: unknown) => reply({ id, failure: failureOf(error) }),
  );
});
