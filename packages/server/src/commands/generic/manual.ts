import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'del unlink': 'O(N) for N keys. A large value is freed afterwards, in steps.',
  touch: 'O(N) for N keys.',
  exists: { complexity: 'O(N) for N keys.', history: { '3.0.3': 'Counts several keys.' } },
  'type rename move': 'O(1)',
  'expiretime pexpiretime persist': 'O(1)',
  'randomkey object|encoding object|refcount': 'O(1)',
  'object|idletime object|freq select': 'O(1)',
  dbsize: 'O(1)',
  renamenx: { complexity: 'O(1)', history: { '3.2.0': 'Giving a key its own name is no error.' } },
  copy: 'O(N) for a value of N bytes.',
  'expire pexpire expireat pexpireat': {
    complexity: 'O(1)',
    history: { '7.0.0': 'Takes the conditions NX, XX, GT and LT.' },
  },
  'ttl pttl': { complexity: 'O(1)', history: { '2.8.0': 'Answers -2 for a missing key.' } },
  scan: { complexity: 'O(N) for a COUNT of N.', history: { '6.0.0': 'Filters by TYPE.' } },
  keys: "O(N) for the database's N keys.",
  'flushdb flushall': {
    complexity: 'O(N) for N keys, or with ASYNC, O(1) and the rest in steps.',
    history: { '4.0.0': 'Takes ASYNC.', '6.2.0': 'Takes SYNC.' },
  },
  swapdb: 'O(N) for N keys that clients watch or wait on.',
});
