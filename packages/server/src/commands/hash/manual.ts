import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'hget hexists hlen hstrlen hsetnx hincrby hincrbyfloat': 'O(1)',
  'hmget hrandfield': 'O(N) for N fields returned.',
  'hgetall hkeys hvals': "O(N) for the hash's N fields.",
  hscan: { complexity: 'O(N) for a COUNT of N.', history: { '7.4.0': 'Takes NOVALUES.' } },
  'httl hpttl hexpiretime hpexpiretime': 'O(N) for N fields given.',
  'hexpire hpexpire hexpireat hpexpireat hpersist hgetex hsetex hgetdel':
    'O(N log M) for N fields given, where M fields expire.',
  hset: { complexity: 'O(N) for N fields given.', history: { '4.0.0': 'Takes several fields.' } },
  hmset: {
    complexity: 'O(N) for N fields given.',
    deprecated: { since: '4.0.0', replacedBy: '`HSET`, which takes several fields too' },
  },
  hdel: { complexity: 'O(N) for N fields given.', history: { '2.4.0': 'Takes several fields.' } },
});
