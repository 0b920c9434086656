import {
  distanceBetween,
  geohashOf,
  MAX_INTEGER_LENGTH,
  newSlice,
  NO_ENTRY,
  positionOfScore,
  ROUNDED_TRIGONOMETRY,
  scoreOfPosition,
  SORTED_SET,
  type EntryRef,
  type Position,
  type WritePath,
} from '@tiny-redis/keyspace/internal';
import { sliceOf, type ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { propagateInstead } from '../rewrite.ts';
import { addMembers } from '../sorted-set/add.ts';
import { positionAt, replyDistance, replyPosition, UNIT_SYNTAX, unitAt } from './notation.ts';

const ZADD = sliceOf('zadd');

/** Where the member named at `index` is, if the key and the member exist. */
export function locateMember(
  { args, db }: Client,
  entry: EntryRef,
  index: number,
): Position | undefined {
  if (entry === NO_ENTRY) return undefined;
  const score = db.values.sortedSets.scoreOf(db.entries.handleOf(entry), args.at(index));
  return Number.isNaN(score) ? undefined : positionOfScore(score);
}

/** The ZADD that does the work of a GEOADD. */
function toZadd(args: Args): Args {
  const options = new Set<string | undefined>();
  let first = 2;
  for (; first < args.count; first++) {
    const option = ['nx', 'xx', 'ch'].find((name) => args.is(first, name));
    if (option === undefined) break;
    options.add(option);
  }
  if ((args.count - first) % 3 !== 0 || (options.has('nx') && options.has('xx')))
    throw syntaxError();
  const scores = new Float64Array((args.count - first) / 3);
  for (let i = 0; i < scores.length; i++) {
    scores[i] = scoreOfPosition(positionAt(args, first + 3 * i));
  }
  const digits = newSlice(MAX_INTEGER_LENGTH);
  return Args.gather(first + 2 * scores.length, (index) => {
    if (index < first) return index === 0 ? ZADD : args.at(index);
    const pair = (index - first) >> 1;
    if ((index - first) % 2 === 1) return args.at(first + 3 * pair + 2);
    const text = String(scores[pair]);
    for (let i = 0; i < text.length; i++) digits.view.setUint8(i, text.charCodeAt(i));
    digits.length = text.length;
    return digits;
  });
}

export function geoaddCommand(writes: Pick<WritePath, 'changes'>): CommandSpec {
  return defineCommand({
    name: 'geoadd',
    summary: 'Puts members on the map: in a sorted set, with their positions as scores.',
    since: '3.2.0',
    syntax: 'key [NX | XX] [CH] longitude latitude member [longitude latitude member ...]',
    arity: -5,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RW', 'update')],
    run(client) {
      const { args } = client;
      const { changes } = writes;
      const zadd = toZadd(args);
      client.args = zadd;
      try {
        addMembers(client);
      } finally {
        client.args = args;
      }
      if (writes.changes !== changes) propagateInstead(client, zadd);
    },
  });
}

/** A command's body that answers with an array: one reply for each member named after the key. */
function forEachMember(
  answer: (reply: ReplyWriter, position: Position | undefined) => void,
): (client: Client) => void {
  return (client) => {
    const { args, db, reply } = client;
    const entry = db.read(args.at(1), SORTED_SET);
    reply.array(args.count - 2);
    for (let index = 2; index < args.count; index++)
      answer(reply, locateMember(client, entry, index));
  };
}

const geopos = defineCommand({
  name: 'geopos',
  summary: 'Returns the longitude and latitude of members.',
  since: '3.2.0',
  syntax: 'key [member [member ...]]',
  arity: -2,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run: forEachMember((reply, position) => {
    if (position === undefined) reply.nullArray();
    else replyPosition(reply, position);
  }),
});

const geohash = defineCommand({
  name: 'geohash',
  summary: 'Returns the positions of members as standard geohashes.',
  since: '3.2.0',
  syntax: 'key [member [member ...]]',
  arity: -2,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run: forEachMember((reply, position) => {
    if (position === undefined) reply.null();
    else reply.bulkText(geohashOf(position));
  }),
});

const geodist = defineCommand({
  name: 'geodist',
  summary: 'Returns how far apart two members are.',
  since: '3.2.0',
  syntax: `key member1 member2 [${UNIT_SYNTAX}]`,
  arity: -4,
  flags: ['readonly'],
  keys: [keyAt(1, 'RO', 'access')],
  run(client) {
    const { args, db, reply } = client;
    if (args.count > 5) throw syntaxError();
    const unit = args.count === 5 ? unitAt(args, 4) : 1;
    const entry = db.read(args.at(1), SORTED_SET);
    const from = locateMember(client, entry, 2);
    const to = locateMember(client, entry, 3);
    if (from === undefined || to === undefined) return reply.null();
    const precisely = (): number => distanceBetween(from, to, ROUNDED_TRIGONOMETRY);
    replyDistance(reply, distanceBetween(from, to), unit, precisely);
  },
});

/** Commands that look members up by name. */
export const lookupCommands: readonly CommandSpec[] = [geopos, geohash, geodist];
