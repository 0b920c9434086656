import { NO_ENTRY, NO_EXPIRY, toInt64, type Int64 } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import {
  clearExpiry,
  EX,
  EXAT,
  expireAt,
  PX,
  PXAT,
  readTime,
  type TimeForm,
} from '../expiry-time.ts';

const NX = 1;
const XX = 2;
const GT = 4;
const LT = 8;

function readConditions(args: Args): number {
  let conditions = 0;
  for (let i = 3; i < args.count; i++) {
    const position = ['nx', 'xx', 'gt', 'lt'].indexOf(args.keyword(i));
    if (position < 0) throw new CommandError(`ERR Unsupported option ${args.excerpt(i)}`);
    conditions |= 1 << position;
  }
  if (conditions & NX && conditions !== NX) {
    throw new CommandError('ERR NX and XX, GT or LT options at the same time are not compatible');
  }
  if (conditions & GT && conditions & LT) {
    throw new CommandError('ERR GT and LT options at the same time are not compatible');
  }
  return conditions;
}

/** No expiry counts as later than any time. */
function permits(conditions: number, current: Int64, time: Int64): boolean {
  if (current === NO_EXPIRY) return (conditions & (XX | GT)) === 0;
  if (conditions & GT) return time > current;
  if (conditions & LT) return time < current;
  return (conditions & NX) === 0;
}

function setter(name: string, since: string, argument: string, form: TimeForm): CommandSpec {
  const unit = form.unitMs === 1 ? 'milliseconds' : 'seconds';
  return defineCommand({
    name,
    summary: `Makes a key expire ${form.relative ? 'after a number of' : 'at a Unix time in'} ${unit}.`,
    since,
    syntax: `key ${argument} [NX | XX | GT | LT]`,
    arity: -3,
    flags: ['write', 'fast'],
    keys: [keyAt(1, 'RW', 'update')],
    run(client) {
      const { args, db, reply } = client;
      const conditions = readConditions(args);
      const time = readTime(client, 2, form);
      const entry = db.findForWrite(args.at(1));
      const applies = entry !== NO_ENTRY && permits(conditions, db.entries.expiryOf(entry), time);
      if (applies) expireAt(client, entry, args.at(1), time);
      reply.integer(applies ? 1 : 0);
    },
  });
}

function inForm(expiry: Int64, now: number, { unitMs, relative }: TimeForm): Int64 {
  const base = relative ? now : 0;
  if (typeof expiry === 'number' && expiry < 2 ** 52) {
    return Math.round(Math.max(0, expiry - base) / unitMs);
  }
  return toInt64((BigInt(expiry) - BigInt(base) + BigInt(unitMs >> 1)) / BigInt(unitMs)) ?? 0;
}

function getter(name: string, since: string, form: TimeForm): CommandSpec {
  const unit = form.unitMs === 1 ? 'milliseconds' : 'seconds';
  return defineCommand({
    name,
    summary: form.relative
      ? `Returns the ${unit} that a key has left.`
      : `Returns the Unix time in ${unit} at which a key expires.`,
    since,
    syntax: 'key',
    arity: 2,
    flags: ['readonly', 'fast'],
    tips: form.relative ? ['nondeterministic_output'] : [],
    keys: [keyAt(1, 'RO', 'access')],
    run({ args, db, reply }) {
      const entry = db.peek(args.at(1));
      if (entry === NO_ENTRY) return reply.integer(-2);
      const expiry = db.entries.expiryOf(entry);
      reply.integer(expiry === NO_EXPIRY ? -1 : inForm(expiry, db.now, form));
    },
  });
}

const persist = defineCommand({
  name: 'persist',
  summary: 'Takes the expiry off a key.',
  since: '2.2.0',
  syntax: 'key',
  arity: 2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run(client) {
    const key = client.args.at(1);
    const entry = client.db.findForWrite(key);
    client.reply.integer(entry !== NO_ENTRY && clearExpiry(client, entry, key) ? 1 : 0);
  },
});

export const expiryCommands: readonly CommandSpec[] = [
  setter('expire', '1.0.0', 'seconds', EX),
  setter('pexpire', '2.6.0', 'milliseconds', PX),
  setter('expireat', '1.2.0', 'unix-time-seconds', EXAT),
  setter('pexpireat', '2.6.0', 'unix-time-milliseconds', PXAT),
  getter('ttl', '1.0.0', EX),
  getter('pttl', '2.6.0', PX),
  getter('expiretime', '7.0.0', EXAT),
  getter('pexpiretime', '7.0.0', PXAT),
  persist,
];
