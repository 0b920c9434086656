import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  xadd: {
    complexity: 'O(1), and O(N) to trim N entries.',
    history: {
      '6.2.0': 'Takes NOMKSTREAM, MINID and LIMIT.',
      '7.0.0': 'An id may be a time followed by -*.',
      '8.2.0': 'Takes KEEPREF, DELREF and ACKED.',
      '8.6.0': 'Takes IDMP and IDMPAUTO.',
    },
  },
  xtrim: {
    complexity: 'O(N) for N entries removed.',
    history: { '6.2.0': 'Takes MINID and LIMIT.', '8.2.0': 'Takes KEEPREF, DELREF and ACKED.' },
  },
  'xdel xack xclaim xnack': 'O(M log N) for M ids of N.',
  'xdelex xackdel': 'O(M log N) for M ids of N, and with DELREF or ACKED, that for each group.',
  xcfgset: 'O(1)',
  xidmprecord: 'O(log N) for N entries or idempotent ids.',
  xautoclaim: {
    complexity: 'O(M log N) for M ids of N.',
    history: { '7.0.0': 'Also returns the ids that it dropped because their entries are gone.' },
  },
  xsetid: { complexity: 'O(1)', history: { '7.0.0': 'Takes ENTRIESADDED and MAXDELETEDID.' } },
  'xlen xgroup|createconsumer': 'O(1)',
  'xrange xrevrange': {
    complexity: 'O(log N+M) for M entries returned of N.',
    history: { '6.2.0': 'A bound may be left out of the range.' },
  },
  'xread xreadgroup': 'O(log N+M) for each stream, with M entries returned of N.',
  'xgroup|create xgroup|setid': { complexity: 'O(1)', history: { '7.0.0': 'Takes ENTRIESREAD.' } },
  'xgroup|destroy xgroup|delconsumer': 'O(N) for N pending entries.',
  xpending: {
    complexity: 'O(N) for N entries or consumers visited.',
    history: { '6.2.0': 'Filters by IDLE, and a bound may be left out of the range.' },
  },
  'xinfo|stream': {
    complexity: 'O(1), or with FULL, O(N) for N items shown.',
    history: {
      '6.0.0': 'Takes FULL.',
      '7.0.0':
        'Shows max-deleted-entry-id, entries-added, recorded-first-entry-id, entries-read and lag.',
      '7.2.0': 'Shows active-time, and seen-time counts every attempt.',
      '8.6.0': 'Shows the settings and counts of idempotent adding.',
      '8.8.0': 'FULL shows nacked-count.',
    },
  },
  'xinfo|groups': {
    complexity: 'O(N) for N groups.',
    history: { '7.0.0': 'Shows entries-read and lag.' },
  },
  'xinfo|consumers': {
    complexity: 'O(N) for N consumers.',
    history: { '7.2.0': 'Shows inactive, and idle counts from the last attempt.' },
  },
});
