import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  dump: 'O(N) for a value of N bytes.',
  restore: {
    complexity: 'O(N) for a value of N bytes, or O(N log N) for a sorted set or stream.',
    history: { '3.0.0': 'Takes REPLACE.', '5.0.0': 'Takes ABSTTL, IDLETIME and FREQ.' },
  },
  'restore-asking': {
    complexity: 'That of RESTORE.',
    history: { '3.0.0': 'Takes REPLACE.', '5.0.0': 'Takes ABSTTL, IDLETIME and FREQ.' },
    internal: true,
  },
  migrate: {
    complexity: 'That of DUMP here and RESTORE there, and the time to send the value.',
    history: {
      '3.0.0': 'Takes COPY and REPLACE.',
      '3.0.6': 'Moves several keys, with KEYS.',
      '4.0.7': 'Logs in with AUTH.',
      '6.0.0': 'Logs in as a user with AUTH2.',
    },
  },
});
