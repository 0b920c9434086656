import { NEWEST, RELEASES, type ReleaseName } from '../../base/release.ts';
import type { DirectiveGroup } from '../directive.ts';
import { INT32_MAX, integer, oneOf, refined, yesNo } from '../value-types.ts';
import { loadmodule } from './modules.ts';

const MIN_HZ = 1;
const MAX_HZ = 500;
/** Each is built at start, so a mistyped count must not exhaust memory. */
const MAX_DATABASES = 65_536;

const release = oneOf(...(Object.keys(RELEASES) as ReleaseName[]));

export const general = {
  backend: {
    name: 'backend',
    summary: 'The multiplexer under the event loop; auto takes the first that loads.',
    type: oneOf('auto', 'epoll', 'kqueue', 'poll', 'select', 'node'),
    default: 'auto',
    access: 'immutable',
  },
  redisVersion: {
    name: 'redis-version',
    summary: 'The release of Redis to act as: commands and options that came later are unknown.',
    type: {
      ...release,
      parse: (text: string) => release.parse(text.replace(/^(\d\.\d)\.\d+$/, '$1')),
    },
    default: NEWEST,
    access: 'immutable',
  },
  loadmodule,
  databases: {
    name: 'databases',
    summary: `How many numbered databases SELECT can choose from, up to ${MAX_DATABASES}.`,
    type: integer(1, MAX_DATABASES),
    default: '16',
    access: 'immutable',
  },
  loglevel: {
    name: 'loglevel',
    summary: 'The least important kind of message that is logged.',
    type: oneOf('debug', 'verbose', 'notice', 'warning', 'nothing'),
    default: 'notice',
    access: 'mutable',
  },
  hideUserDataFromLog: {
    name: 'hide-user-data-from-log',
    summary: 'Whether the log leaves out what may quote keys, values or arguments.',
    since: '7.4',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  hz: {
    name: 'hz',
    summary: `How many times a second background jobs run; held to ${MIN_HZ}-${MAX_HZ}.`,
    type: refined(integer(0, INT32_MAX), (hz) => Math.min(Math.max(hz, MIN_HZ), MAX_HZ)),
    default: '10',
    access: 'mutable',
  },
  activeExpireEffort: {
    name: 'active-expire-effort',
    summary: 'How much CPU, from 1 to 10, goes to finding expired keys that nobody reads.',
    type: integer(1, 10),
    default: '1',
    access: 'mutable',
  },
} satisfies DirectiveGroup;
