import { HASH, NO_ENTRY, NO_EXPIRY, NO_FIELD, type EntryRef } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { EX, EXAT, PX, PXAT, type TimeForm } from '../expiry-time.ts';
import {
  FIELDS_SYNTAX,
  readExpireRequest,
  readFieldTime,
  readLastFields,
} from './field-arguments.ts';
import { FieldEdit } from './field-edit.ts';
import { withoutDue } from './lookup.ts';

// What a reply says of a field, besides `NO_FIELD` and `NO_EXPIRY`.
const REFUSED = 0;
const CHANGED = 1;
const DELETED = 2;

const writer = {
  since: '7.4.0',
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
} as const;

/** The expiry of the field that an argument names. One that is due counts as missing. */
function expiryAt({ args, db }: Client, entry: EntryRef, index: number): number {
  if (entry === NO_ENTRY) return NO_FIELD;
  const time = db.values.hashes.expiryOf(db.entries.handleOf(entry), args.at(index));
  return db.isFieldDue(time) ? NO_FIELD : time;
}

/** A field without an expiry counts as one that lasts for ever. */
function allows(condition: string, current: number, time: number): boolean {
  if (current === NO_EXPIRY) return condition !== 'xx' && condition !== 'gt';
  if (condition === 'gt') return time > current;
  return condition === 'lt' ? time < current : condition !== 'nx';
}

function setter(name: string, argument: string, form: TimeForm, summary: string): CommandSpec {
  return defineCommand({
    ...writer,
    name,
    summary,
    syntax: `key ${argument} [NX | XX | GT | LT] ${FIELDS_SYNTAX}`,
    arity: -6,
    run(client) {
      const { args, db, reply } = client;
      const found = db.findForWrite(args.at(1), HASH);
      const time = readFieldTime(client, 2, form);
      const { fields, condition } = readExpireRequest(client);
      const entry = withoutDue(client, found, fields);
      const edit = new FieldEdit(client, entry, time);
      reply.array(fields.end - fields.first);
      try {
        for (let i = fields.first; i < fields.end; i++) {
          const current = expiryAt(client, entry, i);
          let outcome = current === NO_FIELD ? NO_FIELD : REFUSED;
          if (current !== NO_FIELD && allows(condition, current, time)) {
            edit.apply(i);
            outcome = edit.deletes ? DELETED : CHANGED;
          }
          reply.integer(outcome);
        }
      } finally {
        edit.commit();
      }
    },
  });
}

function getter(name: string, { unitMs, relative }: TimeForm, summary: string): CommandSpec {
  return defineCommand({
    name,
    summary,
    since: '7.4.0',
    syntax: `key ${FIELDS_SYNTAX}`,
    arity: -5,
    flags: ['readonly', 'fast'],
    tips: relative ? ['nondeterministic_output'] : [],
    keys: [keyAt(1, 'RO', 'access')],
    run(client) {
      const { args, db, reply } = client;
      const entry = db.read(args.at(1), HASH);
      const { first, end } = readLastFields(args);
      reply.array(end - first);
      for (let i = first; i < end; i++) {
        const time = expiryAt(client, entry, i);
        reply.integer(
          time < 0 ? time : Math.ceil(Math.max(time - (relative ? db.now : 0), 0) / unitMs),
        );
      }
    },
  });
}

const hpersist = defineCommand({
  ...writer,
  name: 'hpersist',
  summary: 'Takes the expiry off fields.',
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  run(client) {
    const { args, db, reply } = client;
    const entry = db.findForWrite(args.at(1), HASH);
    const { first, end } = readLastFields(args);
    const edit = new FieldEdit(client, entry, NO_EXPIRY);
    reply.array(end - first);
    try {
      for (let i = first; i < end; i++) {
        const time = expiryAt(client, entry, i);
        if (time >= 0) edit.apply(i);
        reply.integer(time < 0 ? time : CHANGED);
      }
    } finally {
      edit.commit();
    }
  },
});

export const expiryCommands: readonly CommandSpec[] = [
  setter('hexpire', 'seconds', EX, 'Has fields expire after some seconds.'),
  setter('hpexpire', 'milliseconds', PX, 'Has fields expire after some milliseconds.'),
  setter('hexpireat', 'unix-time-seconds', EXAT, 'Has fields expire at a Unix second.'),
  setter('hpexpireat', 'unix-time-milliseconds', PXAT, 'Has fields expire at a Unix millisecond.'),
  getter('httl', EX, 'Returns the seconds that fields have left.'),
  getter('hpttl', PX, 'Returns the milliseconds that fields have left.'),
  getter('hexpiretime', EXAT, 'Returns the Unix seconds at which fields expire.'),
  getter('hpexpiretime', PXAT, 'Returns the Unix milliseconds at which fields expire.'),
  hpersist,
];
