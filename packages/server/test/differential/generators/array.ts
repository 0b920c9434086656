import type { Dice } from '../dice.ts';
import { count, element, type Family, float, integer, keysOf, pattern } from './vocabulary.ts';

const key = keysOf('array');
const FAR = ['4095', '4096', '8388608', '4294967296', '9007199254740992', '18446744073709551614'];
const place = (d: Dice) => (d.chance(0.1) ? d.pick(FAR) : d.between(0, 14));
const item = (d: Dice) => d.oneOf(element, element, integer, float)(d);
const items = (d: Dice) => d.some(() => item(d), 6);
const range = (d: Dice) => [place(d), place(d)];
const bound = (d: Dice, end: string) => (d.chance(0.6) ? end : place(d));

const PIECES = String.raw`a b 1 . \d \w \S [a-c] [^0-9] [[:alpha:]] (a|1) ( ) | * + ? {2} {1,} -`;
const regex = (d: Dice) =>
  [...d.maybe('^a'), ...d.some(() => d.pick(PIECES.split(' ')), 4), ...d.maybe('$')].join('');
const predicate = (d: Dice) =>
  d.oneOf(['EXACT', element(d)], ['MATCH', element(d)], ['GLOB', pattern(d)], ['RE', regex(d)]);

export const array: Family = {
  name: 'array',
  since: '8.8',
  builders: ['ARSET', 'ARMSET', 'ARINSERT'],
  commands: {
    ARCOUNT: key,
    ARDEL: (d) => [key(d), d.some(() => place(d))],
    ARDELRANGE: (d) => [key(d), d.some(() => range(d), 2)],
    ARGET: (d) => [key(d), place(d)],
    ARGETRANGE: (d) => [key(d), range(d)],
    ARGREP: (d) => [
      [key(d), bound(d, '-'), bound(d, '+')],
      d.shuffled(
        ...d.some(() => predicate(d)),
        d.maybe(d.oneOf('AND', 'OR')),
        d.maybe('LIMIT', count(d)),
        d.maybe('WITHVALUES'),
        d.maybe('NOCASE'),
      ),
    ],
    ARINFO: (d) => [key(d), d.maybe('FULL')],
    ARINSERT: (d) => [key(d), items(d)],
    ARLASTITEMS: (d) => [key(d), count(d), d.maybe('REV')],
    ARLEN: key,
    ARMGET: (d) => [key(d), d.some(() => place(d))],
    ARMSET: (d) => [key(d), d.some(() => [place(d), item(d)])],
    ARNEXT: key,
    AROP: (d) => [
      [key(d), range(d)],
      d.oneOf('SUM', 'SUM', 'MIN', 'MAX', 'AND', 'OR', 'XOR', 'USED', ['MATCH', item(d)]),
    ],
    ARRING: (d) => [key(d), d.between(1, 9), items(d)],
    ARSCAN: (d) => [key(d), range(d), d.maybe('LIMIT', count(d))],
    ARSEEK: (d) => [key(d), place(d)],
    ARSET: (d) => [key(d), place(d), items(d)],
  },
};
