import type { DirectiveGroup } from '../directive.ts';
import { string, yesNo } from '../value-types.ts';

export const processControl = {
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
} satisfies DirectiveGroup;
