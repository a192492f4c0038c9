import type { FastifyInstance, FastifyRequest } from 'fastify';
import type { ArchiveRef } from '../../composer/archive-ref.js';
import { listOf, objectOf, textOf, type Json } from '../../composer/json/value.js';
import type { Vault } from '../../vault/vault.js';
import { needs } from './access.js';
import { Adoptions } from './adoptions.js';
import { badRequest } from './failures.js';
import { packageNameIn } from './view.js';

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
  const adoptions = new Adoptions(vault);

  server.post('/api/dists/direct', needs('admin'), async (request) => {
    const archives = archivesIn(request);
    const { records, blobs } = vault.config.storage ?? {};
    const lock = textOf(objectOf(request.body as Json).lock) ?? '';
    if (vault.isOffline || records || blobs || !LOCK_NAME.test(lock)) return { allowed: [] };
    const allowed = await vault.directDownloads.grant(archives, vault.catalog.all, lock);
    adoptions.expect(archives.filter((_ref, place) => allowed[place]));
    return { allowed };
  });

  server.post('/api/dists/direct/done', needs('admin'), (request) => {
    adoptions.adopt(archivesIn(request));
    return {};
  });

  server.addHook('preClose', () => adoptions.close());
}
