import type { AttachmentRef, StoredAttachment } from '../../cache/store-types.js';
import type { Store } from '../../cache/store.js';
import { describeError, isSingleFailure, VaultError } from '../../composer/errors.js';
import { flexIndexes, recipeUrls } from '../../composer/flex-index.js';
import { parseJsonObject } from '../../composer/json/parse.js';
import { objectOf } from '../../composer/json/value.js';
import { withoutSecrets } from '../../composer/url-secrets.js';
import type { Upstream } from '../../sources/upstream/upstream.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { ignoring } from '../../system/ignoring.js';
import type { FetchReport } from '../../vault/mirror/fetch-report.js';
import { attachmentRef, FLEX_INDEX, FLEX_RECIPE } from '../../vault/protocol/attachment-path.js';
import type { Context } from '../context.js';
import { isRemote } from '../project/patches/patch.js';
import { projectUpstream } from '../project/project-upstream.js';
import type { Project } from '../project/project.js';
import { isolationOf } from '../workspace/isolation.js';
import { usesFlex } from './flex-limit.js';
import type { LockAttachment } from './lock-attachments.js';
import type { RemoteVault } from './remote-vault.js';

const AT_ONCE = 8;

export interface AttachmentPlaces {
  readonly store: Store;
  /** This machine's store, if the vault's is another. */
  readonly localStore: Store | undefined;
  readonly server?: Pick<RemoteVault, 'downloadAttachment'>;
  readonly report: FetchReport;
}

/** As Flex asks GitHub: its API for the file itself, and a private file with GitHub's token. */
function flexHeaders(url: string, upstream: Upstream): string[] {
  if (url.startsWith('https://api.github.com/')) return ['Accept: application/vnd.github.v3.raw'];
  const isRaw = url.startsWith('https://raw.githubusercontent.com/');
  const login = isRaw ? upstream.loginFor('https://github.com/') : undefined;
  const token = login?.password === 'x-oauth-basic' ? login.username : login?.password;
  return token ? [`Authorization: token ${token}`] : [];
}

/** Brings attachments into the vault's store, each with its project's credentials. */
export class AttachmentFetcher {
  private readonly upstreams = new Map<Project, Promise<Upstream>>();
  /** By URL. Most projects read the same indexes. */
  private readonly refreshed = new Map<string, Promise<StoredAttachment | undefined>>();

  constructor(
    private readonly context: Context,
    private readonly places: AttachmentPlaces,
  ) {}

  /** An install needs these, so one that cannot be had is a failure in the report. */
  async required(project: Project, wanted: readonly LockAttachment[]): Promise<StoredAttachment[]> {
    const found = await mapConcurrently(wanted, AT_ONCE, ({ ref, name }) => {
      const about = { name, subject: `the ${ref.kind} ${withoutSecrets(ref.url)} for ${name}` };
      return this.places.report.attempt(about, () => this.firstBytes(project, ref));
    });
    return found.flatMap((one) => one ?? []);
  }

  /** Flex's indexes, and these packages' recipes. An install needs none, so a lack is a warning. */
  async recipes(project: Project, names: ReadonlySet<string>): Promise<StoredAttachment[]> {
    const { context, places } = this;
    if (!usesFlex(project)) return [];
    const urls = flexIndexes(objectOf(project.manifest.extra), context.env.SYMFONY_ENDPOINT);
    if (urls === undefined)
      places.report.warn("Flex's endpoint is no index file, so its recipes are not covered");
    const found = await mapConcurrently(urls ?? [], AT_ONCE, async (url) => {
      const stored = await this.latest(project, attachmentRef(FLEX_INDEX, url));
      if (stored === undefined) return [];
      const index = parseJsonObject(await places.store.blobs.read(stored.digest), url);
      const wanted = [...names].flatMap((name) => recipeUrls(index, url, name));
      const fetch = (one: string): Promise<StoredAttachment | undefined> =>
        this.latest(project, attachmentRef(FLEX_RECIPE, one));
      return [stored, ...(await mapConcurrently(wanted, AT_ONCE, fetch))];
    });
    return found.flat().flatMap((one) => one ?? []);
  }

  private async held(ref: AttachmentRef): Promise<StoredAttachment | undefined> {
    const { store, localStore } = this.places;
    for (const one of localStore ? [store, localStore] : [store]) {
      const found = await one.attachments.find(ref);
      const bytes = found && (await one.blobs.read(found.digest).catch(ignoring('BLOB_DAMAGED')));
      if (bytes) return one === store ? found : store.attachments.keep(ref, bytes);
    }
    // A server rewrites an index, to lead Flex to itself.
    if (ref.kind === FLEX_INDEX) return undefined;
    return this.places.server?.downloadAttachment(ref, (body) => store.attachments.keep(ref, body));
  }

  private online(project: Project): Promise<Upstream> {
    if (isolationOf(this.context) === 'chosen') {
      const hint = 'Run this where the network is.';
      throw new VaultError('it is not held, and vault is offline', { code: 'OFFLINE', hint });
    }
    const upstream = this.upstreams.get(project) ?? projectUpstream(this.context, project);
    this.upstreams.set(project, upstream);
    return upstream;
  }

  private async firstBytes(project: Project, ref: AttachmentRef): Promise<StoredAttachment> {
    const { store, report } = this.places;
    const held = await this.held(ref);
    if (held !== undefined) return held;
    const upstream = await this.online(project);
    const kept = await upstream.download(ref.url, (body) => store.attachments.keep(ref, body));
    report.count(kept);
    return kept;
  }

  private latest(project: Project, ref: AttachmentRef): Promise<StoredAttachment | undefined> {
    const copy = this.refreshed.get(ref.url) ?? this.refresh(project, ref);
    this.refreshed.set(ref.url, copy);
    return copy;
  }

  private async refresh(
    project: Project,
    ref: AttachmentRef,
  ): Promise<StoredAttachment | undefined> {
    const { store, report } = this.places;
    const held = await this.held(ref);
    if (held !== undefined && isolationOf(this.context) !== undefined) return held;
    try {
      // An index names its recipes' URLs, and must not lead a file of this machine into a bundle.
      if (!isRemote(ref)) throw new VaultError('it is no HTTP URL', { code: 'USAGE', hint: '' });
      const upstream = await this.online(project);
      const header = flexHeaders(ref.url, upstream);
      const transport = { url: ref.url, options: { http: { header } } };
      const answer = await upstream.fetch(ref.url, { transport });
      if (answer.kind !== 'body')
        throw new VaultError('it does not exist', { code: 'NOT_FOUND', hint: '' });
      parseJsonObject(answer.bytes, ref.url); // A login page must not replace a good copy.
      return await store.attachments.keep(ref, answer.bytes);
    } catch (error) {
      if (!isSingleFailure(error)) throw error;
      const outcome = held ? 'An older copy is used' : 'Without it, Flex cannot work offline';
      report.warn(`Cannot fetch Flex's ${ref.url}: ${describeError(error)}. ${outcome}.`);
      return held;
    }
  }
}
