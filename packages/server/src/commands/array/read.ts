import {
  INDEX_LIMIT,
  NO_REF,
  stepIndex,
  stepsBetween,
  type ArrayIndex,
  type Arrays,
  type Ref,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError, noSuchKey, syntaxError } from '../../core/dispatch/errors.ts';
import {
  checkIndexes,
  indexAt,
  limitAt,
  readArray,
  READS,
  replyIndex,
  type ArrayType,
} from './keys.ts';

const LONGEST_RANGE = 1_000_000;

function replyElement({ reply }: Client, arrays: Arrays, array: Ref, index: ArrayIndex): void {
  const element = array === NO_REF ? undefined : arrays.get(array, index);
  if (element === undefined) reply.null();
  else reply.bulk(element);
}

function armget(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const array = readArray(client, type);
  checkIndexes(args, 1);
  reply.array(args.count - 2);
  for (let at = 2; at < args.count; at++)
    replyElement(client, type.store, array, indexAt(args, at));
}

/** The elements from one index to another, in either direction, with a null for each gap. */
function replyRange(
  { reply }: Client,
  arrays: Arrays,
  array: Ref,
  first: ArrayIndex,
  last: ArrayIndex,
): void {
  const count = Math.abs(stepsBetween(first, last)) + 1;
  let written = 0;
  if (array !== NO_REF) {
    for (const cursor = arrays.cursor.seek(array, first, last); cursor.next(); written++) {
      for (const { distance } = cursor; written < distance; written++) reply.null();
      reply.bulk(cursor.element);
    }
  }
  for (; written < count; written++) reply.null();
}

function argetrange(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const first = indexAt(args, 2);
  const last = indexAt(args, 3);
  const array = readArray(client, type);
  const count = Math.abs(stepsBetween(first, last)) + 1;
  if (count > LONGEST_RANGE) {
    throw new CommandError(`ERR range exceeds maximum of ${LONGEST_RANGE} items`);
  }
  reply.array(count);
  replyRange(client, type.store, array, first, last);
}

function arscan(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const first = indexAt(args, 2);
  const last = indexAt(args, 3);
  if (args.count !== 4 && args.count !== 6) throw arityError('arscan');
  if (args.count === 6 && !args.is(4, 'limit')) throw syntaxError();
  const limit = args.count === 6 ? limitAt(args, 5) : Infinity;
  const array = readArray(client, type);
  if (array === NO_REF) return reply.array(0);
  const { cursor } = type.store;
  let count = 0;
  for (cursor.seek(array, first, last); count < limit && cursor.next();) count++;
  reply.array(count);
  for (cursor.seek(array, first, last); count > 0 && cursor.next(); count--) {
    reply.array(2);
    replyIndex(client, cursor.index);
    reply.bulk(cursor.element);
  }
}

/** Goes back from the insert index, and from index 0 on to the array's end. Gaps count too. */
function arlastitems(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const wanted = args.integer(2, 'ERR invalid COUNT');
  if (wanted <= 0) return reply.array(0);
  if (args.count > 4) throw arityError('arlastitems');
  const newestFirst = args.count === 4;
  if (newestFirst && !args.is(3, 'rev')) throw syntaxError();
  const array = readArray(client, type);
  if (array === NO_REF) return reply.array(0);
  const arrays = type.store;
  const count = Math.min(wanted, arrays.sizeOf(array));
  const next = arrays.insertIndexOf(array);
  const length = arrays.lengthOf(array);
  const replyBefore = (end: ArrayIndex, size: number): void => {
    if (size === 0) return;
    const newest = stepIndex(end, -1);
    const oldest = stepIndex(end, -size);
    replyRange(client, arrays, array, newestFirst ? newest : oldest, newestFirst ? oldest : newest);
  };
  const wrapped = count > next ? count - Number(next) : 0;
  reply.array(count);
  if (!newestFirst) replyBefore(length, wrapped);
  replyBefore(next, count - wrapped);
  if (newestFirst) replyBefore(length, wrapped);
}

