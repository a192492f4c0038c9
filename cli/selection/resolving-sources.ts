import type { Release } from '../../composer/release.js';
import { answerOrFailure } from '../../sources/answers.js';
import { createSource } from '../../sources/create-source.js';
import type { PlannedRepository } from '../../sources/plan-repositories.js';
import type { Source, SourceContext, SourceDefinition } from '../../sources/source.js';
import type { Catalog } from '../../vault/catalog/catalog.js';
import { securityReport } from '../../vault/catalog/security.js';
import type { Context } from '../context.js';

/** A catalog as the client reads it over HTTP: one repository, under the project's rules. */
function asOneSource(catalog: Catalog, definition: SourceDefinition): Source {
  return {
    definition,
    lookup: (name, channel, freshness) =>
      answerOrFailure(async () => {
        const offer = await catalog.offer(name, channel, freshness);
        return offer.isKnown ? { ...offer, kind: 'found' } : { kind: 'absent' };
      }),
    names: () => Promise.resolve([]),
    security: (names, query) => securityReport(catalog, names, query),
    health: () => ({ problems: [] }),
  };
}

/** The source, offering only what `narrow` leaves of each listing. */
export function narrowedSource(
  source: Source,
  narrow: (releases: readonly Release[], name: string) => readonly Release[],
): Source {
  return {
    ...source,
    async lookup(name, channel, freshness) {
      const answer = await source.lookup(name, channel, freshness);
      if (answer.kind !== 'found') return answer;
      return { ...answer, releases: narrow(answer.releases, name), digest: undefined };
    },
  };
}

/** One entry of a plan as `vault update` would read it, but in this process. */
export async function resolvingSource(
  { defer }: Context,
  planned: PlannedRepository,
  catalog: Catalog,
  own: SourceContext,
): Promise<Source> {
  if (planned.via === 'vault') return asOneSource(catalog, planned.rules);
  if (planned.via === 'mirror') return asOneSource(catalog.of(planned.source), planned.rules);
  const source = await createSource({ ...planned.rules, offline: catalog.parts.offline }, own);
  defer(() => source.close?.());
  return source;
}
