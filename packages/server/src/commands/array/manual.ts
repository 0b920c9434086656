import type { Manual } from '../../core/dispatch/manual.ts';

const IN_RANGE = 'O(N) for the N slots that the array has in the range, however wide that is';

export const manual: Manual = () => ({
  arcount: 'O(1)',
  ardel: 'O(N) for N indexes',
  ardelrange: 'O(N) for the N slices that the array has in the ranges, however wide those are',
  arget: 'O(1)',
  argetrange: 'O(N) for a range of N indexes',
  argrep: 'O(N*P) for the N bytes of the elements in the range, and patterns of size P',
  arinfo: 'O(1), and with FULL O(N) for N slices',
  arinsert: 'O(N) for N values',
  arlastitems: 'O(N) for the N items that it returns',
  arlen: 'O(1)',
  armget: 'O(N) for N indexes',
  armset: 'O(N) for N pairs',
  arnext: 'O(1)',
  arop: IN_RANGE,
  arring: 'O(N) for N values, and O(M) more for the M elements that a change of size keeps',
  arscan: IN_RANGE,
  arseek: 'O(1)',
  arset: 'O(N) for N values',
});
