import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'client|tracking client|trackinginfo':
    "O(N) for the connection's N prefixes, and more to check new ones for overlap.",
  'client|caching client|getredir': 'O(1)',
});
