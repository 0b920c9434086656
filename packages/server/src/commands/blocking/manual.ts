import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'client|unblock': 'O(N) for the N keys that the client waits on.',
});
