import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  lolwut: 'O(N) for a picture of N characters.',
});
