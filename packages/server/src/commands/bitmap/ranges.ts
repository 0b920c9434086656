import { countBits, findBit, NO_ENTRY, STRING, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';

const BYTE = 8;

/** The bits in a range's unit, which is the last argument if it is given. */
function unitAt(args: Args, index: number): number {
  if (index >= args.count || args.is(index, 'byte')) return BYTE;
  if (args.is(index, 'bit')) return 1;
  throw syntaxError();
}

/** Newer releases refuse a bad range before they look at the key. */
function checkRange(args: Args, first: number, needsEnd: boolean): void {
  const given = args.count - first;
  if (given > 3 || (given === 1 && needsEnd)) throw syntaxError();
  if (given > 0) args.int64(first);
  if (given > 1 && needsEnd) args.int64(first + 1);
  unitAt(args, first + 2);
  if (given > 1) args.int64(first + 1);
}

/** The first bit of the unit at an index. A negative index counts from the end. */
function bitAt(index: Int64, unit: number, bits: number): number {
  return Math.max(0, Number(index) * unit + (index < 0 ? bits : 0));
}

function bitAfter(index: Int64, unit: number, bits: number): number {
  return Math.min(bitAt(index, unit, bits) + unit, bits);
}

const bitcount = defineCommand({
  name: 'bitcount',
  summary: 'Counts the ones in a string, or in a range of it.',
  since: '2.6.0',
  syntax: 'key [start end [BYTE | BIT]]',
  arity: -2,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run({ args, db, reply, release }) {
    if (release.has('7.4')) checkRange(args, 2, true);
    const entry = db.read(args.at(1), STRING);
    if (entry === NO_ENTRY) return reply.integer(0);
    if (args.count === 3 || args.count > 5) throw syntaxError();
    const from = args.count > 2 ? args.int64(2) : 0;
    const to = args.count > 2 ? args.int64(3) : -1;
    if (from < 0 && from > to) return reply.integer(0);
    const unit = unitAt(args, 4);
    const bitmap = db.stringOf(entry);
    const bits = bitmap.length * BYTE;
    reply.integer(countBits(bitmap, bitAt(from, unit, bits), bitAfter(to, unit, bits)));
  },
});

const bitpos = defineCommand({
  name: 'bitpos',
  summary: 'Returns the offset of the first one or zero in a string, or in a range of it.',
  since: '2.8.7',
  syntax: 'key bit [start [end [BYTE | BIT]]]',
  arity: -3,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run({ args, db, reply, release }) {
    const bit = args.integer(2);
    if (bit !== 0 && bit !== 1) throw new CommandError('ERR The bit argument must be 1 or 0.');
    if (release.has('7.4')) checkRange(args, 3, false);
    const entry = db.read(args.at(1), STRING);
    if (entry === NO_ENTRY) return reply.integer(bit === 1 ? -1 : 0);
    if (args.count > 6) throw syntaxError();
    const from = args.count > 3 ? args.int64(3) : 0;
    const unit = unitAt(args, 5);
    const hasEnd = args.count > 4;
    const bitmap = db.stringOf(entry);
    const bits = bitmap.length * BYTE;
    const first = bitAt(from, unit, bits);
    const end = hasEnd ? bitAfter(args.int64(4), unit, bits) : bits;
    if (first >= end) return reply.integer(-1);
    const found = findBit(bitmap, bit, first, end);
    // Without an end, the search goes on into the zeros that follow every string.
    reply.integer(found < 0 && bit === 0 && !hasEnd ? bits : found);
  },
});

/** Commands that scan a range of bits. */
export const bitRangeCommands: readonly CommandSpec[] = [bitcount, bitpos];
