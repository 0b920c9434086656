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
} from './vocabulary.ts';

const key = keysOf('str');
const value = (d: Dice) => d.oneOf(element, element, integer, float)(d);
const pairs = (d: Dice) => d.some(() => [key(d), value(d)]);
const expiry = (d: Dice) =>
  d.oneOf(
    ['EX', lifetime(d)],
    ['PX', lifetime(d)],
    ['EXAT', deadline(d, 1)],
    ['PXAT', deadline(d, 1000)],
  );
/** LCS has keys of its own, since its cost is the product of their lengths. */
const textKey = (d: Dice) => d.oneOf('text:1', 'text:2');
const text = (d: Dice) => d.some(() => d.oneOf('a', 'b', 'c', 'abc'), 12).join('');

export const string: Family = {
  name: 'string',
  builders: ['SET', 'MSET'],
  commands: {
    APPEND: (d) => [key(d), value(d)],
    DECR: key,
    DECRBY: (d) => [key(d), integer(d)],
    GET: key,
    GETDEL: key,
    GETEX: (d) => [key(d), d.maybe(expiry(d)), d.rarely('PERSIST')],
    GETRANGE: (d) => [key(d), index(d), index(d)],
    GETSET: (d) => [key(d), value(d)],
    INCR: key,
    INCRBY: (d) => [key(d), integer(d)],
    INCRBYFLOAT: (d) => [key(d), float(d)],
    LCS: (d) => [
      [textKey(d), d.chance(0.9) ? textKey(d) : 'sort:list'],
      d.shuffled(
        d.rarely('LEN'),
        d.maybe('IDX'),
        d.maybe('MINMATCHLEN', index(d)),
        d.maybe('WITHMATCHLEN'),
      ),
    ],
    MGET: (d) => d.some(() => key(d)),
    MSET: (d) => [pairs(d), d.maybe(textKey(d), text(d))],
    MSETNX: pairs,
    PSETEX: (d) => [key(d), lifetime(d), value(d)],
    SET: (d) => [
      [key(d), value(d)],
      d.shuffled(
        d.rarely('NX'),
        d.rarely('XX'),
        d.maybe('GET'),
        d.maybe(expiry(d)),
        d.rarely('KEEPTTL'),
      ),
    ],
    SETEX: (d) => [key(d), lifetime(d), value(d)],
    SETNX: (d) => [key(d), value(d)],
    SETRANGE: (d) => [key(d), d.chance(0.5) ? index(d) : d.between(0, 300), element(d)],
    STRLEN: key,
    SUBSTR: (d) => [key(d), index(d), index(d)],
  },
};
