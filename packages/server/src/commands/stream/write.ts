import {
  fieldBytes,
  keyEvent,
  MAX_STREAM_ENTRY_BYTES,
  StreamId,
  type Database,
  type Int64,
  type Keyspace,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Part } from '../../core/dispatch/effects.ts';
import { arityError, CommandError, noSuchKey, syntaxError } from '../../core/dispatch/errors.ts';
import { LISTS } from '../../core/dispatch/js-heap/appetites.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { IDEMPOTENCE_SYNTAX, Idempotent } from './idempotence.ts';
import { invalidId, isId, parseId, readId, type IdForm } from './ids.ts';
import { createStream, streamForWrite } from './lookup.ts';
import { POLICY_SYNTAX } from './references.ts';
import type { StreamReplies } from './replies.ts';
import { Trimming } from './trimming.ts';

const ADDED = keyEvent('xadd', 't');
const TRIMMED = keyEvent('xtrim', 't');
export const ENTRIES_DELETED = keyEvent('xdel', 't');
const ID_SET = keyEvent('xsetid', 't', false);

const TRIM_SYNTAX = '<MAXLEN | MINID> [= | ~] threshold [LIMIT count]';

/** Fills in what the request left open of a new entry's id, and checks that it comes last. */
function completeId(id: StreamId, form: IdForm | 'any', last: StreamId, now: number): void {
  if (last.isMax) {
    throw new CommandError(
      'ERR The stream has exhausted the last possible ID, unable to add more items',
    );
  }
  if (form === 'any') {
    if (now > last.time) id.setTime(now).setSequence(0);
    else id.set(last).increment();
  } else if (form === 'any sequence' && id.hasTimeOf(last)) {
    if ((last.sequenceHigh & last.sequenceLow) !== -1) id.set(last).increment();
  }
  if (id.compare(last) <= 0) {
    throw new CommandError(
      'ERR The ID specified in XADD is equal or smaller than the target stream top item',
    );
  }
}

function createWithEntry(db: Database, args: Args, id: StreamId, from: number): Stream {
  return createStream(db, args.at(1), (stream) => stream.append(id, args, from));
}

function xadd(keyspace: Keyspace, trimming: Trimming, replies: StreamReplies): CommandSpec {
  const id = new StreamId();
  const origin = new StreamId();
  return defineCommand({
    name: 'xadd',
    summary: 'Appends an entry to a stream, and may trim its oldest.',
    appetite: LISTS,
    since: '5.0.0',
    syntax: `key [NOMKSTREAM] ${POLICY_SYNTAX} ${IDEMPOTENCE_SYNTAX} [${TRIM_SYNTAX}] <* | id> field value [field value ...]`,
    arity: -5,
    flags: ['write', 'denyoom', 'fast'],
    tips: ['nondeterministic_output'],
    keys: [keyAt(1, 'RW', 'update')],
    run(client) {
      const { args, db, reply, effects, replaying } = client;
      let mayCreate = true;
      let idempotent: Idempotent | undefined;
      let idAt = 2;
      trimming.reset();
      while (idAt < args.count && !args.is(idAt, '*')) {
        const next = trimming.readOption(client, idAt);
        if (next > idAt) {
          idAt = next;
        } else if (args.is(idAt, 'nomkstream')) {
          mayCreate = false;
          idAt++;
        } else {
          const option = client.knows('8.6') ? Idempotent.at(args, idAt, idempotent) : undefined;
          if (option === undefined) break;
          idAt = (idempotent = option).end;
        }
      }
      const form = idAt === args.count || args.is(idAt, '*') ? 'any' : parseId(args, idAt, id);
      if (form === 'invalid' || (form === 'any sequence' && !client.knows('7.0')))
        throw invalidId();
      if (idempotent !== undefined && form !== 'any' && !replaying) {
        throw new CommandError(
          'ERR syntax error, IDMP/IDMPAUTO can be used only with auto-generated IDs',
        );
      }
      trimming.check(false, replaying);
      const from = idAt + 1;
      if (args.count - from < 2 || (args.count - from) % 2 !== 0) throw arityError('xadd');
      if (form !== 'any' && isId(form) && id.isMin) {
        throw new CommandError('ERR The ID specified in XADD must be greater than 0-0');
      }

      let stream = streamForWrite(db, args.at(1));
      if (stream === undefined && !mayCreate) return reply.null();
      if (idempotent !== undefined && stream !== undefined && form === 'any') {
        const original = idempotent.findOriginal(db, stream, from);
        // Redis passes a duplicate on as it was sent, and by its replay the id may have expired.
        // That would add the entry again, so ours go nowhere, and none of its is taken for new.
        if (original !== undefined || replaying) {
          effects.propagation = 'never';
          idempotent.countDuplicate(db, stream);
          return replies.id(reply, original ?? stream.lastId);
        }
      }
      completeId(id, form, stream?.lastId ?? origin, db.now);
      if (fieldBytes(args, from) > MAX_STREAM_ENTRY_BYTES) {
        throw new CommandError('ERR Elements are too large to be stored');
      }
      // Listing very many words can fail, so it comes before the change.
      const words: Part[] | undefined = effects.active ? args.from(0) : undefined;
      if (stream === undefined) stream = createWithEntry(db, args, id, from);
      else stream.append(id, args, from);
      db.commit(args.at(1), ADDED);
      if (trimming.apply(stream) > 0) db.commit(args.at(1), TRIMMED, 0);
      if (words !== undefined) {
        if (form === 'any' || form === 'any sequence') words[idAt] = id.toString();
        effects.rewrite(db, trimming.exactWords(words, stream));
      }
      idempotent?.remember(keyspace, db, stream, from, id);
      replies.id(reply, id);
    },
  });
}

