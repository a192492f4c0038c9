import type { Policy } from '../../composer/policy.js';
import {
  readRelease,
  type Channel,
  type Release,
  type ReleaseOutline,
} from '../../composer/release.js';
import type { SecurityData } from '../../composer/security.js';
import type { RankedReleases } from '../../composer/solver/pool-loader.js';
import type { Offerings } from '../../composer/solver/resolve.js';
import { askInOrder, type Step } from '../../sources/priority.js';
import type { Answer } from '../../sources/source.js';
import { once } from '../../system/concurrency.js';
import { OutlinedRelease } from '../../vault/protocol/outline.js';
import { withoutVaultDist } from '../../vault/protocol/served-dist.js';
import type { ProjectSource, Workspace } from '../workspace/workspace.js';
import { readBlockingData } from './blocking-data.js';
import { CooldownScreen } from './cooldown-screen.js';

export type Steps = readonly Step<ProjectSource, ReleaseOutline>[];

/** More than any inline repository holds, so that ranks of two sources never mix. */
const RANKS_PER_SOURCE = 1e6;

function joinChannels(
  tags: Answer<ReleaseOutline>,
  branches: Answer<ReleaseOutline>,
): Answer<ReleaseOutline> {
  if (tags.kind === 'failed' || branches.kind === 'absent') return tags;
  if (branches.kind === 'failed' || tags.kind === 'absent') return branches;
  const digest = tags.digest && branches.digest && `${tags.digest} ${branches.digest}`;
  return { ...tags, releases: [...tags.releases, ...branches.releases], digest };
}

/** What a project's sources offer, by the priority rule. Each name is asked for once. */
export class SourceOfferings implements Offerings {
  private readonly cooldown: CooldownScreen;
  private readonly walks = new Map<string, Promise<Steps>>();
  /** The walks that resolving made, by name. */
  private readonly settled = new Map<string, Steps>();
  private readonly staleSources = new Set<string>();

  /** Inline packages compete in the order in which they are written. */
  private readonly inlinePlaces = once(async () => {
    const sources = await this.workspace.sources();
    const inline = sources.filter(({ definition }) => definition.type === 'package');
    const lists = await Promise.all(
      inline.map((source) => source.names('offline').catch(() => [])),
    );
    const places = lists.map((names) => new Map(names.map((name, place) => [name, place])));
    return new Map(inline.map((source, index) => [source, places[index]]));
  });

  constructor(
    readonly workspace: Workspace,
    readonly policy: Policy,
  ) {
    this.cooldown = new CooldownScreen(policy.cooldown, workspace.context);
  }

  readonly withheldUntil = (release: ReleaseOutline): number | undefined =>
    this.cooldown.withheldUntil(release);

  /** Each source's part in a name. As in Composer, a `~dev` file that nobody asks for owns no name. */
  walk(name: string, withBranches: boolean): Promise<Steps> {
    const key = withBranches ? `${name}~dev` : name;
    const known = this.walks.get(key);
    if (known !== undefined) return known;
    const steps = this.workspace
      .sources()
      .then((sources) => askInOrder(name, sources, (s) => this.ask(s, name, withBranches)));
    this.walks.set(key, steps);
    return steps;
  }

  readonly lookup = async (name: string, withBranches: boolean): Promise<RankedReleases[]> => {
    const steps = await this.walk(name, withBranches);
    const places = await this.inlinePlaces();
    this.settled.set(name, steps);
    return steps.flatMap((step, index) => {
      if (!('answer' in step)) return [];
      this.cooldown.register(step.source.definition, step.answer.releases);
      const place = places.get(step.source)?.get(name) ?? 0;
      const isRegistry = step.source.definition.type === 'composer';
      const { releases, digest } = step.answer;
      return { rank: index * RANKS_PER_SOURCE + place, isRegistry, releases, digest };
    });
  };

  async releases(name: string, withBranches: boolean): Promise<Release[]> {
    const offers = await this.lookup(name, withBranches);
    return offers.flatMap(({ releases }) => releases.map(this.whole));
  }

  readonly whole = (release: ReleaseOutline): Release =>
    release instanceof OutlinedRelease
      ? withoutVaultDist(release.whole())
      : readRelease({ ...release }, 'a source');

  readonly security = (names: readonly string[]): Promise<ReadonlyMap<string, SecurityData>> => {
    const { workspace, policy, settled: walks } = this;
    const { freshness } = workspace;
    return readBlockingData(workspace, names, { policy, command: 'update', freshness, walks });
  };

  private async ask(
    source: ProjectSource,
    name: string,
    withBranches: boolean,
  ): Promise<Answer<ReleaseOutline>> {
    const { freshness, context } = this.workspace;
    const read = (channel: Channel): Promise<Answer<ReleaseOutline>> =>
      source.outline?.(name, channel) ?? source.lookup(name, channel, freshness);
    // Other kinds have their branches at hand, and one may be let in under a name that it provides.
    const needsBranches = withBranches || source.definition.type !== 'composer';
    const [tags, branches] = await Promise.all([
      read('tags'),
      needsBranches ? read('branches') : undefined,
    ]);
    const answer = branches === undefined ? tags : joinChannels(tags, branches);
    if (answer.kind !== 'found' || !answer.staleSince) return answer;
    const { staleSource = source.definition.name } = answer;
    if (!this.staleSources.has(staleSource)) {
      this.staleSources.add(staleSource);
      const since = new Date(answer.staleSince).toISOString().slice(0, 16).replace('T', ' ');
      const problem = `The source "${staleSource}" could not check for new releases`;
      context.terminal.warn(`${problem}, so what it knew at ${since} UTC is used.`);
    }
    return answer;
  }
}
