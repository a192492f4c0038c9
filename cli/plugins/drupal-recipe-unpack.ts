import { objectOf, textsOf } from '../../composer/json/value.js';
import { isEmptyToPhp } from '../../composer/json/php-values.js';
import { readPackageArguments } from '../../composer/package-arguments.js';
import { packageName } from '../../composer/release.js';
import { findCommand } from '../command-table.js';
import type { CreatePlugin } from './plugin.js';

/** The plugin acts only on a recipe that `require` names, or that a new project comes with. */
export const create: CreatePlugin = ({ workspace: { context, project }, plan }) => {
  const settings = objectOf(objectOf(project.manifest.extra)['drupal-recipe-unpack']);
  const recipes = plan.wanted
    .filter(({ type }) => type === 'drupal-recipe')
    .map(packageName)
    .filter((name) => !textsOf(settings.ignore).includes(name));

  function requiredRecipe(): string | undefined {
    const [command = '', ...words] = context.argv;
    if (findCommand(command)?.name !== 'require') return undefined;
    if (isEmptyToPhp(settings['on-require'] ?? true)) return undefined;
    return readPackageArguments(words.filter((word) => !word.startsWith('-')))
      .map(({ name }) => name.toLowerCase())
      .find((name) => recipes.includes(name));
  }

  return {
    declines() {
      const recipe = plan.creating ? recipes[0] : requiredRecipe();
      return recipe && `can unpack the recipe ${recipe}`;
    },
    listeners: {
      // Composer did not hear this: it ran only the `install` of the new project, or nothing.
      'post-create-project-cmd': () => {
        if (recipes.length > 0)
          context.terminal.warn('The recipes are not unpacked: run `vault drupal:recipe-unpack`');
      },
    },
  };
};
