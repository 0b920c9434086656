import {
  keyEvent,
  NO_EXPIRY,
  type EntryRef,
  type KeyEvent,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { sliceOf } from '@tiny-redis/resp/internal';
import { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { Numbers } from '../column.ts';
import { propagateInstead } from '../rewrite.ts';

export const FIELD_SET: KeyEvent = keyEvent('hset', 'h');
export const FIELD_DELETED: KeyEvent = keyEvent('hdel', 'h');
const EXPIRY_SET = keyEvent('hexpire', 'h');
const EXPIRY_CLEARED = keyEvent('hpersist', 'h');

/** Readies a hash for a field that expires at `time`, and returns its handle. */
export function readyFor({ db }: Client, entry: EntryRef, time: number): Ref {
  const handle = db.entries.handleOf(entry);
  // A hash with an earlier field is looked at soon enough, and its place is likely out of the cache.
  return db.values.hashes.earliestTime(handle) <= time
    ? handle
    : db.index.timed.expect(entry, time);
}

/** Propagates a command of the request's key, some words, and `count` more arguments. */
export function propagateWith(
  client: Client,
  [name, ...words]: readonly string[],
  count: number,
  argumentAt: (n: number) => Slice,
): void {
  const head = [sliceOf(name), client.args.at(1), ...words.map((word) => sliceOf(word))];
  const sliceAt = (i: number): Slice => (i < head.length ? head[i] : argumentAt(i - head.length));
  propagateInstead(client, Args.gather(head.length + count, sliceAt));
}

/** Follows a propagated HSET, which would take a field's expiry away. */
export function propagateExpiry(
  { args, db, effects }: Client,
  entry: EntryRef,
  field: Slice,
): void {
  if (!effects.active) return;
  const time = db.values.hashes.expiryOf(db.entries.handleOf(entry), field);
  if (time >= 0) effects.rewrite(db, ['HPEXPIREAT', args.at(1), time, 'FIELDS', 1, field]);
}

/**
 * Gives fields of one hash the same fate: a time, `NO_EXPIRY`, or deletion, which is also what a time
 * that has passed means. It propagates as the oldest command that does so, with just those fields.
 */
export class FieldEdit {
  readonly deletes: boolean;

  private count = 0;
  private readonly event: KeyEvent;
  /** The fields' places in the request, if anything listens for effects. */
  private readonly indexes: Numbers | undefined;

  constructor(
    private readonly client: Client,
    private readonly entry: EntryRef,
    private readonly fate: number | 'delete',
  ) {
    this.deletes = fate === 'delete' || (fate !== NO_EXPIRY && client.db.hasPassed(fate));
    if (this.deletes) this.event = FIELD_DELETED;
    else this.event = fate === NO_EXPIRY ? EXPIRY_CLEARED : EXPIRY_SET;
    this.indexes = client.effects.active ? new Numbers() : undefined;
  }

  /** Applies it to the field that an argument names, which the hash has. */
  apply(index: number): void {
    const { entry, fate } = this;
    const { args, db } = this.client;
    const { hashes } = db.values;
    const field = args.at(index);
    if (fate === 'delete' || this.deletes) {
      db.entries.setHandle(entry, hashes.remove(db.entries.handleOf(entry), field));
    } else if (fate === NO_EXPIRY) {
      hashes.setExpiry(db.entries.handleOf(entry), field, fate);
    } else {
      hashes.setExpiry(readyFor(this.client, entry, fate), field, fate);
    }
    this.note(index);
  }

  /** Counts a field that has met its fate in another way. */
  note(index: number): void {
    this.client.db.noteField(this.event, this.client.args.at(index));
    this.indexes?.add(index);
    this.count++;
  }

  /** Call it even if memory ran out halfway: others must hear of what was done. */
  commit(): void {
    const { client, entry, count, indexes, fate } = this;
    if (count === 0) return;
    if (this.deletes) {
      if (fate !== 'delete') client.db.countExpiredFields(count);
      client.db.index.timed.review(entry);
    }
    client.db.commitRemoval(entry, this.event, count);
    if (indexes === undefined) return;
    const timing = fate === NO_EXPIRY ? ['HPERSIST'] : ['HPEXPIREAT', String(fate)];
    const words = this.deletes ? ['HDEL'] : [...timing, 'FIELDS', String(count)];
    propagateWith(client, words, count, (n) => client.args.at(indexes.at(n)));
  }
}
