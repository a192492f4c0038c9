import { digestOf } from '../system/digest.js';
import { withoutQuery } from '../composer/url-secrets.js';
import { canonicalUrl } from './definition.js';
import type { SourceDefinition } from './source.js';

/** The URL of the source for locked releases that no known source offers. It stays last. */
export const LOCKS_URL = 'vault:locks';

const HASHED = 'sha256:';

const REMOTE = /^(?:(?:https?|ssh|git|svn|svn\+ssh):\/\/[\w[]|\w[\w.-]*@\w[\w.-]*:)[^\s\p{C}]*$/iu;

/** Whether a URL names another machine, by a protocol that runs no helper program. */
export function isRemoteUrl(url: string): boolean {
  return REMOTE.test(url);
}

/** One spelling of a source's URL, without secrets, by which two vaults know the same source. */
export function addressOf({ url }: Pick<SourceDefinition, 'url'>): string {
  return canonicalUrl(withoutQuery(url));
}

/** An address for those who may only recognise it. */
export function hashedAddress(url = ''): string {
  if (url.startsWith(HASHED)) return url;
  return url && `${HASHED}${digestOf(addressOf({ url }).replace(/\.git$/, ''))}`;
}

/** Whether two URLs name one repository. */
export function isSameAddress(a: { readonly url: string }, b: { readonly url: string }): boolean {
  if (a.url.startsWith(HASHED) || b.url.startsWith(HASHED))
    return hashedAddress(a.url) === hashedAddress(b.url);
  const [first, second] = [a, b].map((each) => addressOf(each).replace(/\.git$/, ''));
  return first !== '' && first === second;
}

/** The kind of source that an import made this empty one for, because its origin was a local path. */
export function standsInFor({
  type,
  settings,
}: Pick<SourceDefinition, 'type' | 'settings'>): string | undefined {
  return type === 'package' && typeof settings.imported === 'string'
    ? settings.imported
    : undefined;
}

/** False for a source that only serves projects which list its URL themselves. */
export function isMerged({ settings }: SourceDefinition): boolean {
  return settings.merged !== false;
}
