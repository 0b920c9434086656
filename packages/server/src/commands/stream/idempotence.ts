import {
  copyBytes,
  countUp,
  keyEvent,
  MAX_IDEMPOTENCE_IDS,
  MAX_IDEMPOTENCE_SECONDS,
  newSlice,
  StreamId,
  type Database,
  type Idempotence,
  type Keyspace,
  type Slice,
  type Stream,
} from '@tiny-redis/keyspace/internal';
import { xxh3Wide } from '../../base/xxh3-wide.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, noSuchKey, syntaxError } from '../../core/dispatch/errors.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { readId } from './ids.ts';
import { streamForWrite } from './lookup.ts';

export const IDEMPOTENCE_SYNTAX = '[IDMPAUTO pid | IDMP pid iid]';

const RECORD_CHANGED = keyEvent('', 't');
/** Each addition sweeps a little, so that new producers cannot outrun the cron. */
const SWEEPS_PER_ADDITION = 3;

/** Drops old idempotent ids until a round or the time is over. A snapshot may be reading them. */
export function sweep({ values, snapshot, clock }: Keyspace, isOver: () => boolean): void {
  while (snapshot === undefined && values.streams.sweep(clock.now) && !isOver());
}

/** A stream's own settings, or those that it would take. */
export function settingsOf(db: Database, stream: Stream): Pick<Idempotence, 'seconds' | 'mostIds'> {
  const { streamIdmpDuration, streamIdmpMaxsize } = db.values.streams.storage.limits;
  return stream.idempotence ?? { seconds: streamIdmpDuration, mostIds: streamIdmpMaxsize };
}

function recordOf(db: Database, stream: Stream): Idempotence {
  if (stream.idempotence !== undefined) return stream.idempotence;
  const { seconds, mostIds } = settingsOf(db, stream);
  const record = stream.resetIdempotence(seconds, mostIds);
  record.enlist();
  return record;
}

/**
 * The id of IDMPAUTO. Files and replicas share it with Redis, so it is theirs: the hashes of each
 * name, its length and its value, summed and also xored, so that the pairs' order does not count.
 */
function contentId(args: Args, from: number): Slice {
  let [lows, highs, xored] = [0n, 0n, 0n];
  for (let index = from; index < args.count; index += 2) {
    const [name, value] = [args.lengthOf(index), args.lengthOf(index + 1)];
    const pair = newSlice(name + 8 + value);
    copyBytes(args.view, args.startOf(index), pair.view, 0, name);
    pair.view.setBigUint64(name, BigInt(name), true);
    copyBytes(args.view, args.startOf(index + 1), pair.view, name + 8, value);
    const hash = xxh3Wide(pair);
    lows += BigInt.asUintN(64, hash);
    highs += hash >> 64n;
    xored ^= hash;
  }
  const turned = (half: bigint): bigint => (half << 1n) | (half >> 63n);
  const id = newSlice(16);
  id.view.setBigUint64(0, lows ^ turned(xored >> 64n), true);
  id.view.setBigUint64(8, highs ^ turned(BigInt.asUintN(64, xored)), true);
  return id;
}

/** The IDMP or IDMPAUTO of one XADD. */
export class Idempotent {
  private name: Slice | undefined;

  private constructor(
    private readonly args: Args,
    private readonly producerAt: number,
    /** The index after the option. */
    readonly end: number,
  ) {
    this.name = end > producerAt + 1 ? { ...args.at(producerAt + 1) } : undefined;
  }

  static at(args: Args, index: number, earlier: Idempotent | undefined): Idempotent | undefined {
    const words = args.is(index, 'idmp') ? 3 : args.is(index, 'idmpauto') ? 2 : 0;
    if (words === 0 || index + words > args.count) return undefined;
    if (earlier !== undefined) {
      throw new CommandError('ERR syntax error, IDMP/IDMPAUTO specified multiple times');
    }
    const lacks = (what: string): CommandError =>
      new CommandError(
        `ERR syntax error, ${words === 3 ? 'IDMP' : 'IDMPAUTO'} requires a non-empty ${what} ID`,
      );
    if (args.lengthOf(index + 1) === 0) throw lacks('producer');
    if (words === 3 && args.lengthOf(index + 2) === 0) throw lacks('idempotent');
    return new Idempotent(args, index + 1, index + words);
  }

