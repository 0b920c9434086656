import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'memory|usage': 'O(N) for N samples.',
  'memory|stats memory|doctor memory|malloc-stats': 'O(N) for N clients and databases.',
  'memory|purge': 'O(N) for N free pages.',
});
