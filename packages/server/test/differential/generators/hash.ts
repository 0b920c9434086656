import type { Dice } from '../dice.ts';
import {
  deadline,
  element,
  type Family,
  float,
  index,
  integer,
  keysOf,
  lifetime,
  scanOptions,
} from './vocabulary.ts';

const key = keysOf('hash');
const field = (d: Dice) => [key(d), element(d)];
const fields = (d: Dice) => [key(d), d.some(() => element(d))];
const pairs = (d: Dice) => [
  key(d),
  d.some(() => [element(d), d.oneOf(element, integer, float)(d)], 4),
];

function counted(d: Dice, make: (d: Dice) => string | string[] = element) {
  const items = d.some(() => make(d), 4);
  return ['FIELDS', items.length, items];
}

const named = (d: Dice) => [key(d), counted(d)];
const condition = (d: Dice) => d.maybe(d.oneOf('NX', 'XX', 'GT', 'LT'));
/** Two servers' clocks differ, so a time from now is never compared with another. */
const fromNow = (d: Dice) => [key(d), lifetime(d), d.maybe(d.oneOf('NX', 'XX')), counted(d)];
const timing = (d: Dice, flag: string) =>
  d.oneOf([], [flag], ['EXAT', deadline(d, 1)], ['PXAT', deadline(d, 1000)], ['EX', 0]);

export const hash: Family = {
  name: 'hash',
  builders: ['HSET'],
  since: {
    ...{ HEXPIRE: '7.4', HPEXPIRE: '7.4', HEXPIREAT: '7.4', HPEXPIREAT: '7.4', HPERSIST: '7.4' },
    ...{ HTTL: '7.4', HPTTL: '7.4', HEXPIRETIME: '7.4', HPEXPIRETIME: '7.4' },
    ...{ HGETDEL: '8.0', HGETEX: '8.0', HSETEX: '8.0' },
  },
  commands: {
    HDEL: (d) => [key(d), d.some(() => element(d), 8)],
    HEXISTS: field,
    HEXPIRE: fromNow,
    HEXPIREAT: (d) => [key(d), deadline(d, 1), condition(d), counted(d)],
    HEXPIRETIME: named,
    HGET: field,
    HGETALL: key,
    HGETDEL: named,
    HGETEX: (d) => [key(d), timing(d, 'PERSIST'), counted(d)],
    HINCRBY: (d) => [field(d), integer(d)],
    HINCRBYFLOAT: (d) => [field(d), float(d)],
    HKEYS: key,
    HLEN: key,
    HMGET: fields,
    HMSET: pairs,
    HPERSIST: named,
    HPEXPIRE: fromNow,
    HPEXPIREAT: (d) => [key(d), deadline(d, 1000), condition(d), counted(d)],
    HPEXPIRETIME: named,
    HPTTL: named,
    HRANDFIELD: (d) => [key(d), d.chance(0.8) ? [index(d), d.maybe('WITHVALUES')] : []],
    HSCAN: (d) => [key(d), scanOptions(d), d.rarely('NOVALUES')],
    HSET: pairs,
    HSETEX: (d) => [
      key(d),
      d.shuffled(d.maybe(d.oneOf('FNX', 'FXX')), timing(d, 'KEEPTTL')),
      counted(d, () => [element(d), element(d)]),
    ],
    HSETNX: (d) => [field(d), element(d)],
    HSTRLEN: field,
    HTTL: named,
    HVALS: key,
  },
};
