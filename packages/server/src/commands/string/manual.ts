import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'get getdel getex incr decr incrby decrby incrbyfloat increx strlen': 'O(1)',
  set: {
    complexity: 'O(1)',
    history: {
      '2.6.12': 'Takes EX, PX, NX and XX.',
      '6.0.0': 'Takes KEEPTTL.',
      '6.2.0': 'Takes GET, EXAT and PXAT.',
      '7.0.0': 'GET may go with NX.',
      '8.4.0': 'Takes the conditions IFEQ, IFNE, IFDEQ and IFDNE.',
    },
  },
  setnx: { complexity: 'O(1)', deprecated: { since: '2.6.12', replacedBy: '`SET` with `NX`' } },
  setex: { complexity: 'O(1)', deprecated: { since: '2.6.12', replacedBy: '`SET` with `EX`' } },
  psetex: { complexity: 'O(1)', deprecated: { since: '2.6.12', replacedBy: '`SET` with `PX`' } },
  getset: { complexity: 'O(1)', deprecated: { since: '6.2.0', replacedBy: '`SET` with `GET`' } },
  'mget mset msetnx msetex': 'O(N) for N keys.',
  digest: 'O(N) for a string of N bytes.',
  delex: 'O(1), or O(N) to compare a string of N bytes.',
  getrange: 'O(N) for N bytes returned.',
  substr: {
    complexity: 'O(N) for N bytes returned.',
    deprecated: { since: '2.0.0', replacedBy: '`GETRANGE`' },
  },
  'append setrange': 'O(N) for N bytes given, unless the string must move to grow.',
  lcs: 'O(N*M) for strings of N and M bytes.',
});
