/** Runs the calls that share a key one after another, in the order that they came. */
export class Turns {
  private readonly last = new Map<string, Promise<unknown>>();

  take<T>(key: string, work: () => Promise<T>): Promise<T> {
    const result = this.last.get(key)?.then(work) ?? work();
    const leave = (): void => {
      if (this.last.get(key) === ended) this.last.delete(key);
    };
    const ended = result.then(leave, leave);
    this.last.set(key, ended);
    return result;
  }
}

/** Lets so many calls run at once, and the others in the order that they came. */
export class Slots {
  private readonly waiting: (() => void)[] = [];

  constructor(private free: number) {}

  async take<T>(work: () => Promise<T>): Promise<T> {
    if (this.free > 0) this.free--;
    else await new Promise<void>((admit) => this.waiting.push(admit));
    try {
      return await work();
    } finally {
      const next = this.waiting.shift();
      if (next === undefined) this.free++;
      else next();
    }
  }
}

/** Gathers the items that come while their key is busy, and handles them in one call. */
export class Batches<Item> {
  private readonly turns = new Turns();
  private readonly waiting = new Map<string, { items: Item[]; done: Promise<void> }>();

  constructor(private readonly handle: (key: string, items: Item[]) => Promise<void>) {}

  /** Resolves when a call that began after this one has ended. */
  add(key: string, item: Item): Promise<void> {
    let batch = this.waiting.get(key);
    if (batch === undefined) {
      const items: Item[] = [];
      const done = this.turns.take(key, async () => {
        // Lets the batch be registered before it is closed.
        await Promise.resolve();
        this.waiting.delete(key);
        await this.handle(key, items);
      });
      this.waiting.set(key, (batch = { items, done }));
    }
    batch.items.push(item);
    return batch.done;
  }
}
