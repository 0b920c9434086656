/** The commands that read or store fields and settle their fate in one go. */
import {
  HASH,
  keyEvent,
  NO_ENTRY,
  NO_EXPIRY,
  type EntryRef,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { TIME_SYNTAX } from '../expiry-time.ts';
import {
  FIELDS_SYNTAX,
  readAccessRequest,
  readLastFields,
  type AccessRequest,
} from './field-arguments.ts';
import { FIELD_SET, FieldEdit, propagateExpiry, propagateWith, readyFor } from './field-edit.ts';
import { withoutDue, type FieldRange } from './lookup.ts';

/** An emptied hash that HSETEX is about to fill again does not count as deleted. */
const MAKES_WAY = keyEvent('', 'g');

function valueAt({ args, db }: Client, entry: EntryRef, index: number): Slice | undefined {
  if (entry === NO_ENTRY) return undefined;
  return db.values.hashes.get(db.entries.handleOf(entry), args.at(index));
}

function hasExpiry({ args, db }: Client, entry: EntryRef, index: number): boolean {
  return db.values.hashes.expiryOf(db.entries.handleOf(entry), args.at(index)) !== NO_EXPIRY;
}

/** Replies with each field's value, and then gives the field a fate, if there is one. */
function getAndEdit(
  client: Client,
  found: EntryRef,
  fields: FieldRange,
  fate: number | 'delete' | undefined,
): void {
  const { reply } = client;
  const entry = withoutDue(client, found, fields);
  const edit = fate === undefined ? undefined : new FieldEdit(client, entry, fate);
  reply.array(fields.end - fields.first);
  try {
    for (let i = fields.first; i < fields.end; i++) {
      const value = valueAt(client, entry, i);
      if (value === undefined) {
        reply.null();
      } else {
        reply.bulk(value);
        if (fate !== NO_EXPIRY || hasExpiry(client, entry, i)) edit?.apply(i);
      }
    }
  } finally {
    edit?.commit();
  }
}

const hgetdel = defineCommand({
  name: 'hgetdel',
  summary: 'Returns the values of fields, and removes them.',
  since: '8.0.0',
  syntax: `key ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'delete')],
  run(client) {
    const entry = client.db.findForWrite(client.args.at(1), HASH);
    getAndEdit(client, entry, readLastFields(client.args), 'delete');
  },
});

const hgetex = defineCommand({
  name: 'hgetex',
  summary: 'Returns the values of fields, and may set or clear their expiry.',
  since: '8.0.0',
  syntax: `key [${TIME_SYNTAX} | PERSIST] ${FIELDS_SYNTAX}`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'access', 'update')],
  run(client) {
    const entry = client.db.findForWrite(client.args.at(1), HASH);
    const { fields, time, flagged } = readAccessRequest(client, 'hgetex');
    getAndEdit(client, entry, fields, flagged ? NO_EXPIRY : time);
  },
});

function meetsConditions(client: Client, entry: EntryRef, request: AccessRequest): boolean {
  const { fields, needsFields, needsKey } = request;
  if (needsKey !== undefined && needsKey !== (entry !== NO_ENTRY)) return false;
  for (let i = fields.first; needsFields !== undefined && i < fields.end; i += 2) {
    if (needsFields !== (valueAt(client, entry, i) !== undefined)) return false;
  }
  return true;
}

/** Stores the field at an argument, and returns the key's entry. */
function storeField(
  client: Client,
  entry: EntryRef,
  index: number,
  { fields, time, flagged }: AccessRequest,
): EntryRef {
  const { args, db } = client;
  const { hashes } = db.values;
  const field = args.at(index);
  const value = args.at(index + 1);
  const expected = (fields.end - fields.first) / 2;
  const expires = time !== undefined && !db.hasPassed(time);
  if (entry === NO_ENTRY) {
    const made = expires
      ? hashes.createTimed(field, value, time, expected)
      : hashes.create(field, value, expected);
    return db.put(args.at(1), HASH, made);
  }
  const handle = hashes.expect(db.entries.handleOf(entry), expected);
  if (expires) hashes.setTimed(readyFor(client, entry, time), field, value, time);
  else if (flagged) db.entries.setHandle(entry, hashes.update(handle, field, value));
  else db.entries.setHandle(entry, hashes.set(handle, field, value));
  return entry;
}

/** Tells of the fields before argument `end`. It propagates what Redis 7.4, which lacks HSETEX, knows. */
function commitStored(client: Client, entry: EntryRef, request: AccessRequest, end: number): void {
  const { args, db, effects } = client;
  const { first } = request.fields;
  const edit = request.time === undefined ? undefined : new FieldEdit(client, entry, request.time);
  for (let i = first; i < end; i += 2) db.noteField(FIELD_SET, args.at(i));
  db.commit(args.at(1), FIELD_SET, (end - first) / 2);
  if (effects.active && edit?.deletes !== true) {
    propagateWith(client, ['HSET'], end - first, (n) => args.at(first + n));
  }
  for (let i = first; i < end; i += 2) {
    if (request.flagged) propagateExpiry(client, entry, args.at(i));
    else if (edit?.deletes !== true) edit?.note(i);
    else if (valueAt(client, entry, i) !== undefined) edit.apply(i);
  }
  edit?.commit();
}

const hsetex = defineCommand({
  name: 'hsetex',
  summary: 'Stores fields in a hash, and may set or keep their expiry.',
  since: '8.0.0',
  syntax: `key [FNX | FXX] [${TIME_SYNTAX} | KEEPTTL] FIELDS numfields field value [field value ...]`,
  arity: -6,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run(client) {
    const request = readAccessRequest(client, 'hsetex');
    const { first, end } = request.fields;
    const stores = request.needsFields !== true && request.needsKey !== true;
    const found = client.db.findForWrite(client.args.at(1), HASH);
    let entry = withoutDue(client, found, request.fields, true, stores ? MAKES_WAY : undefined);
    if (!meetsConditions(client, entry, request)) return client.reply.integer(0);
    let i = first;
    try {
      for (; i < end; i += 2) entry = storeField(client, entry, i, request);
    } finally {
      if (i > first) commitStored(client, entry, request, i);
    }
    client.reply.integer(1);
  },
});

export const accessCommands: readonly CommandSpec[] = [hgetdel, hgetex, hsetex];
