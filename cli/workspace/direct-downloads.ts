import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { StoredArchive } from '../../cache/store-types.js';
import { isFullCommit, type ArchiveRef } from '../../composer/archive-ref.js';
import { describeError } from '../../composer/errors.js';
import { listOf, type JsonObject } from '../../composer/json/value.js';
import { fetchArchive } from '../../sources/fetch-archive.js';
import type { SourceContext } from '../../sources/source.js';
import { createUpstream } from '../../sources/upstream/create-upstream.js';
import { once } from '../../system/concurrency.js';
import { Slots } from '../../system/turns.js';
import { hasVaultUrl } from '../../vault/protocol/dist-path.js';
import type { VaultLink } from './vault-link.js';
import type { Workspace } from './workspace.js';

/** For fewer archives than this, the way through the daemon costs too little to matter. */
const FEWEST = 24;
/** With all at once, each would end at about the same time, and nothing be unpacked until then. */
const AT_ONCE = 24;
/** No login, no signature and no placeholder. */
const PLAIN_URL = /^https?:\/\/[^@?#%]+$/;

type Download = Promise<StoredArchive | undefined>;

function isPlain(ref: ArchiveRef): boolean {
  const isFixed = isFullCommit(ref.reference) || (ref.shasum !== undefined && !ref.revision);
  const hasOptions = ref.vcs ?? ref.mirrors ?? ref['transport-options'];
  return isFixed && !hasOptions && PLAIN_URL.test(ref.url) && !hasVaultUrl(ref);
}

const asBody = (refs: readonly ArchiveRef[]): JsonObject => ({
  archives: refs.map(({ name, version, type, url, reference, shasum }) => ({
    name,
    version,
    type,
    url,
    reference,
    shasum,
  })),
});

/**
 * Fetches archives in this process where the daemon would do just the same, but read a listing for
 * each first. It hears of them when the command ends, and reads the listings then.
 */
export class DirectDownloads {
  private batch: { refs: ArchiveRef[]; downloads: Promise<Download[]> } | undefined;
  private readonly fetched: ArchiveRef[] = [];

  /** With no credentials for any host: these bytes may be served to the vault's readers. */
  private readonly anonymous = once(async (): Promise<SourceContext> => {
    const { context, project } = this.workspace;
    const { env, clock, terminal, home } = context;
    const upstream = createUpstream({
      isAnonymous: true,
      env,
      clock,
      log: terminal.log,
      composerHome: project.composerHome,
      config: project.config,
      rateLimitsFile: home.rateLimitsFile,
    });
    context.defer(() => upstream.close());
    context.defer(() => this.report());
    return { ...(await this.workspace.sourceContext()), upstream };
  });

  constructor(
    private readonly workspace: Workspace,
    private readonly link: VaultLink,
  ) {}

  /** Gives nothing for an archive that is the vault's to fetch, or that cannot be had this way. */
  async fetch(ref: ArchiveRef): Promise<StoredArchive | undefined> {
    if (this.workspace.context.env.VAULT_URL || !isPlain(ref)) return undefined;
    const refs: ArchiveRef[] = this.batch?.refs ?? [];
    const place = refs.push(ref) - 1;
    const { downloads } = (this.batch ??= { refs, downloads: this.start(refs) });
    return (await downloads)[place];
  }

  /** One question for all that are wanted together. Others who want them wait for its lock. */
  private async start(refs: readonly ArchiveRef[]): Promise<Download[]> {
    const client = await this.link.connectIfUseful().catch(() => undefined);
    await nextTurn();
    this.batch = undefined;
    if (client === undefined || refs.length < FEWEST) return [];
    const { locks } = (await this.workspace.store()).parts.records;
    const lock = `downloads-${randomUUID()}`;
    const release = await locks.tryTake(lock).catch(() => undefined);
    if (release === undefined) return [];
    const question = { ...asBody(refs), lock };
    const reply = await client.json('/api/dists/direct', question).catch(() => undefined);
    const allowed = listOf(reply?.allowed);
    const slots = new Slots(AT_ONCE);
    const downloads = refs.map(async (ref, place) =>
      allowed[place] === true ? slots.take(() => this.download(ref)) : undefined,
    );
    void Promise.all(downloads).finally(release);
    return downloads;
  }

  private async download(ref: ArchiveRef): Download {
    try {
      const context = await this.anonymous();
      if (!(await context.upstream.isPlain(ref.url))) return undefined;
      const archive = await fetchArchive({ ...ref, anonymous: true }, undefined, context);
      this.fetched.push(ref);
      return archive;
    } catch (error) {
      // The other ways have credentials and stand-ins, and name the failure if they fail too.
      this.workspace.context.terminal.log.info(describeError(error));
      return undefined;
    }
  }

  private async report(): Promise<void> {
    if (this.fetched.length === 0) return;
    await (await this.link.connect()).json('/api/dists/direct/done', asBody(this.fetched));
  }
}
