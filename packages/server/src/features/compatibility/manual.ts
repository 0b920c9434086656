import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'module|list module|load module|loadex': 'O(1)',
  'module|unload asking readonly': 'O(1)',
  'readwrite cluster|addslots cluster|addslotsrange': 'O(1)',
  'cluster|bumpepoch cluster|count-failure-reports cluster|countkeysinslot': 'O(1)',
  'cluster|delslots cluster|delslotsrange cluster|failover': 'O(1)',
  'cluster|flushslots cluster|forget cluster|getkeysinslot': 'O(1)',
  'cluster|info cluster|keyslot cluster|links': 'O(1)',
  'cluster|myid cluster|myshardid cluster|nodes': 'O(1)',
  'cluster|replicas cluster|replicate cluster|reset': 'O(1)',
  'cluster|saveconfig cluster|set-config-epoch cluster|setslot': 'O(1)',
  'cluster|shards': 'O(1)',
  'cluster|meet': { complexity: 'O(1)', history: { '4.0.0': 'Takes the port of the bus.' } },
  'cluster|slaves': {
    complexity: 'O(1)',
    deprecated: { since: '5.0.0', replacedBy: '`CLUSTER REPLICAS`' },
  },
  'cluster|slots': {
    complexity: 'O(1)',
    history: { '4.0.0': 'Shows the ids of nodes.', '7.0.0': 'Shows further addresses of nodes.' },
    deprecated: { since: '7.0.0', replacedBy: '`CLUSTER SHARDS`' },
  },
});
