import type { Dice } from '../dice.ts';
import { element, type Family, keysOf } from './vocabulary.ts';

const key = keysOf('hll');
const keys = (d: Dice) => d.some(() => key(d));
const visitor = (d: Dice) => (d.chance(0.2) ? element(d) : `visitor:${d.between(0, 5000)}`);

export const hyperloglog: Family = {
  name: 'hyperloglog',
  builders: ['PFADD'],
  commands: {
    GET: key,
    PFADD: (d) => [key(d), d.chance(0.9) ? d.some(() => visitor(d), d.oneOf(2, 10, 60)) : []],
    PFCOUNT: keys,
    // GETREG's reply is long, and it makes the value dense, as TODENSE does.
    PFDEBUG: (d) => [
      d.chance(0.02) ? d.oneOf('GETREG', 'TODENSE') : d.oneOf('DECODE', 'ENCODING'),
      key(d),
    ],
    PFMERGE: keys,
    UNLINK: key,
  },
};
