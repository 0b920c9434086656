import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'slowlog|get': {
    complexity: 'O(N) for N entries returned.',
    history: { '4.0.0': "Each entry has the client's address and name." },
  },
  'slowlog|len latency|latest latency|history': 'O(1)',
  'latency|graph latency|doctor latency|reset': 'O(1)',
  monitor: 'O(1)',
  'slowlog|reset': 'O(N) for N entries.',
  'latency|histogram': 'O(N) for N commands.',
});
