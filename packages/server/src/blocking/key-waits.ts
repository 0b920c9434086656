import {
  NO_ENTRY,
  type KeyEvent,
  type Slice,
  type ValueType,
  type WriteObserver,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';
import type { CoreParts } from '../core.ts';
import type { Args } from '../dispatch/args.ts';
import type { Waits } from './waits.ts';

export interface KeyWait {
  readonly keys: readonly Slice[];
  /** The type of value that can end the wait. */
  readonly type: ValueType;
  /** Unix milliseconds, or `FOR_EVER`. */
  readonly deadline: number;
  /** Whether a key that goes or changes its type ends the wait too. */
  readonly needsKey?: boolean;
  /** What to run again, if not the same request: XREAD has to pin down what `$` meant. */
  readonly request?: Args;
}

/** The clients that wait for one key, in the order that they came. */
interface Line {
  readonly db: number;
  readonly key: string;
  readonly waiters: Map<Client, KeyWait>;
}

/** The events of a stream that can give its readers something to do. */
const STREAM_NEWS = ['xadd', 'xgroup-destroy'];

/**
 * Blocks commands until a key has something for them. After the unit that changed the key, each
 * waiting request is simply run again, so a blocking command has only one way to serve itself.
 */
export class KeyWaits implements WriteObserver {
  /** By database, then by key. */
  private readonly lines = new Map<number, Map<string, Line>>();
  private readonly ready = new Set<Line>();
  private needingKey = 0;
  private serving = false;
  /** A request that is run again and blocks again keeps its deadline. */
  private retried: { client: Client; deadline: number } | undefined = undefined;

  constructor(
    private readonly waits: Waits,
    private readonly parts: CoreParts<'keyspace' | 'dispatcher' | 'info'>,
  ) {
    parts.info.add('Clients', () => {
      const lines = [...this.lines.values()].flatMap((byKey) => [...byKey.values()]);
      const strict = lines.filter(({ waiters }) => [...waiters.values()].some((w) => w.needsKey));
      return { total_blocking_keys: lines.length, total_blocking_keys_on_nokey: strict.length };
    });
  }

  /** A client that may not block, as in a transaction, gets at once what a timeout would give. */
  block(client: Client, wait: KeyWait): void {
    if (!client.mayBlock) return client.reply.nullArray();
    const deadline = this.retried?.client === client ? this.retried.deadline : wait.deadline;
    const waiter = { ...wait, deadline, keys: [] };
    const lines = wait.keys.map(textOf).map((key) => this.lineFor(client.db.id, key));
    for (const line of lines) line.waiters.set(client, waiter);
    if (wait.needsKey) this.needingKey++;
    this.parts.keyspace.writes.observe(this);
    this.parts.dispatcher.afterUnit.add(this.serve);
    this.waits.begin(client, {
      deadline,
      request: wait.request,
      giveUp: () => client.reply.nullArray(),
      cleanUp: () => {
        if (wait.needsKey) this.needingKey--;
        for (const line of lines) this.leave(line, client);
      },
    });
  }

  onEvent(db: number, key: Slice, event: KeyEvent): void {
    if (!this.mayEndWait(event)) return;
    const line = this.lines.get(db)?.get(textOf(key));
    if (line !== undefined) this.ready.add(line);
  }

  beforeFlush(db: number): void {
    for (const line of this.lines.get(db)?.values() ?? []) this.ready.add(line);
  }

  beforeSwap(a: number, b: number): void {
    this.beforeFlush(a);
    this.beforeFlush(b);
  }

  private mayEndWait(event: KeyEvent): boolean {
    switch (event.class) {
      case 't':
        return STREAM_NEWS.includes(event.name);
      case 'l':
      case 'z':
        return true;
      case 'g':
        return event.name !== 'expire' && event.name !== 'persist';
      default:
        return this.needingKey > 0 && event.modifies;
    }
  }

  private lineFor(db: number, key: string): Line {
    const byKey = this.lines.get(db) ?? new Map<string, Line>();
    const line = byKey.get(key) ?? { db, key, waiters: new Map() };
    this.lines.set(db, byKey.set(key, line));
    return line;
  }

  private leave(line: Line, client: Client): void {
    if (!line.waiters.delete(client) || line.waiters.size > 0) return;
    const byKey = this.lines.get(line.db);
    byKey?.delete(line.key);
    if (byKey?.size === 0) this.lines.delete(line.db);
    if (this.lines.size > 0) return;
    this.parts.keyspace.writes.unobserve(this);
    this.parts.dispatcher.afterUnit.remove(this.serve);
  }

  private readonly serve = (): void => {
    if (this.ready.size === 0 || this.serving) return;
    this.serving = true;
    try {
      // A served BLMOVE makes another key ready, and this walk meets that too.
      for (const line of this.ready) {
        this.ready.delete(line);
        this.serveLine(line);
      }
    } finally {
      this.serving = false;
      this.retried = undefined;
    }
  };

  private serveLine({ db: id, key, waiters }: Line): void {
    const db = this.parts.keyspace.databases[id];
    const name = sliceOf(key);
    // A client that blocks again goes to the end of the line, and has had its turn.
    let turns = waiters.size;
    for (const [client, { type, needsKey, deadline }] of waiters) {
      if (turns-- === 0) break;
      const entry = db.holds(name) ? db.find(name) : NO_ENTRY;
      if (entry === NO_ENTRY && this.needingKey === 0) break;
      if (!needsKey && (entry === NO_ENTRY || db.entries.typeOf(entry) !== type)) continue;
      if (client.link?.isOpen === false) continue;
      this.waits.end(client);
      this.retried = { client, deadline };
      this.parts.dispatcher.repeat(client);
    }
  }
}
