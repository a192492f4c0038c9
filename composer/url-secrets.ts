/**
 * The query parameters that hold a credential or a signature, or say how long it lasts. Shops for
 * WordPress plugins call a licence key `k`, which is too common a name to go by alone.
 */
export const SECRET_PARAMETER =
  /^(?:[\w-]*(?:token|key|secret|password|signature|credential|auth|authorization|licen[cs]e)|(?:licen[cs]e|purchase)[_-]?(?:code|id)|k(?==[^&#]{24})|sig|pass|passwd|pwd|jwt|hmac|expires|policy|key-pair-id|x-(?:amz|goog)-[\w-]+)=/i;

/** A URL without its login and its secret parameters. An SSH user is no secret, and stays. */
export function withoutSecrets(url: string, secret = SECRET_PARAMETER): string {
  if (!/^[a-z][a-z\d+]*:\/\/\S*[@?]\S*$/i.test(url)) return url;
  return url
    .replace(/^((?:https?|svn):\/\/)[^/?#]*@/i, '$1')
    .replace(/^([^/]*\/\/[^/?#:]*):[^/?#]*@/, '$1@')
    .replace(/\?([^#]+)/, (_whole, query: string) => {
      const rest = query.split('&').filter((parameter) => !secret.test(parameter));
      return rest.length > 0 ? `?${rest.join('&')}` : '';
    });
}

/** A URL without its login and its query, any part of which may be a secret. */
export function withoutQuery(url: string): string {
  return withoutSecrets(url).replace(/\?.*/, '');
}

/** Hides the credentials that URLs in a text may carry. */
export function redact(text: string): string {
  return text
    .replace(/(\b[a-z][a-z\d+]{1,15}:\/\/)(?!git@)[^\s/?#]+@/gi, '$1***@')
    .replace(/(?<=[?&])([\w-]+=)[^\s&#]+/g, (whole, name: string) =>
      SECRET_PARAMETER.test(whole) ? `${name}***` : whole,
    );
}

/** A source's URL for people to see. Any parameter of it may be a login, whatever its name. */
export function shownUrl(url: string): string {
  return redact(url).replace(/(?<=[?&])([\w.-]+=)?[^&#]+/g, '$1***');
}

/** Empty for a path, and for what is no URL. */
export function hostOf(url = ''): string {
  return URL.canParse(url) ? new URL(url).host : '';
}
