import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import { oneOf, refined, string, wordList, yesNo } from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';
import type { Settings as ReplicationSettings } from '../replication/directives.ts';

const facility = oneOf('user', ...Array.from({ length: 8 }, (_, n) => `local${n}`));
const scores = refined(wordList('<n>'), (words) => {
  const isScore = (word: string): boolean => /^-?\d+$/.test(word) && Math.abs(Number(word)) <= 2000;
  if (words.length !== 3) throw new ConfigError('wrong number of arguments');
  if (words.every(isScore)) return words;
  throw new ConfigError('Invalid oom-score-adj-values, elements must be between -2000 and 2000.');
});

const processControl = {
  daemonize: {
    name: 'daemonize',
    summary: 'Whether the server moves to the background. The command returns once it is ready.',
    type: yesNo,
    default: 'no',
    access: 'immutable',
  },
  pidfile: {
    name: 'pidfile',
    summary:
      'A file that holds the process id while serving; for a daemon /var/run/redis.pid, or redis.pid on Windows.',
    type: string('<path>'),
    default: '',
    access: 'immutable',
  },
  logfile: {
    name: 'logfile',
    summary: "The file that the log is added to; '' is standard output, which a daemon lacks.",
    type: string('<path>'),
    default: '',
    access: 'immutable',
  },
  supervised: {
    name: 'supervised',
    summary: 'Who is told when the server is ready; auto goes by the environment.',
    type: oneOf('upstart', 'systemd', 'auto', 'no'),
    default: 'no',
    access: 'immutable',
  },
  syslogEnabled: {
    name: 'syslog-enabled',
    summary: 'Whether the log also goes to syslog.',
    type: yesNo,
    default: 'no',
    access: 'immutable',
  },
  syslogIdent: {
    name: 'syslog-ident',
    summary: 'The name that syslog shows for the server.',
    type: string('<text>'),
    default: 'redis',
    access: 'immutable',
  },
  syslogFacility: {
    name: 'syslog-facility',
    summary: 'The facility by which syslog sorts the messages.',
    type: facility,
    default: 'local0',
    access: 'immutable',
  },
  oomScoreAdj: {
    name: 'oom-score-adj',
    summary:
      "Whether oom-score-adj-values is added to the process's OOM score on Linux, or replaces it (absolute).",
    type: refined(oneOf('no', 'yes', 'relative', 'absolute'), (mode) =>
      mode === 'relative' ? 'yes' : mode,
    ),
    default: 'no',
    access: 'mutable',
  },
  oomScoreAdjValues: {
    name: 'oom-score-adj-values',
    summary: 'The scores of a primary, of a replica, and of a child process, which there never is.',
    type: scores,
    default: '0 200 800',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Process: processControl };

export type Settings = ReplicationSettings & ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
