import {
  AS_TEXT,
  KEEP_EXPIRY,
  NO_ENTRY,
  NO_EXPIRY,
  STRING,
  type EntryRef,
  type Int64,
  type KeyspaceStats,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { EXPIRY_SET } from '../events.ts';
import {
  clearExpiry,
  expireUnstored,
  readPositiveTime,
  TIME_SYNTAX,
  timeFormAt,
  type TimeForm,
} from '../expiry-time.ts';
import { propagateSet } from '../rewrite.ts';
import { FLOATS, INTEGERS, type NumberKind } from './number-kinds.ts';

/** A request. An index of 0 stands for an option that was not given. */
class Options {
  byFloat = false;
  incrementIndex = 0;
  lowerIndex = 0;
  upperIndex = 0;
  saturates = false;
  expiry: TimeForm | 'persist' | undefined = undefined;
  timeIndex = 0;
  /** ENX: an expiry that the key has stays. */
  keepsExpiry = false;

  constructor(args: Args) {
    for (let i = 2; i < args.count; i++) {
      if (this.readFlag(args, i)) continue;
      if (i + 1 === args.count) throw syntaxError();
      this.readPair(args, i++);
    }
  }

  private readFlag(args: Args, at: number): boolean {
    const { saturates, keepsExpiry, expiry } = this;
    if (args.is(at, 'saturate') && !saturates) this.saturates = true;
    else if (args.is(at, 'enx') && !keepsExpiry && expiry !== 'persist') this.keepsExpiry = true;
    else if (args.is(at, 'persist') && !keepsExpiry && !expiry) this.expiry = 'persist';
    else return false;
    return true;
  }

  private readPair(args: Args, at: number): void {
    if ((args.is(at, 'byint') || args.is(at, 'byfloat')) && this.incrementIndex === 0) {
      this.byFloat = args.is(at, 'byfloat');
      this.incrementIndex = at + 1;
      // A bad increment wins over a fault in a later option.
      if (this.byFloat) readIncrement(args, at + 1, FLOATS);
      else readIncrement(args, at + 1, INTEGERS);
    } else if (args.is(at, 'lbound') && this.lowerIndex === 0) {
      this.lowerIndex = at + 1;
    } else if (args.is(at, 'ubound') && this.upperIndex === 0) {
      this.upperIndex = at + 1;
    } else {
      const form = timeFormAt(args, at);
      if (form === undefined || this.expiry !== undefined) throw syntaxError();
      this.expiry = form;
      this.timeIndex = at + 1;
    }
  }
}

function readNumber<N>(text: Slice, subject: string, kind: NumberKind<N>): N {
  const number = kind.parse(text);
  if (number === undefined) throw new CommandError(`ERR ${subject} ${kind.malformed}`);
  return number;
}

function readFinite<N>(text: Slice, subject: string, kind: NumberKind<N>, called = subject): N {
  const number = readNumber(text, subject, kind);
  if (!kind.isFinite(number)) throw new CommandError(`ERR ${called} cannot be Infinity`);
  return number;
}

function readIncrement<N>(args: Args, index: number, kind: NumberKind<N>): N {
  if (index === 0) return kind.one;
  return readFinite(args.at(index), 'Increment', kind, 'BYFLOAT increment');
}

/** The expiry that a request asks for, as `setString` takes it. */
function readExpiry(client: Client, { expiry, timeIndex, keepsExpiry }: Options): Int64 {
  if (typeof expiry === 'object') return readPositiveTime(client, timeIndex, expiry);
  if (keepsExpiry) throw new CommandError('ERR ENX flag requires an expiration');
  return expiry === 'persist' ? NO_EXPIRY : KEEP_EXPIRY;
}

function store<N>(client: Client, old: EntryRef, sum: N, kind: NumberKind<N>, expiry: Int64): void {
  const { args, db } = client;
  const key = args.at(1);
  const text = kind.format(sum);
  const entry = old === NO_ENTRY ? db.setString(key, text) : db.replaceString(old, key, text);
  if (kind.staysText) db.entries.setForm(entry, AS_TEXT);
  db.commit(key, kind.event);
  propagateSet(client, key, text, expiry);
  if (expiry === NO_EXPIRY) {
    clearExpiry(client, entry, key);
  } else if (expiry !== KEEP_EXPIRY) {
    db.setExpiry(entry, expiry);
    db.commit(key, EXPIRY_SET, 0);
  }
}

function increment<N>(
  client: Client,
  options: Options,
  kind: NumberKind<N>,
  stats: KeyspaceStats,
): void {
  const { args, db, reply } = client;
  const { lowerIndex, upperIndex } = options;
  const by = readIncrement(args, options.incrementIndex, kind);
  const lower = lowerIndex === 0 ? kind.lowest : readNumber(args.at(lowerIndex), 'LBOUND', kind);
  const upper = upperIndex === 0 ? kind.highest : readNumber(args.at(upperIndex), 'UBOUND', kind);
  if (kind.isBelow(upper, lower)) throw new CommandError("ERR LBOUND can't be greater than UBOUND");
  const expiry = readExpiry(client, options);

  const entry = db.findForWrite(args.at(1), STRING);
  const value = entry === NO_ENTRY ? kind.zero : readFinite(db.stringOf(entry), 'value', kind);
  let sum = kind.add(value, by);
  let accepted = true;
  if (sum === undefined || kind.isBelow(sum, lower) || kind.isBelow(upper, sum)) {
    const tooLow = sum === undefined ? kind.isBelow(by, kind.zero) : kind.isBelow(sum, lower);
    accepted = options.saturates;
    sum = accepted ? (tooLow ? lower : upper) : value;
  }
  const applied = kind.subtract(sum, value);
  if (applied === undefined) throw new CommandError(`ERR applied increment ${kind.overflows}`);
  if (accepted) {
    const keeps = options.keepsExpiry && entry !== NO_ENTRY && db.entries.hasExpiry(entry);
    if (!keeps && expiry >= 0 && db.hasPassed(expiry)) expireUnstored(client, args.at(1), stats);
    else store(client, entry, sum, kind, keeps ? KEEP_EXPIRY : expiry);
  }
  reply.array(2);
  kind.reply(reply, sum);
  kind.reply(reply, applied);
}

export function increxCommand(stats: KeyspaceStats): CommandSpec {
  return defineCommand({
    name: 'increx',
    summary: 'Adds to a number within bounds, sets its expiry, and returns it with what was added.',
    since: '8.8.0',
    syntax:
      'key [BYFLOAT float | BYINT integer] [SATURATE] [LBOUND lowerbound] [UBOUND upperbound] ' +
      `[${TIME_SYNTAX} | PERSIST] [ENX]`,
    arity: -2,
    flags: ['write', 'denyoom', 'fast'],
    keys: [keyAt(1, 'RW', 'access', 'update')],
    run(client) {
      const options = new Options(client.args);
      if (options.byFloat) increment(client, options, FLOATS, stats);
      else increment(client, options, INTEGERS, stats);
    },
  });
}
