import { defineContainer } from '../dispatch/command-table.ts';
import { defineCommand, type CommandSpec, type Flag } from '../dispatch/command.ts';
import { CommandError } from '../dispatch/errors.ts';

// There is no cluster mode. The commands are declared so that ACL rules and clients that probe for
// a cluster meet what they would in a standalone Redis.

function refuse(): never {
  throw new CommandError('ERR This instance has cluster support disabled');
}

const summary = 'Unsupported: this server has no cluster mode.';

const QUERY: readonly Flag[] = ['stale'];
const EARLY_QUERY: readonly Flag[] = ['loading', 'stale'];
const ADMIN_QUERY: readonly Flag[] = ['admin', 'stale'];
const CHANGE: readonly Flag[] = ['admin', 'stale', 'no_async_loading'];
const VARIES = ['nondeterministic_output'];

type Row = [name: string, since: string, arity: number, flags: readonly Flag[], tips?: string[]];

const SUBCOMMANDS: readonly Row[] = [
  ['help', '5.0.0', 2, EARLY_QUERY],
  ['addslots', '3.0.0', -3, CHANGE],
  ['addslotsrange', '7.0.0', -4, CHANGE],
  ['bumpepoch', '3.0.0', 2, CHANGE, VARIES],
  ['count-failure-reports', '3.0.0', 3, ADMIN_QUERY, VARIES],
  ['countkeysinslot', '3.0.0', 3, QUERY],
  ['delslots', '3.0.0', -3, CHANGE],
  ['delslotsrange', '7.0.0', -4, CHANGE],
  ['failover', '3.0.0', -2, CHANGE],
  ['flushslots', '3.0.0', 2, CHANGE],
  ['forget', '3.0.0', 3, CHANGE],
  ['getkeysinslot', '3.0.0', 4, QUERY, VARIES],
  ['info', '3.0.0', 2, QUERY, VARIES],
  ['keyslot', '3.0.0', 3, QUERY],
  ['links', '7.0.0', 2, QUERY, VARIES],
  ['meet', '3.0.0', -4, CHANGE],
  ['myid', '3.0.0', 2, QUERY],
  ['myshardid', '7.2.0', 2, QUERY, VARIES],
  ['nodes', '3.0.0', 2, QUERY, VARIES],
  ['replicas', '5.0.0', 3, ADMIN_QUERY, VARIES],
  ['replicate', '3.0.0', 3, CHANGE],
  ['reset', '3.0.0', -2, ['admin', 'noscript', 'stale']],
  ['saveconfig', '3.0.0', 2, CHANGE],
  ['set-config-epoch', '3.0.0', 3, CHANGE],
  ['setslot', '3.0.0', -4, CHANGE],
  ['shards', '7.0.0', 2, EARLY_QUERY, VARIES],
  ['slaves', '3.0.0', 3, ADMIN_QUERY, VARIES],
  ['slots', '3.0.0', 2, EARLY_QUERY, VARIES],
];

const redirection = {
  summary,
  since: '3.0.0',
  arity: 1,
  categories: ['connection'],
  run: refuse,
} as const;

export const clusterCommands: readonly CommandSpec[] = [
  defineContainer({ name: 'cluster', summary, since: '3.0.0' }),
  ...SUBCOMMANDS.map(([name, since, arity, flags, tips]) =>
    defineCommand({ name: `cluster|${name}`, summary, since, arity, flags, tips, run: refuse }),
  ),
  defineCommand({ ...redirection, name: 'asking', flags: ['fast'] }),
  defineCommand({ ...redirection, name: 'readonly', flags: ['loading', 'stale', 'fast'] }),
  defineCommand({ ...redirection, name: 'readwrite', flags: ['loading', 'stale', 'fast'] }),
];
