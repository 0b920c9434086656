import { parseJson, type JsonNode } from '@tiny-redis/json/internal';
import { keyEvent, parseInt64, type KeyEvent } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import type { Context } from './context.ts';
import { eachResult, editMatches } from './editing.ts';
import { NOT_AN_INTEGER } from './errors.ts';
import { FORMAT_NEEDS_RESP3, readFormat, replyText } from './replies.ts';

const ARRAPPEND = keyEvent('json.arrappend', 'd');
const ARRINSERT = keyEvent('json.arrinsert', 'd');
const ARRPOP = keyEvent('json.arrpop', 'd');
const ARRTRIM = keyEvent('json.arrtrim', 'd');

const ON_ARRAYS = { kinds: ['array'], otherwise: 'not an array' } as const;

/** Of an array as it was before the command. `to` is not included. */
interface Range {
  readonly from: number;
  readonly to: number;
}

/** Counts a negative index from the end, and takes one outside the array to its nearest element. */
function nearest(index: number, size: number): number {
  return Math.max(0, index < 0 ? size + index : Math.min(index, size - 1));
}

/** Inserts the arguments from `first` on, before an index or else at the end. */
function insert(
  client: Client,
  json: Context,
  event: KeyEvent,
  first: number,
  index?: number,
): void {
  const { args, reply } = client;
  const values = args.from(first).map((value) => parseJson(value));
  editMatches<number>(client, json, json.path(args, 2), {
    ...ON_ARRAYS,
    event,
    change(edit, array, earlier) {
      const { size } = array;
      const at = index === undefined ? size : index < 0 ? size + index : index;
      if (at < 0 || at > size) throw new CommandError('ERR index out of bounds');
      edit.insert(array, at, values);
      return (earlier ?? size) + values.length;
    },
    answer: eachResult(reply, (size) => reply.integer(size)),
  });
}

export function arrappend(client: Client, json: Context): void {
  if (client.args.count < 4) throw arityError('json.arrappend');
  insert(client, json, ARRAPPEND, 3);
}

export function arrinsert(client: Client, json: Context): void {
  insert(client, json, ARRINSERT, 4, client.args.integer(3, NOT_AN_INTEGER));
}

export function arrpop(client: Client, json: Context): void {
  const { args, reply } = client;
  // With nothing after it, FORMAT is a path.
  const hasFormat = args.count > 3 && args.is(2, 'format');
  const replyValue = hasFormat ? readFormat(args, 3, 'strings') : replyText;
  if (hasFormat && reply.protocol === 2) throw new CommandError(FORMAT_NEEDS_RESP3);
  const pathAt = hasFormat ? 4 : 2;
  if (args.count > pathAt + 2) throw arityError('json.arrpop');
  const isExpanded = replyValue !== replyText;
  const path = isExpanded && pathAt === args.count ? json.paths.root : json.path(args, pathAt);
  if (isExpanded && path.legacy) {
    throw new CommandError('Legacy paths are supported only with FORMAT STRINGS');
  }
  // Redis takes an index that is no integer for -1.
  const index = Number((pathAt + 1 < args.count ? parseInt64(args.at(pathAt + 1)) : -1) ?? -1);

  // What repeated pops at one index take out of an array is always one range.
  editMatches<Range & { element: JsonNode }>(client, json, path, {
    ...ON_ARRAYS,
    event: ARRPOP,
    deep: true,
    change(edit, array, gone) {
      const { from = Infinity, to = 0 } = gone ?? {};
      const count = Math.max(0, to - from);
      const left = array.size - count;
      if (left === 0) return undefined;
      let at = nearest(index, left);
      if (at >= from) at += count;
      edit.cut(array, at, at + 1);
      return { from: Math.min(from, at), to: Math.max(to, at + 1), element: array.element(at)! };
    },
    answer: eachResult(reply, ({ element }) => {
      replyValue(reply, element);
      json.checkReply(client);
    }),
  });
}

export function arrtrim(client: Client, json: Context): void {
  const { args, reply } = client;
  const start = args.integer(3, NOT_AN_INTEGER);
  const stop = args.integer(4, NOT_AN_INTEGER);
  editMatches<Range>(client, json, json.path(args, 2), {
    ...ON_ARRAYS,
    event: ARRTRIM,
    change(edit, array, earlier = { from: 0, to: array.size }) {
      const size = earlier.to - earlier.from;
      const first = start < 0 ? nearest(start, size) : Math.min(start, size);
      const end = Math.max(first, Math.min(size, nearest(stop, size) + 1));
      const kept = { from: earlier.from + first, to: earlier.from + end };
      edit.cut(array, earlier.from, kept.from).cut(array, kept.to, earlier.to);
      return kept;
    },
    answer: eachResult(reply, ({ from, to }) => reply.integer(to - from)),
  });
}
