import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'lpush rpush': {
    complexity: 'O(N) for N elements given.',
    history: { '2.4.0': 'Takes several elements.' },
  },
  'lpushx rpushx': {
    complexity: 'O(N) for N elements given.',
    history: { '4.0.0': 'Takes several elements.' },
  },
  'llen lmove blmove': 'O(1)',
  'lindex lset': 'O(N) for N elements between the index and the nearer end.',
  lrange: 'O(S+N) for S elements passed over and N returned.',
  'lpos linsert lrem': 'O(N) for N elements searched.',
  ltrim: 'O(N) for N elements removed.',
  'lpop rpop': { complexity: 'O(N) for N elements taken.', history: { '6.2.0': 'Takes a count.' } },
  'lmpop blmpop': 'O(K+N) for K keys and N elements taken.',
  'blpop brpop': {
    complexity: 'O(K) for K keys.',
    history: { '6.0.0': 'The timeout may have a fraction.' },
  },
  rpoplpush: {
    complexity: 'O(1)',
    deprecated: { since: '6.2.0', replacedBy: '`LMOVE` with `RIGHT LEFT`' },
  },
  brpoplpush: {
    complexity: 'O(1)',
    history: { '6.0.0': 'The timeout may have a fraction.' },
    deprecated: { since: '6.2.0', replacedBy: '`BLMOVE` with `RIGHT LEFT`' },
  },
});