function replySlices({ reply }: Client, arrays: Arrays, array: Ref): void {
  const dense = { slices: 0, slots: 0, elements: 0 };
  const sparse = { ...dense };
  for (const cursor = arrays.cursor.seek(array); cursor.nextSlice();) {
    const tally = cursor.slice.dense ? dense : sparse;
    tally.slices++;
    tally.slots += cursor.slice.capacity;
    tally.elements += cursor.slice.count;
  }
  for (const [name, { slices }] of Object.entries({ dense, sparse })) {
    reply.bulkText(`${name}-slices`);
    reply.integer(slices);
  }
  const averages = {
    'avg-dense-size': dense.slots / dense.slices,
    'avg-dense-fill': dense.elements / dense.slots,
    'avg-sparse-size': sparse.slots / sparse.slices,
  };
  for (const [name, average] of Object.entries(averages)) {
    reply.bulkText(name);
    reply.double(average || 0);
  }
}

function arinfo(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const full = args.count > 2;
  if (full && (args.count > 3 || !args.is(2, 'full'))) throw syntaxError();
  const array = readArray(client, type);
  if (array === NO_REF) throw noSuchKey();
  const arrays = type.store;
  const next = arrays.insertIndexOf(array);
  const fields = Object.entries({
    count: arrays.sizeOf(array),
    len: arrays.lengthOf(array),
    'next-insert-index': next === INDEX_LIMIT ? 0 : next,
    slices: arrays.sliceCountOf(array),
    // The directory is one tree with an entry for each slice, however high the indexes go.
    'directory-size': arrays.sliceCountOf(array),
    'super-dir-entries': 0,
    'slice-size': arrays.sliceSizeOf(array),
  });
  reply.map(fields.length + (full ? 5 : 0));
  for (const [name, value] of fields) {
    reply.bulkText(name);
    replyIndex(client, value);
  }
  if (full) replySlices(client, arrays, array);
}

export function readCommands(type: ArrayType): CommandSpec[] {
  const fast = { ...READS, flags: ['readonly', 'fast'], syntax: 'key', arity: 2 } as const;
  return [
    {
      ...fast,
      name: 'arget',
      summary: 'Returns one element of an array.',
      syntax: 'key index',
      arity: 3,
      run: (client) =>
        replyElement(client, type.store, readArray(client, type), indexAt(client.args, 2)),
    },
    {
      ...fast,
      name: 'armget',
      summary: 'Returns the elements at several indexes of an array.',
      syntax: 'key index [index ...]',
      arity: -3,
      run: (client) => armget(client, type),
    },
    {
      ...fast,
      name: 'arlen',
      summary: 'Returns one more than the highest index that an array uses.',
      run(client) {
        const array = readArray(client, type);
        replyIndex(client, array === NO_REF ? 0 : type.store.lengthOf(array));
      },
    },
    {
      ...fast,
      name: 'arcount',
      summary: 'Counts the elements of an array, without its gaps.',
      run(client) {
        const array = readArray(client, type);
        client.reply.integer(array === NO_REF ? 0 : type.store.sizeOf(array));
      },
    },
    {
      ...fast,
      name: 'arnext',
      summary: "Returns an array's insert index, or null if no index is left.",
      run(client) {
        const array = readArray(client, type);
        const next = array === NO_REF ? 0 : type.store.insertIndexOf(array);
        if (next === INDEX_LIMIT) client.reply.null();
        else replyIndex(client, next);
      },
    },
    {
      ...READS,
      name: 'argetrange',
      summary: 'Returns a range of an array, with a null for each gap.',
      syntax: 'key start end',
      arity: 4,
      run: (client) => argetrange(client, type),
    },
    {
      ...READS,
      name: 'arscan',
      summary: 'Returns the elements in a range of an array, each with its index.',
      syntax: 'key start end [LIMIT limit]',
      arity: -4,
      run: (client) => arscan(client, type),
    },
    {
      ...READS,
      name: 'arlastitems',
      summary: "Returns the elements before an array's insert index.",
      syntax: 'key count [REV]',
      arity: -3,
      run: (client) => arlastitems(client, type),
    },
    {
      ...READS,
      name: 'arinfo',
      summary: 'Describes an array and how it is stored.',
      syntax: 'key [FULL]',
      arity: -2,
      run: (client) => arinfo(client, type),
    },
  ];
}
