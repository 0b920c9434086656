import {
  keyEvent,
  bytesForBits,
  emptySlice,
  fitSum,
  fitValue,
  NO_ENTRY,
  parseInt64,
  readField,
  STRING,
  writeField,
  type BitField,
  type Int64,
  type Overflow,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt, type KeyPosition } from '../../core/dispatch/key-specs.ts';
import { BITS_SET, limitsFor, toBitOffset, type BitmapSettings } from './offsets.ts';

interface Step extends BitField {
  readonly verb: 'get' | 'set' | 'incrby';
  readonly operand: Int64;
  readonly overflow: Overflow;
}

const VERBS = ['get', 'set', 'incrby'] as const;
const OVERFLOWS = ['wrap', 'sat', 'fail'] as const;
const BAD_TYPE =
  'ERR Invalid bitfield type. Use something like i16 u8. Note that u64 is not supported but i64 is.';

function startsWith(args: Args, index: number, prefix: string): boolean {
  return (
    args.lengthOf(index) > 0 && args.view.getUint8(args.startOf(index)) === prefix.charCodeAt(0)
  );
}

function integerAfterPrefix(args: Args, index: number): Int64 | undefined {
  const { view, start, length } = args.at(index);
  return parseInt64({ view, start: start + 1, length: length - 1 });
}

function parseSteps(args: Args, settings: BitmapSettings): Step[] {
  const steps: Step[] = [];
  let overflow: Overflow = 'wrap';
  for (let at = 2; at < args.count;) {
    if (args.is(at, 'overflow') && at + 1 < args.count) {
      const rule = OVERFLOWS.find((name) => args.is(at + 1, name));
      if (rule === undefined) throw new CommandError('ERR Invalid OVERFLOW type specified');
      overflow = rule;
      at += 2;
      continue;
    }
    const verb = VERBS.find((name) => args.is(at, name));
    const next = at + (verb === 'get' ? 3 : 4);
    if (verb === undefined || next > args.count) throw syntaxError();
    const signed = startsWith(args, at + 1, 'i');
    if (!signed && !startsWith(args, at + 1, 'u')) throw new CommandError(BAD_TYPE);
    const width = Number(integerAfterPrefix(args, at + 1) ?? 0);
    if (width < 1 || width > (signed ? 64 : 63)) throw new CommandError(BAD_TYPE);
    const offset = startsWith(args, at + 2, '#')
      ? toBitOffset(integerAfterPrefix(args, at + 2), settings, width)
      : toBitOffset(parseInt64(args.at(at + 2)), settings);
    const operand = verb === 'get' ? 0 : args.int64(at + 3);
    steps.push({ offset, width, signed, verb, operand, overflow });
    at = next;
  }
  return steps;
}

/** The length that the string needs for the steps that write, or 0 if none does. */
function bytesWritten(steps: readonly Step[]): number {
  let end = 0;
  for (const { verb, offset, width } of steps)
    if (verb !== 'get') end = Math.max(end, offset + width);
  return bytesForBits(end);
}

function readFields({ args, db, reply }: Client, steps: readonly Step[]): void {
  const entry = db.read(args.at(1), STRING);
  const bitmap = entry === NO_ENTRY ? emptySlice() : db.stringOf(entry);
  reply.array(steps.length);
  for (const step of steps) reply.integer(readField(bitmap, step));
}

const PADDED = keyEvent('', '$', false);

function editFields({ args, db, reply }: Client, steps: readonly Step[], length: number): void {
  const key = args.at(1);
  const entry = db.findForWrite(key, STRING);
  const grows = entry === NO_ENTRY || db.stringOf(entry).length < length;
  const bitmap = db.stringOf(db.growString(entry, key, length));
  let changes = 0;
  // Replies wait until the end, since an output limit could otherwise cut the changes short.
  const results = steps.map((step) => {
    const { verb, operand, overflow } = step;
    const old = readField(bitmap, step);
    if (verb === 'get') return old;
    const value =
      verb === 'set' ? fitValue(step, operand, overflow) : fitSum(step, old, operand, overflow);
    if (value === undefined) return undefined;
    writeField(bitmap, step, value);
    if (grows || value !== old) changes++;
    return verb === 'set' ? old : value;
  });
  // A string that grew has changed even if every write failed, and replicas have to grow it too.
  if (changes > 0) db.commit(key, BITS_SET, changes);
  else if (grows) db.commit(key, PADDED);
  reply.array(results.length);
  for (const result of results) {
    if (result === undefined) reply.null();
    else reply.integer(result);
  }
}

/** The key is only read if every step is a well-formed GET or OVERFLOW. */
function findKeys(args: Args): KeyPosition[] {
  let at = 2;
  while (at < args.count && (args.is(at, 'get') || args.is(at, 'overflow'))) {
    at += args.is(at, 'get') ? 3 : 2;
  }
  return [{ index: 1, flags: at === args.count ? ['RO', 'access'] : ['RW', 'access', 'update'] }];
}

/** Commands that treat a string as an array of integers. */
export function bitfieldCommands(settings: BitmapSettings): CommandSpec[] {
  const bitfield = defineCommand({
    name: 'bitfield',
    summary: 'Reads, writes and increments integers of any width within a string.',
    appetite: LISTS,
    since: '3.2.0',
    syntax:
      'key [<GET encoding offset | [OVERFLOW <WRAP | SAT | FAIL>] ' +
      '<SET encoding offset value | INCRBY encoding offset increment>> [operation ...]]',
    arity: -2,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RW', 'access', 'update', 'variable_flags')],
    findKeys,
    run(client) {
      const steps = parseSteps(client.args, limitsFor(client, settings));
      const length = bytesWritten(steps);
      if (length === 0) readFields(client, steps);
      else editFields(client, steps, length);
    },
  });

  const bitfieldRo = defineCommand({
    name: 'bitfield_ro',
    summary: 'Reads integers of any width within a string.',
    appetite: LISTS,
    since: '6.0.0',
    syntax: 'key [GET encoding offset [GET encoding offset ...]]',
    arity: -2,
    flags: ['readonly', 'fast'],
    keys: [keyAt(1, 'RO', 'access')],
    run(client) {
      const steps = parseSteps(client.args, limitsFor(client, settings));
      if (bytesWritten(steps) > 0) {
        throw new CommandError('ERR BITFIELD_RO only supports the GET subcommand');
      }
      readFields(client, steps);
    },
  });

  return [bitfield, bitfieldRo];
}
