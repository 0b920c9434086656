import {
  bytesForBits,
  flipBit,
  getBit,
  NO_ENTRY,
  parseInt64,
  STRING,
} from '@tiny-redis/keyspace/internal';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { keyAt } from '../../core/dispatch/key-specs.ts';
import { BITS_SET, limitsFor, toBitOffset, type BitmapSettings } from './offsets.ts';

/** Commands that read and write one bit. */
export function singleBitCommands(settings: BitmapSettings): CommandSpec[] {
  const getbit = defineCommand({
    name: 'getbit',
    summary: 'Returns one bit of a string, or 0 past its end.',
    since: '2.2.0',
    syntax: 'key offset',
    arity: 3,
    flags: ['readonly', 'fast'],
    keys: [keyAt(1, 'RO', 'access')],
    run({ args, db, reply }) {
      const offset = toBitOffset(parseInt64(args.at(2)), settings);
      const entry = db.read(args.at(1), STRING);
      reply.integer(entry === NO_ENTRY ? 0 : getBit(db.stringOf(entry), offset));
    },
  });

  const setbit = defineCommand({
    name: 'setbit',
    summary: 'Writes one bit of a string, which grows to reach it, and returns the old bit.',
    since: '2.2.0',
    syntax: 'key offset value',
    arity: 4,
    flags: ['write', 'denyoom'],
    keys: [keyAt(1, 'RW', 'access', 'update')],
    run(client) {
      const { args, db, reply } = client;
      const offset = toBitOffset(parseInt64(args.at(2)), limitsFor(client, settings));
      const bit = args.integerIn(3, 0, 1, 'ERR bit is not an integer or out of range');
      const key = args.at(1);
      const entry = db.findForWrite(key, STRING);
      const oldLength = entry === NO_ENTRY ? 0 : db.stringOf(entry).length;
      const bitmap = db.stringOf(db.growString(entry, key, bytesForBits(offset + 1)));
      const old = getBit(bitmap, offset);
      if (old !== bit) flipBit(bitmap, offset);
      if (old !== bit || bitmap.length > oldLength) db.commit(key, BITS_SET);
      reply.integer(old);
    },
  });

  return [getbit, setbit];
}
