import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'subscribe psubscribe ssubscribe': 'O(N) for N names.',
  'unsubscribe punsubscribe sunsubscribe': 'O(N) for N names.',
  'pubsub|numsub pubsub|shardnumsub': 'O(N) for N names.',
  publish: 'O(N+M) for N receivers and M patterns in use.',
  spublish: 'O(N) for N receivers.',
  'pubsub|channels pubsub|shardchannels': 'O(N) for N channels in use.',
  'pubsub|numpat': 'O(1)',
});
