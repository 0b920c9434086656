import { defineContainer } from '../../core/dispatch/command-table.ts';
import { defineCommand, type CommandSpec, type Flag } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

// There is no cluster mode. The commands are declared so that ACL rules and clients that probe for
// a cluster meet what they would in a standalone Redis.

function refuse(): never {
  throw new CommandError('ERR This instance has cluster support disabled');
}

const summary = 'Unsupported: this server has no cluster mode.';

const QUERY: readonly Flag[] = ['stale'];
const EARLY_QUERY: readonly Flag[] = ['loading', 'stale'];
const ADMIN_QUERY: readonly Flag[] = ['admin', 'loading', 'stale'];
const CHANGE: readonly Flag[] = ['admin', 'stale', 'no_async_loading'];
const VARIES = ['nondeterministic_output'];

type Row = [usage: string, since: string, arity: number, flags: readonly Flag[], tips?: string[]];

const SUBCOMMANDS: readonly Row[] = [
  ['help', '5.0.0', 2, EARLY_QUERY],
  ['addslots slot [slot ...]', '3.0.0', -3, CHANGE],
  ['addslotsrange start end [start end ...]', '7.0.0', -4, CHANGE],
  ['bumpepoch', '3.0.0', 2, CHANGE, VARIES],
  ['count-failure-reports node-id', '3.0.0', 3, ADMIN_QUERY, VARIES],
  ['countkeysinslot slot', '3.0.0', 3, QUERY],
  ['delslots slot [slot ...]', '3.0.0', -3, CHANGE],
  ['delslotsrange start end [start end ...]', '7.0.0', -4, CHANGE],
  ['failover [FORCE | TAKEOVER]', '3.0.0', -2, CHANGE],
  ['flushslots', '3.0.0', 2, CHANGE],
  ['forget node-id', '3.0.0', 3, CHANGE],
  ['getkeysinslot slot count', '3.0.0', 4, QUERY, VARIES],
  ['info', '3.0.0', 2, EARLY_QUERY, VARIES],
  ['keyslot name', '3.0.0', 3, EARLY_QUERY],
  ['links', '7.0.0', 2, EARLY_QUERY, VARIES],
  ['meet ip port [bus-port]', '3.0.0', -4, CHANGE],
  ['myid', '3.0.0', 2, EARLY_QUERY],
  ['myshardid', '7.2.0', 2, EARLY_QUERY, VARIES],
  ['nodes', '3.0.0', 2, EARLY_QUERY, VARIES],
  ['replicas node-id', '5.0.0', 3, ADMIN_QUERY, VARIES],
  ['replicate node-id', '3.0.0', 3, CHANGE],
  ['reset [HARD | SOFT]', '3.0.0', -2, ['admin', 'noscript', 'stale']],
  ['saveconfig', '3.0.0', 2, CHANGE],
  ['set-config-epoch epoch', '3.0.0', 3, CHANGE],
  [
    'setslot slot <IMPORTING node-id | MIGRATING node-id | NODE node-id | STABLE>',
    '3.0.0',
    -4,
    CHANGE,
  ],
  ['shards', '7.0.0', 2, EARLY_QUERY, VARIES],
  ['slaves node-id', '3.0.0', 3, ADMIN_QUERY, VARIES],
  ['slots', '3.0.0', 2, EARLY_QUERY, VARIES],
];

function declare([usage, since, arity, flags, tips]: Row): CommandSpec {
  const [word, ...rest] = usage.split(' ');
  const [name, syntax] = [`cluster|${word}`, rest.join(' ')];
  return defineCommand({ name, summary, since, syntax, arity, flags, tips, run: refuse });
}

const redirection = {
  summary,
  since: '3.0.0',
  arity: 1,
  categories: ['connection'],
  run: refuse,
} as const;

export const clusterCommands: readonly CommandSpec[] = [
  defineContainer({ name: 'cluster', summary, since: '3.0.0' }),
  ...SUBCOMMANDS.map(declare),
  defineCommand({ ...redirection, name: 'asking', flags: ['fast'] }),
  defineCommand({ ...redirection, name: 'readonly', flags: ['loading', 'stale', 'fast'] }),
  defineCommand({ ...redirection, name: 'readwrite', flags: ['loading', 'stale', 'fast'] }),
];
