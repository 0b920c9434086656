import type { Dice } from '../dice.ts';
import {
  count,
  countedKeys,
  element,
  type Family,
  index,
  integer,
  keysOf,
  scanOptions,
} from './vocabulary.ts';

const key = keysOf('set');
const keys = (d: Dice) => d.some(() => key(d));
const store = (d: Dice) => [key(d), keys(d)];
const member = (d: Dice) => d.oneOf(element, integer)(d);

function members(d: Dice) {
  const target = key(d);
  // One set keeps mostly to integers, which have an encoding of their own.
  const make = target === 'set:2' || d.chance(0.3) ? integer : element;
  return [target, d.some(() => make(d), 6)];
}

export const set: Family = {
  name: 'set',
  builders: ['SADD'],
  commands: {
    SADD: members,
    SCARD: key,
    SDIFF: keys,
    SDIFFSTORE: store,
    SINTER: keys,
    SINTERCARD: (d) => [countedKeys(d, key), d.maybe('LIMIT', count(d))],
    SINTERSTORE: store,
    SISMEMBER: (d) => [key(d), member(d)],
    SMEMBERS: key,
    SMISMEMBER: members,
    SMOVE: (d) => [key(d), key(d), member(d)],
    SPOP: (d) => [key(d), d.maybe(count(d))],
    SRANDMEMBER: (d) => [key(d), d.chance(0.8) ? index(d) : []],
    SREM: members,
    SSCAN: (d) => [key(d), scanOptions(d)],
    SUNION: keys,
    SUNIONSTORE: store,
  },
};
