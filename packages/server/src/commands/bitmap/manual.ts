import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  getbit: 'O(1)',
  setbit: 'O(1), unless the string must grow.',
  'bitcount bitpos': {
    complexity: 'O(N) for a range of N bytes.',
    history: { '7.0.0': 'A range may be in bits, with BIT.' },
  },
  bitop: 'O(N) for N bytes of input.',
  'bitfield bitfield_ro': 'O(N) for N operations.',
});
