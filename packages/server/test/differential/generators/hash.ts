import type { Dice } from '../dice.ts';
import { element, type Family, float, index, integer, keysOf, scanOptions } from './vocabulary.ts';

const key = keysOf('hash');
const field = (d: Dice) => [key(d), element(d)];
const fields = (d: Dice) => [key(d), d.some(() => element(d))];
const pairs = (d: Dice) => [
  key(d),
  d.some(() => [element(d), d.oneOf(element, integer, float)(d)], 4),
];

export const hash: Family = {
  name: 'hash',
  builders: ['HSET'],
  commands: {
    HDEL: (d) => [key(d), d.some(() => element(d), 8)],
    HEXISTS: field,
    HGET: field,
    HGETALL: key,
    HINCRBY: (d) => [field(d), integer(d)],
    HINCRBYFLOAT: (d) => [field(d), float(d)],
    HKEYS: key,
    HLEN: key,
    HMGET: fields,
    HMSET: pairs,
    HRANDFIELD: (d) => [key(d), d.chance(0.8) ? [index(d), d.maybe('WITHVALUES')] : []],
    HSCAN: (d) => [key(d), scanOptions(d)],
    HSET: pairs,
    HSETNX: (d) => [field(d), element(d)],
    HSTRLEN: field,
    HVALS: key,
  },
};
