import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  bgrewriteaof: 'O(1), and the writing follows in steps.',
  bgsave: {
    complexity: 'O(1), and the writing follows in steps.',
    history: { '3.2.2': 'Takes SCHEDULE.' },
  },
  save: 'O(N) for N bytes of data.',
  'waitaof lastsave': 'O(1)',
});
