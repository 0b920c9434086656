import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  multi: 'O(1)',
  exec: 'That of the queued commands together.',
  discard: 'O(N) for N queued commands and watched keys.',
  'watch unwatch': 'O(N) for N keys.',
});
