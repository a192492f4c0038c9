import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ArchiveRef } from '../../composer/archive-ref.js';
import { describeError } from '../../composer/errors.js';
import { listOf, objectOf, textOf, type Json } from '../../composer/json/value.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { ignoring } from '../../system/ignoring.js';
import type { Vault } from '../../vault/vault.js';
import { needs } from './access.js';
import { badRequest } from './failures.js';
import { packageNameIn } from './view.js';

const LISTINGS_AT_ONCE = 16;
const STOP_WAIT_MS = 10_000;
const LOCK_NAME = /^downloads-[\da-f-]{36}$/;

function archivesIn({ body }: FastifyRequest): ArchiveRef[] {
  return listOf(objectOf(body as Json).archives).map((entry) => {
    const field = (key: string): string | undefined => textOf(objectOf(entry)[key]);
    const [name, version, type, url] = ['name', 'version', 'type', 'url'].map(field);
    if (!name || !version || !type || !url)
      throw badRequest('Each archive needs a name, a version, a type and a URL');
    const [reference, shasum] = ['reference', 'shasum'].map(field);
    return { name: packageNameIn(name), version, type, url, reference, shasum };
  });
}

/** For this home's own client, which spares a first install the listings by fetching for itself. */
export function addDirectDownloadRoutes(server: FastifyInstance, vault: Vault): void {
  let adopting: Promise<unknown> = Promise.resolve();

  server.post('/api/dists/direct', needs('admin'), async (request) => {
    const archives = archivesIn(request);
    const { records, blobs } = vault.config.storage ?? {};
    const lock = textOf(objectOf(request.body as Json).lock) ?? '';
    if (vault.isOffline || records || blobs || !LOCK_NAME.test(lock)) return { allowed: [] };
    return { allowed: await vault.directDownloads.grant(archives, vault.catalog.all, lock) };
  });

  // Asked as a reader would ask, so that the source which lists an archive takes it over.
  server.post('/api/dists/direct/done', needs('admin'), (request) => {
    const archives = archivesIn(request);
    const adopt = async (ref: ArchiveRef): Promise<void> => {
      await vault.archives
        .obtain(vault.catalog, ref, { freshness: 'ttl' })
        .catch(ignoring('NOT_FOUND'));
      vault.traffic.count('archive', 'misses');
    };
    adopting = adopting
      .then(() => mapConcurrently(archives, LISTINGS_AT_ONCE, adopt))
      .catch((error: unknown) =>
        vault.options.log.warn(`Cannot list what an install fetched: ${describeError(error)}`),
      )
      .then(() => vault.announce(archives.map(({ name }) => name)))
      .catch(() => undefined);
    return {};
  });

  server.addHook('preClose', async () => {
    const ended = new AbortController();
    const patience = vault.options.clock.sleep(STOP_WAIT_MS, ended.signal).catch(() => undefined);
    await Promise.race([adopting, patience]);
    ended.abort();
  });
}
