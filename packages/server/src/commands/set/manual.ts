import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'scard sismember smove': 'O(1)',
  smismember: 'O(N) for N members given.',
  smembers: "O(N) for the set's N members.",
  srandmember: {
    complexity: 'O(N) for N members returned.',
    history: { '2.6.0': 'Takes a count.' },
  },
  sscan: 'O(N) for a COUNT of N.',
  'sadd srem': {
    complexity: 'O(N) for N members given.',
    history: { '2.4.0': 'Takes several members.' },
  },
  spop: { complexity: 'O(N) for N members taken.', history: { '3.2.0': 'Takes a count.' } },
  'sinter sinterstore sintercard': 'O(K*N) for K sets and N members in the smallest.',
  'sunion sunionstore': 'O(N) for the N members of all sets.',
  'sdiff sdiffstore': 'O(K*N) at most, for K sets and N members in the first.',
});
