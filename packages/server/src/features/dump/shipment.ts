import {
  bytesAt,
  DELETED,
  equalSlices,
  NO_ENTRY,
  NO_EXPIRY,
  type Database,
  type EntryRef,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { encodeCommand } from '@tiny-redis/resp';
import type { MigrateOptions } from './migrate-options.ts';
import type { Batch, Outcome } from './target.ts';

export type PayloadOf = (entry: EntryRef) => Slice;

interface Item {
  readonly key: Slice;
  readonly payload: Slice;
  readonly expiry: Int64;
}

const LONGEST_QUOTE = 1024;
const CHANGED =
  'ERR A key changed while MIGRATE sent it: it stays here, and the target has its earlier value';

function bytesOf({ view, start, length }: Slice): Uint8Array {
  return bytesAt(view, start, length);
}

function isError(reply: string): boolean {
  return !reply.startsWith('+');
}

/** The keys of one MIGRATE, as they were when it read them. */
export class Shipment {
  /** The keys that `settle` has deleted. */
  readonly removed: Slice[] = [];

  private readonly items: Item[] = [];

  constructor(
    private readonly db: Database,
    private readonly options: MigrateOptions,
    private readonly payloadOf: PayloadOf,
  ) {
    for (const key of options.keys) {
      const entry = db.read(key);
      if (entry === NO_ENTRY) continue;
      this.items.push({ key, payload: payloadOf(entry), expiry: db.entries.expiryOf(entry) });
    }
  }

  get isEmpty(): boolean {
    return this.items.length === 0;
  }

  /** A cluster node sends RESTORE-ASKING, which the target takes for a slot that it is importing. */
  batch(inCluster: boolean): Batch {
    const restore = inCluster ? 'RESTORE-ASKING' : 'RESTORE';
    const { credentials, targetDb, replace, timeoutMs } = this.options;
    const restores = this.items.map(({ key, payload, expiry }) => {
      const left = BigInt(expiry) - BigInt(this.db.now);
      const ttl = expiry === NO_EXPIRY ? 0 : left > 0 ? left : 1;
      return [restore, bytesOf(key), ttl, bytesOf(payload), ...(replace ? ['REPLACE'] : [])];
    });
    const auth = credentials.length > 0 ? [['AUTH', ...credentials.map(bytesOf)]] : [];
    const requests = [...auth, ['SELECT', targetDb], ...restores];
    return { requests: requests.map((request) => encodeCommand(request)), timeoutMs };
  }

  /**
   * Deletes the keys that the target has taken, and returns the error to reply with, if any. With
   * `othersRan`, a key goes only if it is still what was sent, so that no write is lost.
   */
  settle({ replies, failure }: Outcome, othersRan: boolean): string | undefined {
    const { db, options } = this;
    const first = options.credentials.length > 0 ? 2 : 1;
    const admitted = !replies.slice(0, first).some(isError);
    const taken = this.items.filter((_, i) => admitted && !isError(replies[first + i] ?? ''));
    let changed = false;
    for (const item of options.copy ? [] : taken) {
      const entry = db.find(item.key);
      if (entry === NO_ENTRY) continue;
      if (othersRan && !this.isAsSent(item, entry)) {
        changed = true;
        continue;
      }
      db.remove(entry);
      db.commit(item.key, DELETED);
      this.removed.push(item.key);
    }
    const refusal = replies.find(isError)?.slice(1, LONGEST_QUOTE);
    if (refusal !== undefined) return `ERR Target instance replied with error: ${refusal}`;
    return failure ?? (changed ? CHANGED : undefined);
  }

  private isAsSent({ payload, expiry }: Item, entry: EntryRef): boolean {
    return (
      this.db.entries.expiryOf(entry) === expiry && equalSlices(this.payloadOf(entry), payload)
    );
  }
}
