import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'ping echo reset': 'O(1)',
  'client|id client|getname client|setname': 'O(1)',
  'client|setinfo': 'O(1)',
  quit: {
    complexity: 'O(1)',
    deprecated: { since: '7.2.0', replacedBy: 'closing the connection' },
  },
});
