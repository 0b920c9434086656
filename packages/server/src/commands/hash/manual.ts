import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'hget hexists hlen hstrlen hsetnx hincrby hincrbyfloat': 'O(1)',
  'hmget hrandfield': 'O(N) for N fields returned.',
  'hgetall hkeys hvals': "O(N) for the hash's N fields.",
  hscan: 'O(N) for a COUNT of N.',
  hset: { complexity: 'O(N) for N fields given.', history: { '4.0.0': 'Takes several fields.' } },
  hmset: {
    complexity: 'O(N) for N fields given.',
    deprecated: { since: '4.0.0', replacedBy: '`HSET`, which takes several fields too' },
  },
  hdel: { complexity: 'O(N) for N fields given.', history: { '2.4.0': 'Takes several fields.' } },
});
