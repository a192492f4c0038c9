import type { Derived } from '../../cache/store-types.js';
import { parseJson } from '../../composer/json/parse.js';
import type { Resolution } from '../../composer/lock-document.js';
import type { Offerings, UpdateRequest } from '../../composer/solver/resolve.js';
import { digestOf } from '../../system/digest.js';

const LAST_RESOLUTION = 'last-resolution-v1';

type Question =
  { readonly name: string; readonly withBranches: boolean } | { readonly names: readonly string[] };

/** The questions that were asked together, each with the digest of its answer. */
type Wave = [Question, string | undefined][];

interface Kept {
  readonly inputs: string;
  readonly waves: readonly Wave[];
  /** As JSON, which is read only if it holds. */
  readonly resolution: string;
}

function digestOfData(data: unknown): string {
  const spread = (_key: string, value: unknown): unknown =>
    value instanceof Map || value instanceof Set ? [...value] : value;
  return digestOf(JSON.stringify(data, spread));
}

/** There is none for releases that did not come as an outline. */
function digestOfOffers(offers: Awaited<ReturnType<Offerings['lookup']>>): string | undefined {
  if (offers.some(({ digest }) => digest === undefined)) return undefined;
  return offers.map(({ rank, isRegistry, digest }) => `${rank} ${isRegistry} ${digest}`).join();
}

/**
 * What a project's last update asked its sources, and what it chose. The solver has no other
 * inputs, so with the same request and the same answers it would choose the same again.
 */
export class LastResolution {
  private readonly inputs: string;
  private readonly waves: Wave[] = [];
  private openWave: Wave | undefined;

  /** `settings` must have all that decides the functions in `request`, which have no digest. */
  constructor(
    private readonly derived: Derived,
    private readonly key: string,
    { setting, previous, ...request }: UpdateRequest,
    settings: unknown,
  ) {
    const { project, platform } = setting;
    this.inputs = digestOfData([settings, project, platform.packages, previous?.document, request]);
  }

  /** Stops at the first new answer, so that no source hears a name which the solver would not ask. */
  async ifCurrent({ lookup, security }: Offerings): Promise<Resolution | undefined> {
    const stored = this.derived.get(LAST_RESOLUTION, this.key);
    const kept = stored && (JSON.parse(stored.toString()) as Kept);
    if (kept?.inputs !== this.inputs) return undefined;
    const isSame = async ([question, known]: Wave[number]): Promise<boolean> =>
      'names' in question
        ? digestOfData(await security(question.names)) === known
        : digestOfOffers(await lookup(question.name, question.withBranches)) === known;
    for (const wave of kept.waves) {
      if ((await Promise.all(wave.map(isSame))).includes(false)) return undefined;
    }
    return parseJson(kept.resolution, 'the last resolution') as unknown as Resolution;
  }

  /** Gives the offerings to resolve with, so that their answers are noted. */
  watch(offerings: Offerings): Offerings {
    const { lookup, security, whole, withheldUntil } = offerings;
    return {
      whole,
      withheldUntil,
      lookup: (name, withBranches) =>
        this.note({ name, withBranches }, lookup(name, withBranches), digestOfOffers),
      security: (names) => this.note({ names }, security(names), digestOfData),
    };
  }

  keep({ packages, devPackages, aliases }: Resolution): void {
    const { inputs, waves } = this;
    if (waves.flat().some(([, digest]) => digest === undefined)) return;
    const kept: Kept = {
      inputs,
      waves,
      resolution: JSON.stringify({ packages, devPackages, aliases }),
    };
    this.derived.set(LAST_RESOLUTION, this.key, JSON.stringify(kept));
  }

  private async note<T>(
    question: Question,
    asking: Promise<T>,
    digest: (answer: T) => string | undefined,
  ): Promise<T> {
    if (this.openWave === undefined) this.waves.push((this.openWave = []));
    const wave = this.openWave;
    const answer = await asking;
    this.openWave = undefined;
    wave.push([question, digest(answer)]);
    return answer;
  }
}
