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
  type Words,
} from './vocabulary.ts';

const DIGEST_OF_A = 'e6c632b61e964e1f';

const key = keysOf('str');
const value = (d: Dice) => (d.chance(0.1) ? 'a' : d.oneOf(element, element, integer, float)(d));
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

/** Mostly against `a`, which is often stored. */
const comparison = (d: Dice) =>
  d.oneOf(
    [d.oneOf('IFEQ', 'IFNE'), d.oneOf('a', value(d))],
    [d.oneOf('IFDEQ', 'IFDNE'), d.oneOf(DIGEST_OF_A, DIGEST_OF_A.toUpperCase(), '0'.repeat(16))],
  );
const counted = (all: unknown[][]) => [all.length, all] as Words;

function counting(d: Dice) {
  const [option, number] = d.chance(0.5) ? ['BYINT', integer] : ['BYFLOAT', float];
  return d.shuffled(
    d.chance(0.8) ? [option, number(d)] : [],
    d.maybe('LBOUND', number(d)),
    d.maybe('UBOUND', number(d)),
    d.maybe('SATURATE'),
    d.maybe(expiry(d), d.maybe('ENX')),
    d.rarely(d.oneOf('PERSIST', 'ENX')),
  );
}

export const string: Family = {
  name: 'string',
  since: { DELEX: '8.4', DIGEST: '8.4', MSETEX: '8.4', INCREX: '8.8', DELIFEQ: '9.0' },
  builders: ['SET', 'MSET'],
  commands: {
    APPEND: (d) => [key(d), value(d)],
    DECR: key,
    DECRBY: (d) => [key(d), integer(d)],
    DELEX: (d) => [key(d), d.chance(0.9) ? comparison(d) : []],
    DELIFEQ: (d) => [key(d), value(d)],
    DIGEST: key,
    GET: key,
    GETDEL: key,
    GETEX: (d) => [key(d), d.maybe(expiry(d)), d.rarely('PERSIST')],
    GETRANGE: (d) => [key(d), index(d), index(d)],
    GETSET: (d) => [key(d), value(d)],
    INCR: key,
    INCRBY: (d) => [key(d), integer(d)],
    INCRBYFLOAT: (d) => [key(d), float(d)],
    INCREX: (d) => [key(d), counting(d)],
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
    MSETEX: (d) => [
      counted(pairs(d)),
      d.shuffled(d.rarely('NX'), d.rarely('XX'), d.maybe(expiry(d)), d.rarely('KEEPTTL')),
    ],
    MSETNX: pairs,
    PSETEX: (d) => [key(d), lifetime(d), value(d)],
    SET: (d) => [
      [key(d), value(d)],
      d.shuffled(
        d.rarely('NX'),
        d.rarely('XX'),
        d.maybe('GET'),
        d.chance(d.knows('8.4') ? 0.3 : 0.02) ? comparison(d) : [],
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
