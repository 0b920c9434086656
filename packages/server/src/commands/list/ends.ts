import {
  keyEvent,
  LIST,
  type Database,
  type KeyEvent,
  type ListEnd,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';

const LPUSH = keyEvent('lpush', 'l');
const RPUSH = keyEvent('rpush', 'l');
const LPOP = keyEvent('lpop', 'l');
const RPOP = keyEvent('rpop', 'l');

export function pushEvent(end: ListEnd): KeyEvent {
  return end === 'left' ? LPUSH : RPUSH;
}

export function popEvent(end: ListEnd): KeyEvent {
  return end === 'left' ? LPOP : RPOP;
}

export function readEnd(args: Args, index: number): ListEnd {
  if (args.is(index, 'left')) return 'left';
  if (args.is(index, 'right')) return 'right';
  throw syntaxError();
}

/** Stores a new list, once `fill` has given it elements. If that throws, nothing is left behind. */
export function putList(db: Database, key: Slice, fill: (draft: { list: Ref }) => void): void {
  const { lists } = db.values;
  const draft = { list: lists.create() };
  try {
    fill(draft);
  } catch (error) {
    lists.free(draft.list);
    throw error;
  }
  db.put(key, LIST, draft.list);
}
