import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { MemoryCache, unshared } from '../../cache/memory-cache.js';
import { describeError, VaultError } from '../../composer/errors.js';
import { isPackageName } from '../../composer/names.js';
import { channelOfP2File, nameOfP2File, writeP2 } from '../../composer/p2.js';
import { CHANNELS, type Channel, type Release } from '../../composer/release.js';
import { OUTLINES_PATH, writeMiss, writeOutline } from '../../vault/protocol/outline.js';
import { withFirstChecksum, withVaultDist } from '../../vault/protocol/served-dist.js';
import type { Vault } from '../../vault/vault.js';
import { forReaders } from './access.js';
import { Documents, sendDocument, type Document } from './documents.js';
import { notFound } from './failures.js';
import { UNTOLD_FAILURE, UNTOLD_HINT } from './limited-callers.js';
import { rootDocument } from './root-document.js';
import {
  outlookOf,
  packageNameIn,
  parameter,
  queryText,
  REPOSITORY_PREFIXES,
  variantOf,
  viewOf,
  type View,
} from './view.js';

/** Each address of the vault is one more; past this many, the cache starts anew. */
const MAX_VARIANTS = 64;

/** A p2 file or an outline. `null` says that no source knows the name. */
type Ready = Document | Buffer | null;
type Form = 'p2' | 'outline';

/** `/packages.json` and `/p2/…`, kept ready to send until a source or its clock says otherwise. */
class Metadata {
  private readonly documents: Documents;
  private readonly front: MemoryCache<Ready>;
  private readonly variants = new Set<string>();

  constructor(private readonly vault: Vault) {
    const { clock } = vault.options;
    this.documents = new Documents(vault.store.records, clock);
    this.front = new MemoryCache({ maxBytes: Math.ceil(vault.config.memoryCacheSize / 2), clock });
    vault.onChange((names) => this.drop(names));
  }

  async root(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    // Every run of Composer starts here, and must see an edit or an import that came just before.
    await this.vault.catchUp();
    const { address, content } = await rootDocument(viewOf(this.vault, request), request);
    const document = await this.documents.prepare(address, content);
    return sendDocument(request, reply, document);
  }

  p2(request: FastifyRequest, reply: FastifyReply): unknown {
    const [, written = '', dev] = /^(.*?)(~dev)?\.json$/.exec(parameter(request, '*') ?? '') ?? [];
    const name = packageNameIn(written);
    if (!request.caller.maySee(name)) {
      // Resolvers ask about many names that they can do without, and give up at a 403.
      const { message, hint } = request.caller.outOfReach(name);
      throw notFound(message, hint);
    }
    const channel = dev ? 'branches' : 'tags';
    const send = (document: Ready): unknown => {
      if (document !== null) return sendDocument(request, reply, document as Document);
      throw notFound(`No source offers ${name}`, `Run \`vault explain ${name}\` to see why.`);
    };
    const ready = this.find(request, name, channel, 'p2');
    return ready instanceof Promise ? ready.then(send) : send(ready);
  }

  /** Many names at once for our own resolver. One that fails does not fail the others. */
  async outlines(request: FastifyRequest, reply: FastifyReply): Promise<unknown> {
    const outlineOf = async (file: string): Promise<Buffer> => {
      const name = nameOfP2File(file).toLowerCase();
      if (!isPackageName(name) || !request.caller.maySee(name))
        return writeMiss({ kind: 'absent' });
      try {
        const ready = await this.find(request, name, channelOfP2File(file), 'outline');
        if (ready !== null) return ready as Buffer;
        await this.vault.ping(); // An outage of the store must not read as an absence.
        return writeMiss({ kind: 'absent' });
      } catch (error) {
        if (!(error instanceof VaultError)) throw error;
        const { code, hint } = error;
        const message = describeError(error);
        this.vault.options.log.warn(message);
        const told = request.caller.limit
          ? { message: UNTOLD_FAILURE, hint: UNTOLD_HINT }
          : { message, hint };
        return writeMiss({ kind: 'failed', code, ...told });
      }
    };
    const files = queryText(request, 'files')?.split(',') ?? [];
    const outlines = await Promise.all(files.map(outlineOf));
    return reply.header('cache-control', 'no-store').send(Buffer.concat(outlines));
  }

  private find(
    request: FastifyRequest,
    name: string,
    channel: Channel,
    form: Form,
  ): Ready | Promise<Ready> {
    const outlook = outlookOf(this.vault, request);
    if (outlook.freshness === 'refresh') this.drop([name], [channel]);
    const ready = this.front.get(`${variantOf(outlook)} ${form} ${name} ${channel}`);
    this.vault.traffic.count('metadata', ready === undefined ? 'misses' : 'hits');
    if (ready) return ready;
    const view = viewOf(this.vault, request);
    // Another daemon may have taken the name's first upload a moment ago.
    const reconsider = async (): Promise<Ready> => {
      await this.vault.catchUpWithStore();
      return this.load(viewOf(this.vault, request), name, channel, form);
    };
    return this.load(view, name, channel, form).then((loaded) => loaded ?? reconsider());
  }

  private load(view: View, name: string, channel: Channel, form: Form): Promise<Ready> {
    const variant = `${variantOf(view)} ${form}`;
    const key = `${variant} ${name} ${channel}`;
    if (this.variants.size > MAX_VARIANTS) this.drop();
    this.variants.add(variant);
    return this.front.fetch(key, async () => {
      const offer = await view.catalog.offer(name, channel, view.freshness);
      const { expiresAt } = offer;
      if (!offer.isKnown) return { value: null, size: 0, expiresAt };
      const releases = await this.published(name, channel, offer.releases, view);
      if (form === 'outline') {
        const outline = unshared(writeOutline({ ...offer, releases }));
        return { value: outline, size: outline.length, expiresAt };
      }
      const document = await this.documents.prepare(key, writeP2(name, { ...offer, releases }));
      return { value: document, size: document.gzipped.length, expiresAt };
    });
  }

  private async published(
    name: string,
    channel: Channel,
    all: readonly Release[],
    view: View,
  ): Promise<Release[]> {
    if (view.isPlain) return all.map((release) => withVaultDist(release, view.lockedBase));
    const stored = await this.vault.store.archives.ofPackage(name);
    // A source that has moved lists its own first bytes at another host.
    const steps = stored.length > 0 ? await view.catalog.walk(name, channel, 'offline') : [];
    const [sole, ...others] = steps.filter((step) => 'answer' in step);
    const id = others.length === 0 ? sole?.source.definition.identity?.id : undefined;
    return all.map((release) =>
      withVaultDist(withFirstChecksum(release, stored, id), view.lockedBase),
    );
  }

  private drop(names?: readonly string[], channels = CHANNELS): void {
    if (names === undefined) {
      this.variants.clear();
      return this.front.clear();
    }
    for (const variant of this.variants) {
      for (const name of names) {
        for (const channel of channels) this.front.delete(`${variant} ${name} ${channel}`);
      }
    }
  }
}

export function addMetadataRoutes(server: FastifyInstance, vault: Vault): void {
  const metadata = new Metadata(vault);
  for (const prefix of REPOSITORY_PREFIXES) {
    server.get(`${prefix}/packages.json`, forReaders(), (request, reply) =>
      metadata.root(request, reply),
    );
    server.get(`${prefix}/p2/*`, forReaders(), (request, reply) => metadata.p2(request, reply));
    if (!prefix.endsWith('/plain')) continue;
    server.get(`${prefix}${OUTLINES_PATH}`, forReaders(), (request, reply) =>
      metadata.outlines(request, reply),
    );
  }
}
