import type { Dice } from '../dice.ts';
import { KEYS, type Request, type Wrapper } from './vocabulary.ts';

/** Mistakes that a transaction may meet. Some abort it, and some are only refused. */
const SLIPS = [
  ['NONSENSE', 'word'],
  ['GET'],
  ['OBJECT', 'NONSENSE'],
  ['MULTI'],
  ['WATCH', 'str:1'],
  ['WATCH'],
  ['UNWATCH'],
  ['SHUTDOWN', 'ABORT'],
  ['EXEC', 'extra'],
  ['DISCARD', 'extra'],
];

/** Watches mostly the keys of the requests that follow, to learn which of them count as changes. */
function watching(d: Dice, requests: Request[]): Request[] {
  const named = requests.flat().filter((word) => KEYS.includes(word));
  const keys = d.some(() => d.pick(named.length > 0 && d.chance(0.8) ? named : KEYS), 2);
  return [['WATCH', ...keys], ...requests, ...d.rarely(['UNWATCH'])];
}

export const inTransactions: Wrapper = (d, next) => {
  if (d.chance(0.05)) return [d.oneOf(['EXEC'], ['DISCARD'], ['UNWATCH'], d.pick(SLIPS))];
  const queued = Array.from({ length: d.between(0, 5) }, () =>
    d.chance(0.05) ? d.pick(SLIPS) : next(),
  );
  return [
    ...(d.chance(0.5) ? watching(d, d.some(next, 2)) : []),
    ['MULTI'],
    ...queued,
    [d.chance(0.9) ? 'EXEC' : 'DISCARD'],
  ];
};
