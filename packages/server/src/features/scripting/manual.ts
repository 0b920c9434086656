import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  'eval evalsha eval_ro evalsha_ro fcall fcall_ro': 'That of the Lua code.',
  'script|load function|load function|restore': 'O(N) for N bytes of code.',
  'script|exists': 'O(N) for N digests.',
  'script|flush': { complexity: 'O(1)', history: { '6.2.0': 'Takes ASYNC and SYNC.' } },
  'script|kill script|debug function|kill': 'O(1)',
  'function|flush function|stats': 'O(1)',
  'function|delete function|dump function|list': 'O(N) for N functions.',
});
