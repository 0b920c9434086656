import type { Client } from '../../../core/dispatch/client.ts';
import { defineContainer } from '../../../core/dispatch/command-table.ts';
import type { CommandSpec, Flag } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';

// Every server declares these, so that ACL rules and clients that probe for a cluster meet what they
// would in Redis. What they do comes with cluster mode.

/** The body of each command, under its name without `cluster|`. */
export type Handlers = Readonly<Record<string, (client: Client) => void>>;

const QUERY: readonly Flag[] = ['stale'];
const EARLY_QUERY: readonly Flag[] = ['loading', 'stale'];
const ADMIN_QUERY: readonly Flag[] = ['admin', 'loading', 'stale'];
const CHANGE: readonly Flag[] = ['admin', 'stale', 'no_async_loading'];
const VARIES = ['nondeterministic_output'];

const NO_ATOMIC_MIGRATION = 'Unsupported: slots move key by key, with SETSLOT and MIGRATE.';

type Row = [
  usage: string,
  summary: string,
  since: string,
  arity: number,
  flags: readonly Flag[],
  tips?: string[],
];

// prettier-ignore
const SUBCOMMANDS: readonly Row[] = [
  ['addslots slot [slot ...]', 'Gives this node slots that have no owner.', '3.0.0', -3, CHANGE],
  ['addslotsrange start end [start end ...]', 'Gives this node ranges of slots that have no owner.', '7.0.0', -4, CHANGE],
  ['bumpepoch', 'Gives this node the greatest config epoch, without an election.', '3.0.0', 2, CHANGE, VARIES],
  ['count-failure-reports node-id', 'Counts the primaries that say a node is failing.', '3.0.0', 3, ADMIN_QUERY, VARIES],
  ['countkeysinslot slot', 'Counts the keys that this node has in a slot.', '3.0.0', 3, QUERY],
  ['delslots slot [slot ...]', 'Makes this node forget who owns slots.', '3.0.0', -3, CHANGE],
  ['delslotsrange start end [start end ...]', 'Makes this node forget who owns ranges of slots.', '7.0.0', -4, CHANGE],
  ['failover [FORCE | TAKEOVER]', "Makes this replica take its primary's place.", '3.0.0', -2, CHANGE],
  ['flushslots', 'Gives up all slots of this node, which must be empty.', '3.0.0', 2, CHANGE],
  ['forget node-id', 'Drops a node, and refuses it for a minute.', '3.0.0', 3, CHANGE],
  ['getkeysinslot slot count', 'Lists keys that this node has in a slot.', '3.0.0', 4, QUERY, VARIES],
  ['info', "Returns the cluster's state and the bus's counters.", '3.0.0', 2, EARLY_QUERY, VARIES],
  ['keyslot name', 'Returns the slot that a key belongs to.', '3.0.0', 3, EARLY_QUERY],
  ['links', "Lists this node's connections on the bus.", '7.0.0', 2, EARLY_QUERY, VARIES],
  ['meet ip port [bus-port]', "Joins another node to this one's cluster.", '3.0.0', -4, CHANGE],
  ['migration action argument [argument ...]', NO_ATOMIC_MIGRATION, '8.4.0', -4, CHANGE],
  ['myid', "Returns this node's id.", '3.0.0', 2, EARLY_QUERY],
  ['myshardid', "Returns the id of this node's shard.", '7.2.0', 2, EARLY_QUERY, VARIES],
  ['nodes', 'Describes each known node in a line.', '3.0.0', 2, EARLY_QUERY, VARIES],
  ['replicas node-id', 'Describes the replicas of a primary.', '5.0.0', 3, ADMIN_QUERY, VARIES],
  ['replicate node-id', 'Makes this node a replica of a primary.', '3.0.0', 3, CHANGE],
  ['reset [HARD | SOFT]', 'Forgets all nodes and slots, and with HARD, the id and the epochs.', '3.0.0', -2, ['admin', 'noscript', 'stale']],
  ['saveconfig', "Writes the cluster's config file now.", '3.0.0', 2, CHANGE],
  ['set-config-epoch epoch', 'Gives a new node its first config epoch.', '3.0.0', 3, CHANGE],
  ['setslot slot <IMPORTING node-id | MIGRATING node-id | NODE node-id | STABLE>', 'Begins, ends or cancels the move of a slot.', '3.0.0', -4, CHANGE],
  ['shards', 'Lists the shards, with their slots and nodes.', '7.0.0', 2, EARLY_QUERY, VARIES],
  ['slaves node-id', 'The older name of CLUSTER REPLICAS.', '3.0.0', 3, ADMIN_QUERY, VARIES],
  ['slot-stats <SLOTSRANGE start end | ORDERBY metric [LIMIT limit] [ASC | DESC]>', "Returns the keys and the load of this node's slots.", '8.2.0', -4, EARLY_QUERY, [...VARIES, 'request_policy:all_shards']],
  ['slots', 'Lists the ranges of slots, with the nodes that serve them.', '3.0.0', 2, EARLY_QUERY, VARIES],
  ['syncslots action [argument [argument ...]]', NO_ATOMIC_MIGRATION, '8.4.0', -3, CHANGE, VARIES],
];

/** Runs the handler of that name. */
export interface Runner {
  run(name: string, client: Client): void;
}

function refuse(): never {
  throw new CommandError('ERR This instance has cluster support disabled');
}

function bodyOf(name: string, runner: Runner | undefined): CommandSpec['run'] {
  return runner ? (client) => runner.run(name, client) : refuse;
}

/** These are the same in every server. */
let refusals: readonly CommandSpec[] | undefined;

/** Without a runner, cluster mode is off. */
export function clusterCommands(runner: Runner | undefined): readonly CommandSpec[] {
  return runner ? declareAll(runner) : (refusals ??= declareAll(undefined));
}

function declareAll(runner: Runner | undefined): CommandSpec[] {
  const subcommand = ([usage, summary, since, arity, flags, tips]: Row): CommandSpec => {
    const [word, ...rest] = usage.split(' ');
    const [name, syntax] = [`cluster|${word}`, rest.join(' ')];
    return { name, summary, since, syntax, arity, flags, tips, run: bodyOf(word, runner) };
  };
  const mode = (name: string, summary: string, flags: readonly Flag[]): CommandSpec => ({
    ...{ name, summary, flags, since: '3.0.0', arity: 1 },
    categories: ['connection'],
    run: bodyOf(name, runner),
  });
  // The table's own HELP would answer with cluster mode off too.
  const help: Row[] = runner ? [] : [['help', 'Lists the subcommands.', '5.0.0', 2, EARLY_QUERY]];
  return [
    defineContainer({ name: 'cluster', summary: 'Sees and steers a cluster.', since: '3.0.0' }),
    ...[...help, ...SUBCOMMANDS].map(subcommand),
    mode('asking', 'Lets the next command use a slot that is being imported.', ['fast']),
    mode('readonly', 'Lets this connection read from a replica.', [...EARLY_QUERY, 'fast']),
    mode('readwrite', 'Ends READONLY.', [...EARLY_QUERY, 'fast']),
  ];
}

export function trimSlotsCommand(runner: Runner | undefined): CommandSpec {
  return {
    name: 'trimslots',
    summary: "Unsupported, except from a replica's primary or an append-only file.",
    since: '8.4.0',
    syntax: 'RANGES numranges start end [start end ...]',
    arity: -5,
    flags: ['write'],
    categories: ['keyspace', 'dangerous'],
    run: bodyOf('trimslots', runner),
  };
}
