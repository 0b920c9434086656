import type { Dice } from '../differential/dice.ts';
import { generateRequest } from '../differential/generators/index.ts';
import { BRIEF } from '../differential/generators/vocabulary.ts';
import type { Command } from '../request.ts';
import { collections, FAR_FUTURE, manyKeys, times } from './sample-data.ts';

const DATABASES = [0, 1, 2];
const KEYS_EACH = 2500;
const ELEMENTS = 1500;
const LARGE_KEYS = ['list', 'set', 'integers', 'hash', 'zset', 'hll', 'stream', 'string'].map(
  (type) => `large:${type}`,
);

/** A request of the differential test that neither waits nor ends a BGSAVE. */
function promptRequest(d: Dice): Command {
  for (;;) {
    const request = generateRequest(d);
    if (!request.some((word) => word === BRIEF || /^(BLOCK|FLUSH.*)$/i.test(word))) return request;
  }
}

/** Enough data that a snapshot of it takes many slices, and each large value several. */
export function startingData(d: Dice): Command[] {
  return DATABASES.flatMap((db) => [
    ['SELECT', db],
    ...manyKeys('key', KEYS_EACH),
    ...collections('large', ELEMENTS),
    ['SET', 'large:string', 'abcdefgh'.repeat(30_000)],
    ...times(400, () => promptRequest(d)),
  ]);
}

const smallKey = (d: Dice) => `key:${d.between(0, KEYS_EACH - 1)}`;
const anyKey = (d: Dice) => (d.chance(0.05) ? d.pick(LARGE_KEYS) : smallKey(d));
const member = (d: Dice) => `member ${d.between(0, ELEMENTS)}`;

function changeKey(d: Dice): Command {
  const key = anyKey(d);
  return d.oneOf(
    ['SET', key, 'replaced'],
    ['APPEND', key, '+'.repeat(d.between(1, 200))],
    [d.oneOf('DEL', 'UNLINK', 'GETDEL', 'PERSIST'), key],
    ['PEXPIREAT', key, d.oneOf(1, FAR_FUTURE - 1)],
    ['PEXPIRE', key, 1],
    ['RENAME', key, anyKey(d)],
    ['RENAME', key, `renamed:${key}`],
    ['MOVE', key, d.between(0, 3)],
    ['COPY', key, anyKey(d), 'DB', d.between(0, 3), 'REPLACE'],
  );
}

function changeLargeValue(d: Dice): Command {
  return d.oneOf(
    ['LSET', 'large:list', d.between(0, 1000), 'changed'],
    [d.oneOf('LPOP', 'RPOP'), 'large:list', 20],
    ['SPOP', d.oneOf('large:set', 'large:integers'), 20],
    ['SMOVE', 'large:set', 'large:integers', member(d)],
    ['HSET', 'large:hash', member(d), 'changed'],
    ['HDEL', 'large:hash', member(d)],
    ['ZINCRBY', 'large:zset', 5, member(d)],
    ['ZPOPMIN', 'large:zset', 20],
    ['PFADD', 'large:hll', d.fraction()],
    ['XADD', 'large:stream', 'MAXLEN', d.between(1000, ELEMENTS), '*', 'new', 'entry'],
    'XGROUP DELCONSUMER large:stream workers second',
    'XREADGROUP GROUP workers third COUNT 5 STREAMS large:stream >',
    ['SETRANGE', 'large:string', d.between(0, 300_000), 'changed'],
  );
}

/** Events that touch a whole table. Each round has one kind, so that none hides another. */
export const UPHEAVALS: Record<string, (d: Dice) => Command> = {
  growth: (d) => ['MSET', ...times(2000, () => [`new:${d.between(0, 1e6)}`, 'new']).flat()],
  shrinking: () => ['DEL', ...times(KEYS_EACH - 50, (i) => `key:${i}`)],
  SWAPDB: (d) => ['SWAPDB', d.pick(DATABASES), d.between(0, 3)],
  FLUSHDB: (d) => ['FLUSHDB', d.oneOf('SYNC', 'ASYNC')],
  FLUSHALL: (d) => ['FLUSHALL', d.oneOf('SYNC', 'ASYNC')],
};

/** A hundred writes of all kinds in one database, with an upheaval among them. */
export function burstOfWrites(d: Dice, upheaval: (d: Dice) => Command): Command[] {
  const writes = times(100, () =>
    d.oneOf(changeKey, changeKey, changeLargeValue, promptRequest)(d),
  );
  writes.splice(d.between(0, writes.length), 0, ...d.maybe(upheaval(d)));
  return [['SELECT', d.pick(DATABASES)], ...writes];
}
