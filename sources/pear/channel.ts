import { createHash } from 'node:crypto';
import { STORED_URL } from '../../composer/archive-ref.js';
import { VaultError } from '../../composer/errors.js';
import { objectOf, textOf, type JsonObject } from '../../composer/json/value.js';
import { newestFirst, readRelease, type Release } from '../../composer/release.js';
import { tryNormalizeVersion } from '../../composer/version.js';
import { mapConcurrently } from '../../system/concurrency.js';
import { canonicalUrl } from '../definition.js';
import type { SourceContext, SourceDefinition } from '../source.js';
import type { RequestOptions } from '../upstream/upstream.js';
import { elementsAt, parseXml, textAt } from '../xml.js';
import { linksOf } from './dependencies.js';
import { unserialize } from './unserialize.js';

const PARALLEL_READS = 4;

export interface ChannelFacts {
  readonly name: string;
  readonly alias?: string;
  /** The folder of the REST files, with its slash. */
  readonly rest: string;
  /** In lower case. Unset when the channel publishes no list. */
  readonly packages?: readonly string[];
}

export interface PearPackage {
  /** Without a name, which depends on the repository's entry. */
  readonly releases: readonly {
    readonly entry: JsonObject;
    readonly dependencies: JsonObject[string];
    readonly tarball: string;
  }[];
  /** Versions that Composer cannot read. */
  readonly skipped: readonly string[];
}

function vendorOf(channel: string): string {
  return `pear-${channel.toLowerCase().replace(/[^a-z\d.]+/g, '-')}`;
}

/** Reads a PEAR channel's REST files, and words them as Composer would. */
export class PearChannel {
  readonly request: RequestOptions;
  readonly vendorAlias: string | undefined;
  private readonly base: string;

  constructor(
    { url, settings }: SourceDefinition,
    private readonly context: SourceContext,
  ) {
    const whole = url.includes('://') ? url : `https://${url}`;
    this.base = canonicalUrl(whole).replace(/\/channel\.xml$/, '');
    this.request = {
      transport: { url: whole, options: objectOf(settings.options), folder: context.baseFolder },
    };
    this.vendorAlias = textOf(settings['vendor-alias'])?.toLowerCase();
  }

  /** The vendors that the channel's packages go by. The first is the one that is installed. */
  vendors({ name, alias = name }: ChannelFacts): string[] {
    return [...new Set([this.vendorAlias ?? vendorOf(name), vendorOf(name), vendorOf(alias)])];
  }

  async readFacts(): Promise<ChannelFacts> {
    const channel = await this.xml(`${this.base}/channel.xml`, 'channel');
    const name = textAt(channel, 'name');
    const written = textAt(channel, 'servers', 'primary', 'rest', 'baseurl');
    if (name === undefined || written === undefined) {
      throw new VaultError(`${this.base} is no PEAR channel with REST files`, {
        code: 'INVALID_METADATA',
        hint: 'Give the URL of the folder that has channel.xml.',
      });
    }
    const rest = this.located(written).replace(/\/*$/, '/');
    const list = await this.xml(`${rest}p/packages.xml`, 'a');
    const packages =
      list && elementsAt(list, 'p').flatMap((each) => textAt(each)?.toLowerCase() ?? []);
    return { name, alias: textAt(channel, 'suggestedalias'), rest, packages };
  }

  /** A published release never changes, so those in `previous` are not read again. */
  async readPackage(
    { rest }: ChannelFacts,
    name: string,
    previous?: PearPackage,
  ): Promise<PearPackage> {
    const folder = `${rest}r/${name}`;
    const all = await this.xml(`${folder}/allreleases.xml`, 'a');
    const versions = elementsAt(all, 'r', 'v').flatMap((version) => textAt(version) ?? []);
    const readable = versions.filter((version) => tryNormalizeVersion(version) !== undefined);
    const releases = await mapConcurrently(readable, PARALLEL_READS, async (version) => {
      const known = previous?.releases.find(({ entry }) => entry.version === version);
      return known ?? this.readVersion(folder, textAt(all, 'p') ?? name, version);
    });
    return { releases, skipped: versions.filter((version) => !readable.includes(version)) };
  }

  releasesOf(facts: ChannelFacts, name: string, { releases }: PearPackage): Release[] {
    const [own] = this.vendors(facts);
    const namer = (target: string, channel = facts.name): string =>
      `${channel === facts.name ? own : vendorOf(channel)}/${target.toLowerCase()}`;
    return releases
      .map(({ entry, dependencies = null, tarball }) => {
        const dist = { type: 'zip', url: STORED_URL, reference: referenceOf(tarball), shasum: '' };
        const autoload = {
          classmap: ['./'],
          'exclude-from-classmap': ['/docs/', '/data/', '/bin/'],
        };
        const loading = { type: 'library', autoload, 'include-path': ['./'] };
        return readRelease(
          { name: namer(name), ...entry, dist, ...linksOf(dependencies, namer), ...loading },
          this.base,
        );
      })
      .sort(newestFirst);
  }

  private async readVersion(
    folder: string,
    name: string,
    version: string,
  ): Promise<PearPackage['releases'][number]> {
    const dependenciesUrl = `${folder}/deps.${version}.txt`;
    const [details, dependencies] = await Promise.all([
      this.xml(`${folder}/${version}.xml`, 'r'),
      this.bytes(dependenciesUrl),
    ]);
    const license = textAt(details, 'l');
    const [, day, hour] =
      /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)$/.exec(textAt(details, 'da') ?? '') ?? [];
    const time = day && `${day}T${hour}+00:00`;
    const stem = textAt(details, 'g') ?? `get/${name}-${version}`;
    return {
      entry: { version, description: textAt(details, 's'), license: license && [license], time },
      dependencies: dependencies && unserialize(dependencies, dependenciesUrl),
      tarball: this.located(/\.(?:tgz|tar)$/.test(stem) ? stem : `${stem}.tgz`),
    };
  }

  /** Channels are older than their TLS, and still name themselves with http://. */
  private located(written: string): string {
    const url = URL.canParse(written, `${this.base}/`)
      ? new URL(written, `${this.base}/`).href
      : written;
    const secured = url.replace(/^http:/, 'https:');
    const origin = /^https:\/\/[^/]+/.exec(this.base)?.[0];
    return origin && secured.startsWith(`${origin}/`) ? secured : url;
  }

  private async bytes(url: string): Promise<Buffer | undefined> {
    const fetched = await this.context.upstream.fetch(url, this.request);
    return fetched.kind === 'body' ? fetched.bytes : undefined;
  }

  private async xml(url: string, root: string): Promise<JsonObject | undefined> {
    const bytes = await this.bytes(url);
    return bytes && parseXml(bytes, root, url);
  }
}

/** Names a release's archive before anyone has fetched it, and the same in every vault. */
export function referenceOf(tarball: string): string {
  return createHash('sha1').update(tarball).digest('hex');
}
