import { textOf, type Json } from '../composer/json/value.js';
import { withoutSecrets } from '../composer/url-secrets.js';

/** Control characters, and those that turn the direction of the text after them. */
const INVISIBLE = /(?![\t\n\r])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu;

export function visibleText(text: string): string {
  return text.replace(INVISIBLE, '\ufffd');
}

/** A package's URL if it is fit to be a link: http or https, and then without its secrets. */
export function linkOf(value: Json | undefined): string | undefined {
  const url = URL.parse(textOf(value) ?? '');
  return url && /^https?:$/.test(url.protocol) ? withoutSecrets(url.href) : undefined;
}
