import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  getbit: 'O(1)',
  setbit: 'O(1), unless the string must grow.',
  'bitcount bitpos': {
    complexity: 'O(N) for a range of N bytes.',
    history: { '7.0.0': 'A range may be in bits, with BIT.' },
  },
  bitop: {
    complexity: 'O(N) for N bytes of input.',
    history: { '8.2.0': 'Has the operations DIFF, DIFF1, ANDOR and ONE.' },
  },
  'bitfield bitfield_ro': 'O(N) for N operations.',
});
