import type { Json, JsonObject } from '../composer/json/value.js';
import { withoutSecrets } from '../composer/url-secrets.js';

/** JSON that may leave the machine: no secret in a URL, and no headers or key files of a lock. */
export function encodeWithoutSecrets(document: JsonObject): string {
  return JSON.stringify(document, (key, value: Json | undefined) => {
    if (key === 'transport-options') return undefined;
    return typeof value === 'string' ? withoutSecrets(value) : value;
  });
}
