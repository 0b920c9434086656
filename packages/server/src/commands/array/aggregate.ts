import {
  equalSlices,
  NO_REF,
  type ArrayCursor,
  type Int64,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CommandSpec } from '../../core/dispatch/command.ts';
import { arityError, CommandError } from '../../core/dispatch/errors.ts';
import { indexAt, readArray, READS, type ArrayType } from './keys.ts';
import { extremeOf, sumOf, wholeOf } from './numbers.ts';

const OPERATIONS = ['sum', 'min', 'max', 'and', 'or', 'xor', 'match', 'used'] as const;
type Operation = (typeof OPERATIONS)[number];

function countOf(cursor: ArrayCursor, wanted: Slice | undefined): number {
  let count = 0;
  while (cursor.next()) if (wanted === undefined || equalSlices(cursor.element, wanted)) count++;
  return count;
}

/** Works on halves, so that no element needs a bigint. */
function bitsOf(cursor: ArrayCursor, combine: (a: number, b: number) => number): Int64 | undefined {
  let any = false;
  let high = 0;
  let low = 0;
  while (cursor.next()) {
    const { integer } = cursor;
    const value = Number.isNaN(integer) ? wholeOf(cursor.element) : integer;
    if (value === undefined) continue;
    const upper = typeof value === 'number' ? Math.floor(value / 2 ** 32) : Number(value >> 32n);
    const lower = typeof value === 'number' ? value | 0 : Number(BigInt.asIntN(32, value));
    high = any ? combine(high, upper) : upper;
    low = any ? combine(low, lower) : lower;
    any = true;
  }
  return any ? (BigInt(high) << 32n) | BigInt(low >>> 0) : undefined;
}

function compute(
  operation: Operation,
  cursor: ArrayCursor,
  wanted: Slice | undefined,
): Int64 | string | undefined {
  switch (operation) {
    case 'sum':
      return sumOf(cursor);
    case 'min':
      return extremeOf(cursor, -1);
    case 'max':
      return extremeOf(cursor, 1);
    case 'and':
      return bitsOf(cursor, (a, b) => a & b);
    case 'or':
      return bitsOf(cursor, (a, b) => a | b);
    case 'xor':
      return bitsOf(cursor, (a, b) => a ^ b);
    default:
      return countOf(cursor, wanted);
  }
}

function arop(client: Client, type: ArrayType): void {
  const { args, reply } = client;
  const first = indexAt(args, 2);
  const last = indexAt(args, 3);
  const operation = OPERATIONS.find((name) => args.is(4, name));
  if (operation === undefined) throw new CommandError('ERR unknown operation');
  const matches = operation === 'match';
  if (matches && args.count !== 6) throw new CommandError('ERR MATCH requires a value argument');
  if (!matches && args.count !== 5) throw arityError('arop');
  const array = readArray(client, type);
  if (array === NO_REF) return matches || operation === 'used' ? reply.integer(0) : reply.null();
  const cursor = type.store.cursor.seek(array, first, last);
  const result = compute(operation, cursor, matches ? args.at(5) : undefined);
  if (result === undefined) reply.null();
  else if (typeof result === 'string') reply.bulkText(result);
  else reply.integer(result);
}

export function aggregateCommand(type: ArrayType): CommandSpec {
  return {
    ...READS,
    name: 'arop',
    summary: 'Adds up, compares, combines or counts the elements in a range of an array.',
    syntax: 'key start end <SUM | MIN | MAX | AND | OR | XOR | MATCH value | USED>',
    arity: -5,
    run: (client) => arop(client, type),
  };
}
