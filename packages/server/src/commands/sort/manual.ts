import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'sort sort_ro': 'O(N log N) for N elements, or O(N) if it need not sort.',
});
