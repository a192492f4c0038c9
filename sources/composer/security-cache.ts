import { readSecurityData, writeSecurityData, type SecurityData } from '../../composer/security.js';
import { mapConcurrently, SharedWork } from '../../system/concurrency.js';
import type { Freshness } from '../source.js';
import type { CachedDocument } from './metadata-cache.js';
import type { RepositoryParts } from './root-file.js';
import type { Question } from './security-apis.js';

export interface DatedSecurity {
  /** Unset when the repository does not know the name. */
  readonly notes?: SecurityData;
  readonly checkedAt: number;
}

export type SecurityByName = ReadonlyMap<string, DatedSecurity>;

/** PHP drops the fields of a form after the thousandth, without a word. */
const BATCH = 500;

async function dated(name: string, { read, checkedAt }: CachedDocument): Promise<DatedSecurity> {
  return { notes: read && readSecurityData(await read(), name), checkedAt };
}

/** The answers of an API that takes many names at once, kept name by name. */
export class SecurityCache {
  private readonly running = new SharedWork<SecurityByName>();
  /** The names that a project's command has asked about. */
  private readonly asked = new Set<string>();

  constructor(
    private readonly kind: keyof SecurityData,
    private readonly parts: RepositoryParts,
  ) {}

  async held(name: string): Promise<DatedSecurity | undefined> {
    const copy = await this.parts.copies.findSound(this.keyOf(name));
    return copy && dated(name, copy);
  }

  /** Asks about those names whose answers are too old. */
  load(
    names: readonly string[],
    freshness: Freshness,
    question: Question,
  ): Promise<SecurityByName> {
    return this.running.run(`${freshness} ${names.join()}`, async () => {
      const { copies, origin } = this.parts;
      const known = new Map(
        await mapConcurrently(
          names,
          16,
          async (name) => [name, await copies.findSound(this.keyOf(name))] as const,
        ),
      );
      const due = [...known].filter(
        ([name, copy]) => !copy || !this.isFresh(name, copy, freshness),
      );
      const asking = this.ask(due, question);
      const hasCopies = due.length > 0 && due.every(([, copy]) => copy);
      const all = new Map([
        ...known,
        ...(await (hasCopies ? origin.unlessSlow(asking, freshness) : asking)),
      ]);
      const security = new Map<string, DatedSecurity>();
      for (const [name, copy] of all) if (copy) security.set(name, await dated(name, copy));
      return security;
    });
  }

  private keyOf(name: string): string {
    return `${this.kind} ${name}`;
  }

  private isFresh(name: string, copy: CachedDocument, freshness: Freshness): boolean {
    const { origin, clock } = this.parts;
    return this.asked.has(name) || (freshness === 'ttl' && clock.now() < origin.expiryOf(copy));
  }

  private async ask(
    due: [string, CachedDocument | undefined][],
    question: Question,
  ): Promise<Map<string, CachedDocument>> {
    const { copies, role } = this.parts;
    const answers = new Map<string, CachedDocument>();
    for (let start = 0; start < due.length; start += BATCH) {
      const batch = due.slice(start, start + BATCH);
      const securityOf = await question(batch.map(([name]) => name));
      await mapConcurrently(batch, 16, async ([name, known]) => {
        const security = securityOf(name);
        const key = this.keyOf(name);
        const keeping = security
          ? copies.keepPart(key, writeSecurityData(security), known)
          : copies.withdraw(key, known);
        answers.set(name, await keeping);
        if (role === 'project') this.asked.add(name);
      });
    }
    return answers;
  }
}
