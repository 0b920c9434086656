import type { Dice } from '../dice.ts';
import { deadline, type Family, KEYS, lifetime, pattern, scanOptions } from './vocabulary.ts';

const key = (d: Dice) => (d.chance(0.7) ? d.pick(KEYS).replace(/\d/, '1') : d.pick(KEYS));
const keys = (d: Dice) => d.some(() => key(d));
const database = (d: Dice) => d.oneOf(0, 0, 0, 1, 1, 16, -1);
const conditions = (d: Dice) => d.maybe(d.some(() => d.oneOf('NX', 'XX', 'GT', 'LT'), 2));
const type = (d: Dice) => d.oneOf('string', 'list', 'SET', 'zset', 'hash', 'stream', 'nonsense');

export const generic: Family = {
  name: 'generic',
  builders: [],
  commands: {
    COPY: (d) => [key(d), key(d), d.shuffled(d.rarely('DB', database(d)), d.maybe('REPLACE'))],
    DBSIZE: () => [],
    DEL: keys,
    EXISTS: keys,
    EXPIRE: (d) => [key(d), lifetime(d), conditions(d)],
    EXPIREAT: (d) => [key(d), deadline(d, 1), conditions(d)],
    EXPIRETIME: key,
    FLUSHDB: (d) => (d.chance(0.1) ? d.maybe(d.oneOf('SYNC', 'ASYNC')) : 'nonsense'),
    KEYS: pattern,
    MOVE: (d) => [key(d), database(d)],
    'OBJECT ENCODING': key,
    'OBJECT FREQ': key,
    'OBJECT IDLETIME': key,
    'OBJECT REFCOUNT': key,
    PERSIST: key,
    PEXPIRE: (d) => [key(d), lifetime(d), conditions(d)],
    PEXPIREAT: (d) => [key(d), deadline(d, 1000), conditions(d)],
    PEXPIRETIME: key,
    PTTL: key,
    RANDOMKEY: () => [],
    RENAME: (d) => [key(d), key(d)],
    RENAMENX: (d) => [key(d), key(d)],
    SCAN: (d) => [scanOptions(d), d.maybe('TYPE', type(d))],
    SELECT: database,
    SWAPDB: (d) => [database(d), database(d)],
    TOUCH: keys,
    TTL: key,
    TYPE: key,
    UNLINK: keys,
  },
};
