import { StreamId, type Stream, type StreamGroup } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { GROUP_CHANGED } from './consuming.ts';
import { readId } from './ids.ts';
import { streamForConsuming, streamForWrite } from './lookup.ts';
import { needOf, POLICY_SYNTAX, policyAt, type Policy } from './references.ts';
import { ENTRIES_DELETED } from './write.ts';

/** What the reply says of each id. */
const NOT_FOUND = -1;
const DELETED = 1;
const STILL_NEEDED = 2;

interface Request {
  readonly policy: Policy;
  /** The ids stand from `first` to `end`. */
  readonly first: number;
  readonly end: number;
}

function readRequest(args: Args, from: number): Request {
  let policy: Policy | undefined;
  let [first, end] = [0, 0];
  for (let index = from; index < args.count; index++) {
    if (args.is(index, 'ids') && index + 1 < args.count) {
      const invalid = 'ERR Number of IDs must be a positive integer';
      const count = args.integer(index + 1, invalid);
      if (count < 1) throw new CommandError(invalid);
      [first, end] = [index + 2, index + 2 + count];
      if (end > args.count) {
        throw new CommandError('ERR The `numids` parameter must match the number of arguments');
      }
      index = end - 1;
    } else if (policy !== undefined || (policy = policyAt(args, index)) === undefined) {
      throw syntaxError();
    }
  }
  if (end === 0) throw new CommandError('ERR IDS option is required');
  return { policy: policy ?? 'keepref', first, end };
}

/** Propagates as the XACK and XDEL that it comes to, which any Redis understands. */
class Deletion {
  private deleted = 0;
  /** The ids for which anything changed. */
  private changed = 0;
  private touched = false;

  constructor(
    private readonly client: Client,
    private readonly stream: Stream,
  ) {}

  /** With a group's name, an id is acknowledged there first, and passed if it was not pending. */
  run({ policy, first, end }: Request, groupAt?: number): void {
    const { args, db, reply } = this.client;
    const id = new StreamId();
    for (let index = first; index < end; index++) readId(args, index, id);
    reply.array(end - first);
    for (let index = first; index < end; index++) {
      readId(args, index, id);
      this.touched = false;
      const group = groupAt === undefined ? undefined : this.stream.groups.find(args.at(groupAt));
      if (group === undefined) reply.integer(this.delete(id, policy));
      else if (!this.acknowledge(group, id)) reply.integer(NOT_FOUND);
      else reply.integer(Math.max(this.delete(id, policy), DELETED));
      if (this.touched) this.changed++;
    }
    if (this.changed === 0) return;
    db.commit(args.at(1), this.deleted > 0 ? ENTRIES_DELETED : GROUP_CHANGED, this.changed);
  }

  private delete(id: StreamId, policy: Policy): number {
    const { stream } = this;
    if (policy === 'acked' && needOf(stream, id) !== undefined) return STILL_NEEDED;
    for (let rank = 0; policy === 'delref' && rank < stream.groups.size; rank++) {
      this.acknowledge(stream.groups.at(rank), id);
    }
    if (!stream.delete(id)) return NOT_FOUND;
    const { args, db, effects } = this.client;
    if (effects.active) effects.rewrite(db, ['XDEL', args.at(1), id.toString()]);
    this.deleted++;
    this.touched = true;
    return DELETED;
  }

  private acknowledge(group: StreamGroup, id: StreamId): boolean {
    if (!group.acknowledge(id)) return false;
    const { args, db, effects } = this.client;
    if (effects.active) effects.rewrite(db, ['XACK', args.at(1), group.name, id.toString()]);
    return (this.touched = true);
  }
}

function replyNoneFound({ reply }: Client, { first, end }: Request): void {
  reply.array(end - first);
  for (let index = first; index < end; index++) reply.integer(NOT_FOUND);
}

const xdelex = defineCommand({
  name: 'xdelex',
  summary: 'Removes entries from a stream, with regard to the groups that read it.',
  since: '8.2.0',
  syntax: `key ${POLICY_SYNTAX} IDS numids id [id ...]`,
  arity: -5,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'delete')],
  run(client) {
    const stream = streamForWrite(client.db, client.args.at(1));
    const request = readRequest(client.args, 2);
    if (stream === undefined) replyNoneFound(client, request);
    else new Deletion(client, stream).run(request);
  },
});

const xackdel = defineCommand({
  name: 'xackdel',
  summary: "Takes entries off a group's pending list, and removes them from the stream.",
  since: '8.2.0',
  syntax: `key group ${POLICY_SYNTAX} IDS numids id [id ...]`,
  arity: -6,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'update', 'delete')],
  run(client) {
    const { args, db } = client;
    const stream = streamForConsuming(db, args.at(1));
    const request = readRequest(args, 3);
    if (stream?.groups.find(args.at(2)) === undefined) replyNoneFound(client, request);
    else new Deletion(client, stream).run(request, 2);
  },
});

export const deleteCommands: readonly CommandSpec[] = [xdelex, xackdel];
