import type { Manual } from '../../core/dispatch/manual.ts';

export const manual: Manual = () => ({
  hello: {
    complexity: 'O(1)',
    history: { '6.2.0': 'Without a version, only describes the connection.' },
  },
  auth: {
    complexity: "O(N) for the user's N passwords.",
    history: { '6.0.0': 'Takes a user name.' },
  },
  'acl|setuser': {
    complexity: 'O(N) for N rules.',
    history: {
      '6.2.0': 'Rules can name channels.',
      '7.0.0': 'Rules can have selectors, and keys to read or write only.',
    },
  },
  'acl|getuser': {
    complexity: "O(N) for the user's N rules.",
    history: {
      '6.2.0': 'Shows channels.',
      '7.0.0': 'Shows selectors, and gives keys and channels as rules in place of lists.',
    },
  },
  'acl|deluser acl|list acl|users acl|load acl|save': 'O(N) for N users.',
  'acl|cat': 'O(N) for N commands.',
  'acl|whoami acl|genpass': 'O(1)',
  'acl|dryrun': 'O(N*M) for N keys and M patterns.',
  'acl|log': {
    complexity: 'O(N) for N entries returned.',
    history: { '7.2.0': 'Each entry has an id, and the times of its first and last denial.' },
  },
});
