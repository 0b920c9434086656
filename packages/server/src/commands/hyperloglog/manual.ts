import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  pfadd: 'O(N) for N elements.',
  'pfcount pfmerge': 'O(N) for N keys.',
  'pfdebug pfselftest': { complexity: 'O(1)', internal: true },
});
