import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'replicaof role failover wait': 'O(1)',
  slaveof: { complexity: 'O(1)', deprecated: { since: '5.0.0', replacedBy: '`REPLICAOF`' } },
  'sync psync': 'O(1), and the sending follows in steps.',
  replconf: { complexity: 'O(1)', internal: true },
});