function xtrim(trimming: Trimming): CommandSpec {
  return defineCommand({
    name: 'xtrim',
    summary: "Removes a stream's oldest entries.",
    appetite: LISTS,
    since: '5.0.0',
    syntax: `key ${TRIM_SYNTAX} ${POLICY_SYNTAX}`,
    arity: -4,
    flags: ['write'],
    tips: ['nondeterministic_output'],
    keys: [keyAt(1, 'RW', 'delete')],
    run(client) {
      const { args, db, reply, effects } = client;
      trimming.read(client);
      const stream = streamForWrite(db, args.at(1));
      if (stream === undefined) return reply.integer(0);
      const words = effects.active ? args.from(0) : undefined;
      const removed = trimming.apply(stream);
      if (removed > 0) {
        db.commit(args.at(1), TRIMMED, removed);
        if (words !== undefined) effects.rewrite(db, trimming.exactWords(words, stream));
      }
      reply.integer(removed);
    },
  });
}

const xdel = defineCommand({
  name: 'xdel',
  summary: 'Removes entries from a stream by their ids.',
  since: '5.0.0',
  syntax: 'key id [id ...]',
  arity: -3,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'delete')],
  run({ args, db, reply }) {
    const stream = streamForWrite(db, args.at(1));
    if (stream === undefined) return reply.integer(0);
    const id = new StreamId();
    for (let index = 2; index < args.count; index++) readId(args, index, id);
    let removed = 0;
    for (let index = 2; index < args.count; index++) {
      if (stream.delete(readId(args, index, id))) removed++;
    }
    if (removed > 0) db.commit(args.at(1), ENTRIES_DELETED, removed);
    reply.integer(removed);
  },
});

function tooSmall(what: string, than: string): CommandError {
  return new CommandError(`ERR The ${what} specified in XSETID is smaller than ${than}`);
}

const xsetid = defineCommand({
  name: 'xsetid',
  summary: "Sets a stream's last id and its counters.",
  since: '5.0.0',
  syntax: 'key last-id [ENTRIESADDED entries-added] [MAXDELETEDID max-deleted-id]',
  arity: -3,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run(client) {
    const { args, db, reply } = client;
    const id = readId(args, 2, new StreamId());
    const maxDeleted = new StreamId();
    let added: Int64 | undefined;
    for (let index = 3; index < args.count; index += 2) {
      const option = index + 1 < args.count ? args.keyword(index) : '';
      if (option === 'entriesadded') {
        added = args.int64(index + 1);
        if (added < 0) throw new CommandError('ERR entries_added must be positive');
      } else if (option !== 'maxdeletedid') {
        throw syntaxError();
      } else if (id.compare(readId(args, index + 1, maxDeleted)) < 0) {
        throw tooSmall('ID', 'the provided max_deleted_entry_id');
      }
    }
    const stream = streamForWrite(db, args.at(1));
    if (stream === undefined) throw noSuchKey();
    if (id.compare(stream.maxDeletedId) < 0 && client.release.has('7.2')) {
      throw tooSmall('ID', 'current max_deleted_entry_id');
    }
    const after = id.clone();
    if (after.increment() && db.values.streams.cursor.seek(stream, after)) {
      throw tooSmall('ID', 'the target stream top item');
    }
    if (added !== undefined && added < stream.length) {
      throw tooSmall('entries_added', 'the target stream length');
    }
    stream.lastId = id;
    stream.entriesAdded = added ?? stream.entriesAdded;
    if (!maxDeleted.isMin) stream.maxDeletedId = maxDeleted;
    db.commit(args.at(1), ID_SET);
    reply.ok();
  },
});

export function writeCommands(keyspace: Keyspace, replies: StreamReplies): CommandSpec[] {
  const trimming = new Trimming(keyspace.storage);
  return [xadd(keyspace, trimming, replies), xtrim(trimming), xdel, xsetid];
}
