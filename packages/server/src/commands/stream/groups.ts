import {
  keyEvent,
  StreamId,
  UNKNOWN_COUNT,
  type Int64,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineContainer, subcommandError } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import type { Part } from '../../core/dispatch/effects.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { CONSUMER_CREATED } from './consuming.ts';
import { readId, readIdOrExtreme } from './ids.ts';
import { createStream, findStream, namedGroup, streamForWrite } from './lookup.ts';

const STREAM_MADE = keyEvent('', 't');
const GROUP_CREATED = keyEvent('xgroup-create', 't', false);
const GROUP_MOVED = keyEvent('xgroup-setid', 't', false);
const GROUP_DESTROYED = keyEvent('xgroup-destroy', 't', false);
const CONSUMER_DELETED = keyEvent('xgroup-delconsumer', 't', false);

export function badOptions(args: Args): CommandError {
  return subcommandError(args, 'unknown subcommand or wrong number of arguments for');
}

function readOptions(
  client: Client,
  creating: boolean,
): { makesStream: boolean; entriesRead: Int64 } {
  const { args } = client;
  if (args.count > (creating ? 6 : 5) && !client.knows('7.0')) throw badOptions(args);
  let makesStream = false;
  let entriesRead: Int64 = UNKNOWN_COUNT;
  for (let index = 5; index < args.count; index++) {
    if (creating && args.is(index, 'mkstream')) makesStream = true;
    else if (!args.is(index, 'entriesread') || index + 1 === args.count) throw badOptions(args);
    else if ((entriesRead = args.int64(++index)) < UNKNOWN_COUNT) {
      throw new CommandError('ERR value for ENTRIESREAD must be positive or -1');
    }
  }
  return { makesStream, entriesRead };
}

/** A replay keeps its count, which the server that wrote it may not have capped. */
function capped({ release, replaying }: Client, count: Int64, { entriesAdded }: Stream): Int64 {
  return count > entriesAdded && release.has('8.2') && !replaying ? entriesAdded : count;
}

function existingStream({ args, db }: Client): Stream {
  const stream = streamForWrite(db, args.at(2));
  if (stream !== undefined) return stream;
  throw new CommandError(
    'ERR The XGROUP subcommand requires the key to exist. Note that for CREATE you may want to use the MKSTREAM option to create an empty stream automatically.',
  );
}

/** Sends a count that was capped as it is now. */
function propagateCount({ args, db, effects }: Client, asked: Int64): void {
  const group = effects.active ? findStream(db, args.at(2))?.groups.find(args.at(3)) : undefined;
  if (group === undefined || group.entriesRead === asked) return;
  const words: Part[] = args.from(0);
  words[args.is(args.count - 1, 'mkstream') ? args.count - 2 : args.count - 1] = group.entriesRead;
  effects.rewrite(db, words);
}

const create = defineCommand({
  name: 'xgroup|create',
  summary: 'Adds a consumer group to a stream.',
  since: '5.0.0',
  syntax: 'key group <id | $> [MKSTREAM] [ENTRIESREAD entries-read]',
  arity: -5,
  flags: ['write', 'denyoom'],
  keys: [keyAt(2, 'RW', 'insert')],
  run(client) {
    const { args, db, reply } = client;
    const { makesStream, entriesRead } = readOptions(client, true);
    const stream = makesStream ? streamForWrite(db, args.at(2)) : existingStream(client);
    if (args.count > 8) throw badOptions(args);
    const id = args.is(4, '$') ? undefined : readId(args, 4, new StreamId());
    const addGroup = (target: Stream): void => {
      const group = target.addGroup(args.at(3));
      group.lastId = id ?? target.lastId;
      group.entriesRead = capped(client, entriesRead, target);
    };
    if (stream === undefined) {
      createStream(db, args.at(2), addGroup);
      db.commit(args.at(2), STREAM_MADE, 0);
    } else if (stream.groups.find(args.at(3)) === undefined) {
      addGroup(stream);
    } else {
      throw new CommandError('BUSYGROUP Consumer Group name already exists');
    }
    db.commit(args.at(2), GROUP_CREATED);
    propagateCount(client, entriesRead);
    reply.ok();
  },
});

const setid = defineCommand({
  name: 'xgroup|setid',
  summary: 'Sets the id after which a group reads on.',
  since: '5.0.0',
  syntax: 'key group <id | $> [ENTRIESREAD entries-read]',
  arity: -5,
  flags: ['write'],
  keys: [keyAt(2, 'RW', 'update')],
  run(client) {
    const { args, db, reply } = client;
    const { entriesRead } = readOptions(client, false);
    const stream = existingStream(client);
    const group = namedGroup(stream, args);
    if (args.count > 7) throw badOptions(args);
    group.lastId = args.is(4, '$') ? stream.lastId : readIdOrExtreme(args, 4, new StreamId());
    group.entriesRead = capped(client, entriesRead, stream);
    db.commit(args.at(2), GROUP_MOVED);
    propagateCount(client, entriesRead);
    reply.ok();
  },
});

const destroy = defineCommand({
  name: 'xgroup|destroy',
  summary: 'Removes a group with its consumers and its pending list.',
  since: '5.0.0',
  syntax: 'key group',
  arity: 4,
  flags: ['write'],
  keys: [keyAt(2, 'RW', 'delete')],
  run(client) {
    const { args, db, reply } = client;
    const stream = existingStream(client);
    const group = stream.groups.find(args.at(3));
    if (group === undefined) return reply.integer(0);
    stream.removeGroup(group);
    db.commit(args.at(2), GROUP_DESTROYED);
    reply.integer(1);
  },
});

const createconsumer = defineCommand({
  name: 'xgroup|createconsumer',
  summary: 'Adds a consumer to a group.',
  since: '6.2.0',
  syntax: 'key group consumer',
  arity: 5,
  flags: ['write', 'denyoom'],
  keys: [keyAt(2, 'RW', 'insert')],
  run(client) {
    const { args, db, reply } = client;
    const group = namedGroup(existingStream(client), args);
    const name = args.at(4);
    if (group.consumers.find(name) !== undefined) return reply.integer(0);
    group.addConsumer(name, db.now);
    db.commit(args.at(2), CONSUMER_CREATED);
    reply.integer(1);
  },
});

const delconsumer = defineCommand({
  name: 'xgroup|delconsumer',
  summary: 'Removes a consumer, and returns how many entries it had pending.',
  since: '5.0.0',
  syntax: 'key group consumer',
  arity: 5,
  flags: ['write'],
  keys: [keyAt(2, 'RW', 'delete')],
  run(client) {
    const { args, db, reply } = client;
    const group = namedGroup(existingStream(client), args);
    const consumer = group.consumers.find(args.at(4));
    if (consumer === undefined) return reply.integer(0);
    const { size } = consumer.pending;
    group.removeConsumer(consumer);
    db.commit(args.at(2), CONSUMER_DELETED);
    reply.integer(size);
  },
});

export const groupCommands: readonly CommandSpec[] = [
  defineContainer({ name: 'xgroup', summary: 'Manages consumer groups.', since: '5.0.0' }),
  create,
  setid,
  destroy,
  createconsumer,
  delconsumer,
];
