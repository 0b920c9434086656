import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'asking readonly readwrite cluster|countkeysinslot cluster|failover cluster|forget': 'O(1)',
  'cluster|myid cluster|myshardid cluster|replicate cluster|set-config-epoch': 'O(1)',
  'cluster|setslot cluster|migration cluster|syncslots': 'O(1)',
  'cluster|addslots cluster|addslotsrange cluster|delslots cluster|delslotsrange':
    'O(N) for N slots',
  'cluster|flushslots cluster|slot-stats': 'O(N) for N slots',
  'cluster|bumpepoch cluster|count-failure-reports cluster|info cluster|links': 'O(N) for N nodes',
  'cluster|nodes cluster|replicas cluster|reset cluster|saveconfig cluster|shards':
    'O(N) for N nodes',
  'cluster|getkeysinslot': 'O(N) for N keys returned',
  'cluster|keyslot': 'O(N) for a key of N bytes',
  trimslots: 'O(N) for N keys in the slots',
  'cluster|meet': { complexity: 'O(1)', history: { '4.0.0': 'Takes the port of the bus.' } },
  'cluster|slaves': {
    complexity: 'O(N) for N nodes',
    deprecated: { since: '5.0.0', replacedBy: '`CLUSTER REPLICAS`' },
  },
  'cluster|slots': {
    complexity: 'O(N) for N slots',
    history: { '4.0.0': 'Shows the ids of nodes.', '7.0.0': 'Shows further addresses of nodes.' },
    deprecated: { since: '7.0.0', replacedBy: '`CLUSTER SHARDS`' },
  },
});
