import type { Manual } from '../../core/dispatch/manual.ts';

const RANGE = 'O(log N+M) for M members returned of N.';

export const manual: Manual = () => ({
  zadd: {
    complexity: 'O(M log N) for M members given and N in the set.',
    history: {
      '2.4.0': 'Takes several members.',
      '3.0.2': 'Takes XX, NX, CH and INCR.',
      '6.2.0': 'Takes GT and LT.',
    },
  },
  'zincrby zcount zlexcount': 'O(log N) for N members.',
  'zcard zscore': 'O(1)',
  zmscore: 'O(N) for N members given.',
  'zrank zrevrank': {
    complexity: 'O(log N) for N members.',
    history: { '7.2.0': 'Gives the score too, with WITHSCORE.' },
  },
  zrange: { complexity: RANGE, history: { '6.2.0': 'Takes BYSCORE, BYLEX, REV and LIMIT.' } },
  zrevrange: {
    complexity: RANGE,
    deprecated: { since: '6.2.0', replacedBy: '`ZRANGE` with `REV`' },
  },
  zrangebyscore: {
    complexity: RANGE,
    history: { '2.0.0': 'Takes WITHSCORES.' },
    deprecated: { since: '6.2.0', replacedBy: '`ZRANGE` with `BYSCORE`' },
  },
  zrevrangebyscore: {
    complexity: RANGE,
    history: { '2.1.6': 'A bound may be left out of the range.' },
    deprecated: { since: '6.2.0', replacedBy: '`ZRANGE` with `BYSCORE` and `REV`' },
  },
  zrangebylex: {
    complexity: RANGE,
    deprecated: { since: '6.2.0', replacedBy: '`ZRANGE` with `BYLEX`' },
  },
  zrevrangebylex: {
    complexity: RANGE,
    deprecated: { since: '6.2.0', replacedBy: '`ZRANGE` with `BYLEX` and `REV`' },
  },
  'zrangestore zremrangebyrank zremrangebyscore': 'O(M log N) at most, for M members taken of N.',
  'zremrangebylex zpopmin zpopmax': 'O(M log N) at most, for M members taken of N.',
  zrandmember: 'O(M log N) at most, for M members taken of N.',
  zrem: {
    complexity: 'O(M log N) for M members given and N in the set.',
    history: { '2.4.0': 'Takes several members.' },
  },
  'bzpopmin bzpopmax': {
    complexity: 'O(K+log N) for K keys and N members.',
    history: { '6.0.0': 'The timeout may have a fraction.' },
  },
  'zmpop bzmpop': 'O(K+M log N) for K keys, and M members taken of N.',
  'zunion zunionstore': {
    complexity: 'O(N log N) for the N members of all inputs.',
    history: { '8.8.0': 'AGGREGATE may be COUNT.' },
  },
  'zinter zinterstore': {
    complexity: 'O(K*N+M log M) for K inputs, N members in the smallest, and M results.',
    history: { '8.8.0': 'AGGREGATE may be COUNT.' },
  },
  'zdiff zdiffstore': 'O(K*N+M log M) for K inputs, N members in the first, and M results.',
  zintercard: 'O(K*N) for K inputs and N members in the smallest.',
  zscan: 'O(N) for a COUNT of N.',
});
