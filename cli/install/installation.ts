import type { Lock } from '../../composer/lock.js';
import type { Operation } from '../../composer/operations.js';
import type { Release } from '../../composer/release.js';
import type { InstallHooks } from './install-hooks.js';
import type { Installed } from './installed.js';
import type { Unpackers } from './staging/unpackers.js';
import type { Preference } from './working-copies.js';

export interface Installation {
  readonly installed: Installed;
  /** In order. May be empty: the records and proxies in `vendor/` are still put right. */
  readonly operations: readonly Operation[];
  readonly lock: Lock;
  readonly root: Release;
  readonly dev: boolean;
  /** From the command line. Unset, `preferred-install` decides. */
  readonly prefer?: Preference;
  readonly hooks: InstallHooks;
  /** Started ahead, since a thread takes as long to start as the checks before an install do. */
  readonly unpackers?: Unpackers;
  /** Called once every archive is fetched and unpacked aside, before `vendor/` first changes. */
  readonly onStaged?: () => Promise<void>;
}
