import type { FastifyRequest } from 'fastify';
import { listOf, objectOf, textOf, type JsonObject } from '../../composer/json/value.js';
import { hashedAddress } from '../../sources/source-address.js';
import type { Caller } from '../../vault/state/caller.js';

/** The outcomes of the sources that have a part in a name. */
const TAKING_PART = ['owns', 'adds', 'failed'];

export const UNTOLD_FAILURE = "A source did not answer. The daemon's log has the cause.";
export const UNTOLD_HINT = "Ask the vault's operator.";

function sourcesFor(route: string, sources: readonly JsonObject[]): JsonObject[] {
  if (route === '/sources.json') {
    // A client must still find the mirror of a repository whose address it knows.
    return sources.map(({ name, type, url, offline }) => ({
      name,
      type,
      url: hashedAddress(textOf(url)),
      offline,
    }));
  }
  if (route === '/api/about') {
    return sources.map(({ url, only, exclude, cooldown, ...rest }) => ({
      ...rest,
      url: hashedAddress(textOf(url)),
    }));
  }
  return sources
    .filter(({ outcome }) => TAKING_PART.includes(textOf(outcome) ?? ''))
    .map(({ detail, ...source }) => source);
}

/**
 * A JSON reply as a token with package patterns gets it: without the sources' addresses, rules and
 * failures. Each route itself keeps to the names that the token may see.
 */
export function asToldTo({ caller, routeOptions }: FastifyRequest, reply: JsonObject): JsonObject {
  const limit = (caller as Caller | undefined)?.limit;
  if (limit === undefined) return reply;
  const { sources, warning } = reply;
  const lines = textOf(warning)?.split('\n');
  const told = lines?.map((line) => (line.startsWith(limit) ? line : UNTOLD_FAILURE));
  return {
    ...reply,
    ...(sources && { sources: sourcesFor(routeOptions.url ?? '', listOf(sources).map(objectOf)) }),
    ...(told && { warning: [...new Set(told)].join('\n') }),
  };
}
