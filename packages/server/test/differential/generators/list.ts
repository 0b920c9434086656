import type { Dice } from '../dice.ts';
import { count, countedKeys, element, type Family, index, keysOf, timeout } from './vocabulary.ts';

const key = keysOf('list');
const end = (d: Dice) => d.oneOf('LEFT', 'RIGHT');
const item = (d: Dice) => (d.chance(0.4) ? d.oneOf('a', '1') : element(d));
const push = (d: Dice) => [key(d), d.some(() => item(d), 6)];
const pop = (d: Dice) => [key(d), d.maybe(count(d))];
const blockingPop = (d: Dice) => [d.some(() => key(d)), timeout(d)];
const move = (d: Dice) => [key(d), key(d), end(d), end(d)];
const multiPop = (d: Dice) => [countedKeys(d, key), end(d), d.maybe('COUNT', count(d))];
const range = (d: Dice) => [key(d), index(d), index(d)];

export const list: Family = {
  name: 'list',
  builders: ['LPUSH', 'RPUSH'],
  commands: {
    BLMOVE: (d) => [move(d), timeout(d)],
    BLMPOP: (d) => [timeout(d), multiPop(d)],
    BLPOP: blockingPop,
    BRPOP: blockingPop,
    BRPOPLPUSH: (d) => [key(d), key(d), timeout(d)],
    LINDEX: (d) => [key(d), index(d)],
    LINSERT: (d) => [key(d), d.oneOf('BEFORE', 'AFTER'), item(d), item(d)],
    LLEN: key,
    LMOVE: move,
    LMPOP: multiPop,
    LPOP: pop,
    LPOS: (d) => [
      [key(d), item(d)],
      d.shuffled(
        d.maybe('RANK', index(d)),
        d.maybe('COUNT', count(d)),
        d.maybe('MAXLEN', count(d)),
      ),
    ],
    LPUSH: push,
    LPUSHX: push,
    LRANGE: range,
    LREM: (d) => [key(d), index(d), item(d)],
    LSET: (d) => [key(d), d.oneOf(0, -1, index(d), index(d)), item(d)],
    LTRIM: range,
    RPOP: pop,
    RPOPLPUSH: (d) => [key(d), key(d)],
    RPUSH: push,
    RPUSHX: push,
  },
};
