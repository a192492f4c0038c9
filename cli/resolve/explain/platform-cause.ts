import type { Platform } from '../../../composer/platform.js';
import type { Link } from '../../../composer/solver/link-reader.js';
import type { Cause } from './cause.js';

export const NO_PHP_HINT =
  'Install PHP, or set config.platform in composer.json, as in "platform": {"php": "8.3.0"}.';

export function platformCause({ name }: Link, platform: Platform): Cause {
  const ignore = `pass --ignore-platform-req=${name}`;
  const effective = platform.packages.get(name);
  const actual = platform.actual.get(name);
  if (platform.overridden.has(name)) {
    const setting = effective ? `sets it to ${effective.version}` : 'hides it';
    const reality = actual ? ` (this machine has ${actual.version})` : '';
    return {
      text: `config.platform ${setting}${reality}`,
      hints: [`Change config.platform in composer.json, or ${ignore}.`],
    };
  }
  if (name.startsWith('composer')) {
    return {
      text: `vault stands in for ${name} ${effective?.version}`,
      hints: [`Use a version of that package that works with Composer 2, or ${ignore}.`],
    };
  }
  if (!platform.hasPhp) {
    const hint = `Add "${name}" to config.platform in composer.json, or ${ignore}.`;
    return { text: 'there is no PHP on PATH', hints: [hint] };
  }
  if (effective !== undefined) {
    return {
      text: `this machine has ${name} ${effective.version}`,
      hints: [
        `Use another version of ${name}, set config.platform if the project runs elsewhere, or ${ignore}.`,
      ],
    };
  }
  const remedy = name.startsWith('ext-')
    ? `Install or enable PHP's ${name.slice(4)} extension (\`php --ini\` lists its settings files)`
    : `Use a PHP that has ${name}`;
  return { text: "this machine's PHP does not have it", hints: [`${remedy}, or ${ignore}.`] };
}
