import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  info: {
    complexity: 'O(N) for N clients, commands and databases.',
    history: { '7.0.0': 'Takes several sections.' },
  },
  'time command|count config|resetstat': 'O(1)',
  shutdown: {
    complexity: 'O(N) for N keys if it saves, and else O(1).',
    history: { '7.0.0': 'Takes NOW, FORCE and ABORT.' },
  },
  'command command|docs command|list': 'O(N) for N commands.',
  'command|info': {
    complexity: 'O(N) for N commands.',
    history: { '7.0.0': 'With no name, describes every command.' },
  },
  'command|getkeys command|getkeysandflags': 'O(N) for N arguments.',
  'config|get': {
    complexity: 'O(N*M) for N patterns and M settings.',
    history: { '7.0.0': 'Takes several patterns.' },
  },
  'config|set': {
    complexity: 'O(N) for N settings.',
    history: { '7.0.0': 'Takes several settings.' },
  },
});
