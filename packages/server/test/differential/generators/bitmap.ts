import type { Dice } from '../dice.ts';
import { type Family, index, integer, keysOf } from './vocabulary.ts';

const key = keysOf('bits');
const offset = (d: Dice) => (d.chance(0.1) ? index(d) : d.between(0, d.oneOf(20, 100, 100, 3000)));
const place = (d: Dice) => (d.chance(0.5) ? index(d) : d.between(-100, 100));
const unit = (d: Dice) => d.maybe(d.oneOf('BYTE', 'BIT', 'BIT'));
const bit = (d: Dice) => (d.chance(0.03) ? 2 : d.between(0, 1));

const combination = (d: Dice) =>
  d.chance(d.knows('8.2') ? 0.5 : 0.05)
    ? d.oneOf('DIFF', 'DIFF1', 'ANDOR', 'ONE')
    : d.oneOf('AND', 'OR', 'XOR', 'NOT');

function field(d: Dice) {
  const width = d.chance(0.5)
    ? d.between(1, 16)
    : d.oneOf(31, 32, 33, 53, 54, 63, 63, 64, d.between(0, 65));
  return [d.oneOf('i', 'u') + width, d.chance(0.3) ? `#${d.between(0, 4)}` : offset(d)];
}

function operation(d: Dice) {
  return d.oneOf(
    ['GET', field(d)],
    ['SET', field(d), integer(d)],
    ['INCRBY', field(d), integer(d)],
    ['OVERFLOW', d.oneOf('WRAP', 'SAT', 'FAIL')],
  );
}

export const bitmap: Family = {
  name: 'bitmap',
  builders: ['SETBIT', 'BITFIELD'],
  commands: {
    BITCOUNT: (d) => [key(d), d.chance(0.8) ? [place(d), place(d), unit(d)] : []],
    BITFIELD: (d) => [key(d), d.some(() => operation(d), 4)],
    BITFIELD_RO: (d) => [key(d), d.some(() => ['GET', field(d)]), d.rarely(operation(d))],
    BITOP: (d) => [combination(d), key(d), d.some(() => key(d), 4)],
    BITPOS: (d) => [key(d), bit(d), [place(d), place(d), unit(d)].slice(0, d.between(0, 4))],
    GETBIT: (d) => [key(d), offset(d)],
    SETBIT: (d) => [key(d), offset(d), bit(d)],
  },
};
