import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'config|rewrite': 'O(N) for N settings and lines.',
});
