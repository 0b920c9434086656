import type { Dice } from '../dice.ts';
import { element, type Family, float, index, keysOf } from './vocabulary.ts';

/** These keys hold only `ITEMS`, and are never sets, whose own order is unspecified. */
export const ORDERED_KEYS = ['sort:list', 'sort:zset'];
export const ITEMS = ['1', '2', '3', '10', '-4', '2.5'];

const anyKey = (d: Dice) => keysOf(d.oneOf('list', 'set', 'zset'))(d);
const item = (d: Dice) => d.pick(ITEMS);
const lookup = (d: Dice) =>
  d.oneOf('weight:*', 'row:*->w', 'row:*->', 'name:*', 'absent:*', 'plain');

function sorting(d: Dice, store: unknown[]) {
  return [
    d.chance(0.6) ? d.pick(ORDERED_KEYS) : anyKey(d),
    d.shuffled(
      d.maybe('BY', d.chance(0.3) ? 'name:*' : lookup(d)),
      d.maybe('LIMIT', index(d), index(d)),
      d.maybe(d.some(() => ['GET', d.chance(0.3) ? '#' : lookup(d)])),
      d.maybe(d.oneOf('ASC', 'DESC', 'DESC')),
      d.maybe('ALPHA'),
      store,
    ),
  ];
}

export const sort: Family = {
  name: 'sort',
  builders: ['SORT', 'SORT_RO'],
  commands: {
    HSET: (d) => [`row:${item(d)}`, 'w', float(d)],
    RPUSH: (d) => (d.chance(0.5) ? ['sort:list', item(d), item(d)] : ['list:1', element(d)]),
    SADD: (d) => [d.oneOf('set:1', 'set:2'), d.some(() => item(d))],
    SET: (d) => [`weight:${item(d)}`, d.chance(0.9) ? float(d) : element(d)],
    SORT: (d) => sorting(d, d.maybe('STORE', keysOf('list')(d))),
    SORT_RO: (d) => sorting(d, d.rarely('STORE', 'list:1')),
    ZADD: (d) => ['sort:zset', float(d), item(d)],
  },
};
