/** Reads `FIELDS numfields field ...`, and the options that stand around it. */
import { LATEST_FIELD_EXPIRY } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { arityError, CommandError } from '../../core/dispatch/errors.ts';
import { timeFormAt, type TimeForm } from '../expiry-time.ts';
import type { FieldRange } from './lookup.ts';

const MOST_FIELDS = 2 ** 31 - 1;
const BAD_EXPIRE_COUNT = 'ERR Parameter `numFields` should be greater than 0';
const CONDITIONS = ['nx', 'xx', 'gt', 'lt'];

export const FIELDS_SYNTAX = 'FIELDS numfields field [field ...]';

export interface ExpireRequest {
  readonly fields: FieldRange;
  /** In lower case, or empty. */
  readonly condition: string;
}

/** What HGETEX and HSETEX take. */
export interface AccessRequest {
  fields: FieldRange;
  time: number | undefined;
  /** PERSIST or KEEPTTL. */
  flagged: boolean;
  /** Whether the fields must all be there, or all be missing. */
  needsFields: boolean | undefined;
  /** The same of the key. Only Valkey has it. */
  needsKey: boolean | undefined;
}

/** Reads an argument as Unix milliseconds, which may lie in the past. */
export function readFieldTime(client: Client, index: number, form: TimeForm): number {
  const amount = client.args.integer(index);
  if (amount < 0) throw new CommandError('ERR invalid expire time, must be >= 0');
  const time = amount * form.unitMs + (form.relative ? client.db.now : 0);
  // To an RDB file, 0 means that a field has no expiry.
  if (time <= LATEST_FIELD_EXPIRY) return Math.max(time, 1);
  // Valkey takes any time, and what it has done must not fail here.
  if (client.servesReplay) return LATEST_FIELD_EXPIRY;
  throw new CommandError(`ERR invalid expire time in '${client.command?.name}' command`);
}

/** The fields of a request that ends with them. */
export function readLastFields(
  args: Args,
  at = 2,
  badCount = 'ERR Number of fields must be a positive integer',
): FieldRange {
  if (!args.is(at, 'fields')) {
    throw new CommandError('ERR Mandatory argument FIELDS is missing or not at the right position');
  }
  if (args.integerIn(at + 1, 1, Infinity, badCount) !== args.count - at - 2) {
    throw new CommandError('ERR The `numfields` parameter must match the number of arguments');
  }
  return { first: at + 2, end: args.count, step: 1 };
}

function readFields(args: Args, at: number, step: number, badCount: string): FieldRange {
  const end = at + 2 + step * args.integerIn(at + 1, 1, MOST_FIELDS, badCount);
  if (end > args.count) throw new CommandError('ERR wrong number of arguments');
  return { first: at + 2, end, step };
}

function refuseSecond(fields: FieldRange | undefined): void {
  if (fields !== undefined) throw new CommandError('ERR FIELDS keyword specified multiple times');
}

function required(fields: FieldRange | undefined): FieldRange {
  if (fields === undefined) throw new CommandError('ERR missing FIELDS argument');
  return fields;
}

function unknownArgument(args: Args, index: number): CommandError {
  return new CommandError(`ERR unknown argument: ${args.excerpt(index)}`);
}

function onlyOne(choices: string): CommandError {
  return new CommandError(`ERR Only one of ${choices} arguments can be specified`);
}

function conditionAt(args: Args, index: number): string {
  return CONDITIONS.find((word) => args.is(index, word)) ?? '';
}

/** What follows the time of HEXPIRE and its kin. */
export function readExpireRequest(client: Client): ExpireRequest {
  const { args } = client;
  let condition = '';
  if (!client.knows('8.4')) {
    condition = conditionAt(args, 3);
    return { condition, fields: readLastFields(args, condition ? 4 : 3, BAD_EXPIRE_COUNT) };
  }
  let fields: FieldRange | undefined;
  for (let i = 3; i < args.count; i++) {
    if (args.is(i, 'fields')) {
      refuseSecond(fields);
      if (i + 2 >= args.count) {
        throw new CommandError('ERR FIELDS requires at least numfields and one field argument');
      }
      fields = readFields(args, i, 1, BAD_EXPIRE_COUNT);
      i = fields.end - 1;
      continue;
    }
    const word = conditionAt(args, i);
    if (!word) throw unknownArgument(args, i);
    if (condition && condition !== word) {
      throw new CommandError('ERR Multiple condition flags specified');
    }
    condition = word;
  }
  return { condition, fields: required(fields) };
}

export function readAccessRequest(client: Client, name: 'hgetex' | 'hsetex'): AccessRequest {
  const { args } = client;
  const sets = name === 'hsetex';
  const flag = sets ? 'keepttl' : 'persist';
  let fields: FieldRange | undefined;
  let time: number | undefined;
  let flagged = false;
  let needsFields: boolean | undefined;
  let needsKey: boolean | undefined;
  for (let i = 2; i < args.count; i++) {
    if (args.is(i, 'fields')) {
      refuseSecond(fields);
      if (i + 1 === args.count) throw arityError(name);
      fields = readFields(args, i, sets ? 2 : 1, 'ERR invalid number of fields');
      i = fields.end - 1;
      continue;
    }
    const form = timeFormAt(args, i);
    if (form !== undefined || args.is(i, flag)) {
      if (flagged || time !== undefined) {
        throw onlyOne(`EX, PX, EXAT, PXAT or ${flag.toUpperCase()}`);
      }
      if (form === undefined) flagged = true;
      else if (++i === args.count) throw new CommandError('ERR missing expire time');
      else time = readFieldTime(client, i, form);
    } else if (sets && (args.is(i, 'fxx') || args.is(i, 'fnx'))) {
      if (needsFields !== undefined) throw onlyOne('FXX or FNX');
      needsFields = args.is(i, 'fxx');
    } else if (sets && (args.is(i, 'xx') || args.is(i, 'nx')) && client.servesReplay) {
      needsKey = args.is(i, 'xx');
    } else {
      throw unknownArgument(args, i);
    }
  }
  return { fields: required(fields), time, flagged, needsFields, needsKey };
}
