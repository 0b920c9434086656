import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'client|info client|reply client|no-evict client|no-touch': 'O(1)',
  'client|list': {
    complexity: 'O(N) for N clients.',
    history: {
      '2.8.12': 'Shows id.',
      '5.0.0': 'Filters by TYPE.',
      '6.0.0': 'Shows user.',
      '6.2.0': 'Filters by ID, and shows argv-mem, tot-mem, laddr and redir.',
      '7.0.0': 'Shows resp, multi-mem, rbs and rbp.',
      '7.0.3': 'Shows ssub.',
      '7.2.0': 'Shows lib-name and lib-ver.',
      '7.4.0': 'Shows watch.',
      '8.0.0': 'Shows io-thread.',
    },
  },
  'client|kill': {
    complexity: 'O(N) for N clients.',
    history: {
      '2.8.12': 'Takes filters, ID among them.',
      '3.2.0': 'TYPE may be master.',
      '5.0.0': 'TYPE may be replica, which means the same as slave.',
      '6.2.0': 'Filters by LADDR.',
      '7.4.0': 'Filters by MAXAGE.',
    },
  },
  'client|pause': { complexity: 'O(1)', history: { '6.2.0': 'Can hold back writes alone.' } },
  'client|unpause': 'O(N) for N clients held back.',
});
