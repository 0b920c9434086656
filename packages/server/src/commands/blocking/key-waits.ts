import {
  emptySlice,
  NO_ENTRY,
  NO_REF,
  Relation,
  type KeyEvent,
  type NameRef,
  type Slice,
  type ValueType,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { Waits } from './waits.ts';

export interface KeyWait {
  readonly keys: Iterable<Slice>;
  /** The type of value that can end the wait. */
  readonly type: ValueType;
  /** Unix milliseconds, or `FOR_EVER`. */
  readonly deadline: number;
  /** Whether a key that goes or changes its type ends the wait too. */
  readonly needsKey?: boolean;
  /** What to run again, if not the same request: XREAD has to pin down what `$` meant. */
  readonly request?: Args;
  /** For a reader that takes over idle entries: when the first is due, which any change may move. */
  readonly claimsAt?: number | undefined;
}

/** A blocked client. */
interface Waiter {
  readonly client: Client;
  readonly type: ValueType;
  readonly deadline: number;
  readonly needsKey: boolean;
}

/** Some arguments, one at a time: a request may name a million keys. */
export function* keysIn(args: Args, first: number, stop: number): Iterable<Slice> {
  for (let index = first; index < stop; index++) yield args.at(index);
}

/** The events of a stream that can give its readers something to do. */
const STREAM_NEWS = ['xadd', 'xgroup-destroy'];

/**
 * Blocks commands until a key has something for them. After the unit that changed the key, each
 * waiting request is simply run again, so a blocking command has only one way to serve itself.
 */
export class KeyWaits implements WriteObserver {
  /** The line of waiters at each key, whose space is its database. Ready keys are in the queue. */
  private readonly lines: Relation<Waiter>;
  private readonly key = emptySlice();
  private needingKey = 0;
  private claiming = 0;
  private serving = false;
  /** A request that is run again and blocks again keeps its deadline. */
  private retried: Waiter | undefined = undefined;

  constructor(
    private readonly waits: Waits,
    private readonly parts: CoreParts<'clock' | 'keyspace' | 'dispatcher' | 'info'>,
  ) {
    this.lines = new Relation(parts.keyspace.storage);
    parts.info.add('Clients', () => ({
      total_blocking_keys: this.lines.size,
      total_blocking_keys_on_nokey: this.countNeededKeys(),
    }));
  }

  /** A client that may not block, as in a transaction, gets at once what a timeout would give. */
  block(client: Client, wait: KeyWait): void {
    if (!client.mayBlock) return client.reply.nullArray();
    const deadline = this.retried?.client === client ? this.retried.deadline : wait.deadline;
    const { lines } = this;
    const waiter = { client, type: wait.type, deadline, needsKey: wait.needsKey ?? false };
    // Whatever may fail for lack of memory comes before the client is suspended.
    const request = wait.request ?? client.args.clone();
    try {
      for (const key of wait.keys) lines.add(waiter, key, client.db.id);
    } catch (error) {
      lines.release(waiter);
      throw error;
    }
    if (waiter.needsKey) this.needingKey++;
    const { claimsAt } = wait;
    if (claimsAt !== undefined) this.claiming++;
    this.parts.keyspace.writes.observe(this);
    this.parts.dispatcher.afterUnit.add(this.serve);
    this.waits.begin(client, {
      deadline,
      request,
      bytes: lines.bytesOf(waiter),
      giveUp: () => client.reply.nullArray(),
      cleanUp: () => {
        if (claimsAt !== undefined) this.claiming--;
        this.leave(waiter);
      },
      ...(claimsAt !== undefined && {
        retry: { at: claimsAt, run: () => this.retryAlone(waiter) },
      }),
    });
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!this.mayEndWait(event)) return;
    const line = this.lines.find(key, db);
    if (line !== NO_REF) this.lines.enqueue(line);
  }

  beforeFlush(db: number): void {
    this.lines.visitSpace(db, (line) => this.lines.enqueue(line));
  }

  beforeSwap(a: number, b: number): void {
    this.beforeFlush(a);
    this.beforeFlush(b);
  }

  private mayEndWait(event: KeyEvent): boolean {
    switch (event.class) {
      case 't':
        return STREAM_NEWS.includes(event.name) || (this.claiming > 0 && event.name === '');
      case 'l':
      case 'z':
        return true;
      case 'g':
        return event.name !== 'expire' && event.name !== 'persist';
      default:
        return this.needingKey > 0 && event.modifies;
    }
  }

  private countNeededKeys(): number {
    if (this.needingKey === 0) return 0;
    const { lines } = this;
    let count = 0;
    for (let line = lines.oldest; line !== NO_REF; line = lines.after(line)) {
      if (lines.holdersOf(line).some(({ needsKey }) => needsKey)) count++;
    }
    return count;
  }

  private leave(waiter: Waiter): void {
    if (waiter.needsKey) this.needingKey--;
    this.lines.release(waiter);
    if (this.lines.size > 0) return;
    this.parts.keyspace.writes.unobserve(this);
    this.parts.dispatcher.afterUnit.remove(this.serve);
  }

  private readonly serve = (): void => {
    if (this.serving) return;
    const { lines } = this;
    this.serving = true;
    try {
      // A served BLMOVE makes another key ready, and this walk meets that too.
      for (let line = lines.dequeue(); line !== NO_REF; line = lines.dequeue())
        this.serveLine(line);
    } finally {
      this.serving = false;
      this.retried = undefined;
    }
  };

  /** A client that blocks again goes to the end of the line, and has had its turn. */
  private serveLine(line: NameRef): void {
    const db = this.parts.keyspace.databases[this.lines.spaceOf(line)];
    // These bytes last while anybody is in the line.
    const key = this.lines.read(line, this.key);
    this.lines.visitHolders(line, (waiter) => {
      const { client, type, needsKey } = waiter;
      const entry = db.holds(key) ? db.find(key) : NO_ENTRY;
      if (entry === NO_ENTRY && this.needingKey === 0) return false;
      if (!needsKey && (entry === NO_ENTRY || db.entries.typeOf(entry) !== type)) return true;
      if (client.link?.isOpen === false) return true;
      this.retry(waiter);
      return true;
    });
  }

  private retry(waiter: Waiter): void {
    this.waits.end(waiter.client);
    this.retried = waiter;
    this.parts.dispatcher.repeat(waiter.client);
  }

  /** Outside any unit, when a waiter's time has come. */
  private retryAlone(waiter: Waiter): void {
    if (waiter.client.link?.isOpen === false) return;
    this.parts.clock.tick();
    try {
      this.retry(waiter);
    } finally {
      this.retried = undefined;
    }
  }
}