  /** The entry that this request has added before. The fields start at `from`. */
  findOriginal(db: Database, stream: Stream, from: number): StreamId | undefined {
    return stream.idempotence?.find(this.args.at(this.producerAt), this.nameFor(from), db.now);
  }

  countDuplicate(db: Database, stream: Stream): void {
    const record = recordOf(db, stream);
    record.duplicates = countUp(record.duplicates);
    db.commit(this.args.at(1), RECORD_CHANGED);
  }

  remember(keyspace: Keyspace, db: Database, stream: Stream, from: number, id: StreamId): void {
    let left = SWEEPS_PER_ADDITION;
    sweep(keyspace, () => --left === 0);
    recordOf(db, stream).remember(this.args.at(this.producerAt), this.nameFor(from), id);
  }

  private nameFor(from: number): Slice {
    return (this.name ??= contentId(this.args, from));
  }
}

const SETTINGS = [
  { word: 'IDMP-DURATION', most: MAX_IDEMPOTENCE_SECONDS, unit: 'seconds' },
  { word: 'IDMP-MAXSIZE', most: MAX_IDEMPOTENCE_IDS, unit: 'entries' },
];

const xcfgset = defineCommand({
  name: 'xcfgset',
  summary: 'Sets for how long a stream remembers idempotent ids, and how many.',
  since: '8.6.0',
  syntax: 'key [IDMP-DURATION duration] [IDMP-MAXSIZE maxsize]',
  arity: -2,
  flags: ['write', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run({ args, db, reply }) {
    const stream = streamForWrite(db, args.at(1));
    if (stream === undefined) throw noSuchKey();
    const given: (number | undefined)[] = [];
    for (let index = 2; index < args.count; index += 2) {
      const which = SETTINGS.findIndex(({ word }) => args.is(index, word.toLowerCase()));
      if (which < 0 || index + 1 === args.count) throw syntaxError();
      const { word, most, unit } = SETTINGS[which];
      if (given[which] !== undefined)
        throw new CommandError(`ERR ${word} specified multiple times`);
      const value = (given[which] = args.integer(index + 1));
      if (value < 1 || value > most) {
        throw new CommandError(`ERR ${word} must be between 1 and ${most} ${unit}`);
      }
    }
    if (given.length === 0) throw new CommandError('ERR At least one parameter must be specified');
    const old = settingsOf(db, stream);
    const [seconds = old.seconds, mostIds = old.mostIds] = given;
    if (seconds !== old.seconds || mostIds !== old.mostIds) {
      stream.resetIdempotence(seconds, mostIds).enlist();
      db.commit(args.at(1), RECORD_CHANGED);
    } else if (stream.idempotence === undefined) {
      // The stream keeps these if the server's own change.
      recordOf(db, stream);
      db.commit(args.at(1), RECORD_CHANGED);
    }
    reply.ok();
  },
});

const xidmprecord = defineCommand({
  name: 'xidmprecord',
  summary: 'Notes the idempotent id under which an entry was added.',
  since: '8.6.2',
  syntax: 'key pid iid stream-id',
  arity: 5,
  flags: ['write', 'denyoom', 'fast'],
  keys: [keyAt(1, 'RW', 'update')],
  run({ args, db, reply, replaying }) {
    const id = readId(args, 4, new StreamId());
    if (args.lengthOf(2) === 0) throw new CommandError('ERR producer ID must be non-empty');
    if (args.lengthOf(3) === 0) throw new CommandError('ERR idempotent ID must be non-empty');
    const stream = streamForWrite(db, args.at(1));
    if (stream === undefined) throw noSuchKey();
    if (!db.values.streams.cursor.find(stream, id))
      throw new CommandError('ERR No such message in stream');
    // An old entry's id is due at once, but counts until it has been swept.
    const known = stream.idempotence?.find(args.at(2), args.at(3), -Infinity);
    if (known?.compare(id) === 0) return reply.ok();
    if (known !== undefined && !replaying) {
      throw new CommandError('ERR IID already exists for this producer with a different stream ID');
    }
    recordOf(db, stream).remember(args.at(2), args.at(3), id);
    db.commit(args.at(1), RECORD_CHANGED);
    reply.ok();
  },
});

export const idempotenceCommands: readonly CommandSpec[] = [xcfgset, xidmprecord];
