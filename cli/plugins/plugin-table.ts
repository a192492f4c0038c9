import { satisfies } from '../../composer/constraint.js';
import { packageName, type Release } from '../../composer/release.js';
import { stabilityOf } from '../../composer/version.js';
import type { CreatePlugin } from './plugin.js';

export interface KnownPlugin {
  readonly name: string;
  /** A constraint that ends before the first minor version that was not compared. */
  readonly versions: string;
  readonly load: () => Promise<{ readonly create: CreatePlugin }>;
}

/** The plugins whose work vault does itself, in the order in which they hear an event. */
export const KNOWN_PLUGINS: readonly KnownPlugin[] = [
  {
    name: 'cweagans/composer-patches',
    versions: '>=1.7.1 <1.8',
    load: () => import('./composer-patches/version-1.js'),
  },
  {
    name: 'cweagans/composer-patches',
    versions: '>=2.0 <2.1',
    load: () => import('./composer-patches/version-2.js'),
  },
  {
    name: 'symfony/flex',
    versions: '>=1.19 <1.22 || >=2.2 <2.12',
    load: () => import('./symfony-flex.js'),
  },
  {
    name: 'composer/installers',
    versions: '>=1.9 <2.4',
    load: () => import('./composer-installers.js'),
  },
  {
    name: 'johnpbloch/wordpress-core-installer',
    versions: '>=2.0 <2.1',
    load: () => import('./wordpress-core.js'),
  },
  {
    name: 'roots/wordpress-core-installer',
    versions: '1.100.* || 2.0.* || 3.0.* || 4.0.*',
    load: () => import('./wordpress-core.js'),
  },
  { name: 'getkirby/composer-installer', versions: '>=1.2 <1.3', load: () => import('./kirby.js') },
  { name: 'yiisoft/yii2-composer', versions: '>=2.0.10 <2.1', load: () => import('./yii.js') },
  { name: 'craftcms/plugin-installer', versions: '>=1.6 <1.7', load: () => import('./craft.js') },
  {
    name: 'cakephp/plugin-installer',
    versions: '1.3.* || 2.0.*',
    load: () => import('./cakephp.js'),
  },
  {
    name: 'laminas/laminas-component-installer',
    versions: '>=3.4 <3.8',
    load: () => import('./laminas.js'),
  },
  { name: 'symfony/runtime', versions: '>=5.4 <8.2', load: () => import('./symfony-runtime.js') },
  {
    name: 'php-http/discovery',
    versions: '>=1.19 <1.21',
    load: () => import('./http-discovery/index.js'),
  },
  { name: 'pestphp/pest-plugin', versions: '>=1.0 <4.1', load: () => import('./pest.js') },
  {
    name: 'phpstan/extension-installer',
    versions: '>=1.1 <1.4 || >=1.4.3 <1.5',
    load: () => import('./phpstan.js'),
  },
  {
    name: 'dealerdirect/phpcodesniffer-composer-installer',
    versions: '>=0.7.1 <1.3',
    load: () => import('./phpcs.js'),
  },
  {
    name: 'ergebnis/composer-normalize',
    versions: '>=2.20 <2.53',
    load: () => import('./composer-normalize.js'),
  },
  {
    name: 'drupal/core-composer-scaffold',
    versions: '>=9.5 <11.5',
    load: () => import('./drupal-scaffold/drupal-scaffold.js'),
  },
  {
    name: 'drupal/core-project-message',
    versions: '>=9.5 <11.5',
    load: () => import('./drupal-project-message.js'),
  },
  {
    name: 'drupal/core-recipe-unpack',
    versions: '>=11.2 <11.5',
    load: () => import('./drupal-recipe-unpack.js'),
  },
  {
    name: 'bamarni/composer-bin-plugin',
    versions: '>=1.8 <1.10',
    load: () => import('./bamarni-bin.js'),
  },
];

export function findKnownPlugin(release: Release): KnownPlugin | undefined {
  const version = release.version_normalized;
  return KNOWN_PLUGINS.find(
    ({ name, versions }) =>
      name === packageName(release) &&
      stabilityOf(version) === 'stable' &&
      satisfies(version, versions),
  );
}
