import type { Dice } from '../dice.ts';
import {
  count,
  countedKeys,
  element,
  type Family,
  float,
  index,
  keysOf,
  scanOptions,
  timeout,
} from './vocabulary.ts';

const key = keysOf('zset');
const setKey = keysOf('set');
/** Ranges by name are defined only where all scores are equal, as they are under this key. */
export const LEX_KEY = 'lex';

const source = (d: Dice) => (d.chance(0.2) ? setKey(d) : key(d));
const score = (d: Dice) => (d.chance(0.5) ? d.between(0, 3) : float(d));
const bound = (d: Dice) => `${d.rarely('(')}${score(d)}`;
const scores = (d: Dice) => [d.chance(0.3) ? '-inf' : bound(d), d.chance(0.3) ? '+inf' : bound(d)];
const name = (d: Dice) => d.oneOf('[', '(') + element(d);
const names = (d: Dice) => [
  d.oneOf('-', '-', '+', name(d), name(d), name(d)),
  d.oneOf('+', '+', '-', name(d), name(d), name(d)),
];
const limit = (d: Dice) => d.maybe('LIMIT', d.oneOf(count, count, index)(d), index(d));
const withScores = (d: Dice) => d.maybe('WITHSCORES');
const member = (d: Dice) => [key(d), element(d)];
const members = (d: Dice) => [key(d), d.some(() => element(d), 5)];
const pop = (d: Dice) => [key(d), d.maybe(count(d))];
const blockingPop = (d: Dice) => [d.some(() => key(d)), timeout(d)];
const multiPop = (d: Dice) => [
  countedKeys(d, key),
  d.oneOf('MIN', 'MAX'),
  d.maybe('COUNT', count(d)),
];

function add(d: Dice) {
  if (d.chance(0.15)) return [LEX_KEY, d.some(() => [0, element(d)], 6)];
  const flags = ['NX', 'XX', 'GT', 'LT', 'CH', 'INCR'].map((flag) => d.rarely(flag));
  return [key(d), d.shuffled(...flags), d.some(() => [score(d), element(d)], d.oneOf(1, 6))];
}

function combination(d: Dice) {
  const [number, ...keys] = countedKeys(d, source);
  const weights = d.maybe(
    'WEIGHTS',
    keys.map(() => score(d)),
  );
  return [
    number,
    keys,
    d.shuffled(weights, d.maybe('AGGREGATE', d.oneOf('SUM', 'MIN', 'MAX', 'COUNT'))),
  ];
}

function range(d: Dice) {
  const reverse = d.maybe('REV');
  const ordered = (ends) => (reverse.length > 0 ? ends.reverse() : ends);
  return d.oneOf(
    [key(d), index(d), index(d), reverse, d.rarely(limit(d))],
    [key(d), ordered(scores(d)), d.shuffled('BYSCORE', reverse, limit(d))],
    [LEX_KEY, ordered(names(d)), d.shuffled('BYLEX', reverse, limit(d))],
  );
}

export const sortedSet: Family = {
  name: 'sorted-set',
  builders: ['ZADD'],
  commands: {
    BZMPOP: (d) => [timeout(d), multiPop(d)],
    BZPOPMAX: blockingPop,
    BZPOPMIN: blockingPop,
    ZADD: add,
    ZCARD: key,
    ZCOUNT: (d) => [key(d), scores(d)],
    ZDIFF: (d) => [countedKeys(d, source), withScores(d)],
    ZDIFFSTORE: (d) => [key(d), countedKeys(d, source)],
    ZINCRBY: (d) => [key(d), score(d), element(d)],
    ZINTER: (d) => [combination(d), withScores(d)],
    ZINTERCARD: (d) => [countedKeys(d, source), d.maybe('LIMIT', count(d))],
    ZINTERSTORE: (d) => [key(d), combination(d)],
    ZLEXCOUNT: (d) => [LEX_KEY, names(d)],
    ZMPOP: multiPop,
    ZMSCORE: members,
    ZPOPMAX: pop,
    ZPOPMIN: pop,
    ZRANDMEMBER: (d) => [key(d), d.chance(0.8) ? [index(d), withScores(d)] : []],
    ZRANGE: (d) => [range(d), withScores(d)],
    ZRANGEBYLEX: (d) => [LEX_KEY, names(d), limit(d)],
    ZRANGEBYSCORE: (d) => [key(d), scores(d), d.shuffled(withScores(d), limit(d))],
    ZRANGESTORE: (d) => [key(d), range(d)],
    ZRANK: (d) => [member(d), d.maybe('WITHSCORE')],
    ZREM: members,
    ZREMRANGEBYLEX: (d) => [LEX_KEY, names(d)],
    ZREMRANGEBYRANK: (d) => [key(d), index(d), index(d)],
    ZREMRANGEBYSCORE: (d) => [key(d), scores(d)],
    ZREVRANGE: (d) => [key(d), index(d), index(d), withScores(d)],
    ZREVRANGEBYLEX: (d) => [LEX_KEY, names(d).reverse(), limit(d)],
    ZREVRANGEBYSCORE: (d) => [key(d), scores(d).reverse(), d.shuffled(withScores(d), limit(d))],
    ZREVRANK: (d) => [member(d), d.maybe('WITHSCORE')],
    ZSCAN: (d) => [key(d), scanOptions(d)],
    ZSCORE: member,
    ZUNION: (d) => [combination(d), withScores(d)],
    ZUNIONSTORE: (d) => [key(d), combination(d)],
  },
};
