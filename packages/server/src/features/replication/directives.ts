import { ConfigError } from '../../config/config-error.ts';
import type { DirectiveGroup, ValuesOf } from '../../config/directive.ts';
import type { Settings as CoreSettings } from '../../config/settings.ts';
import {
  INT32_MAX,
  integer,
  memorySize,
  oneOf,
  refined,
  string,
  wordList,
  yesNo,
  type ValueType,
} from '../../config/value-types.ts';
import type { Core } from '../../core/core.ts';
import type { Settings as EvictionSettings } from '../eviction/directives.ts';
import type { Settings as PersistenceSettings } from '../persistence/directives.ts';
import type { Settings as TlsSettings } from '../tls/directives.ts';

const count = integer(0, INT32_MAX);
const seconds = (min: number): ValueType<number> => integer(min, INT32_MAX, '<seconds>');

/** A host and a port, or no words for none. */
const primaryAddress = refined(wordList('<host> <port>'), (words) => {
  if (words.length === 0 || words.join(' ').toLowerCase() === 'no one') return [];
  if (words.length !== 2) throw new ConfigError('wrong number of arguments');
  if (!/^\d+$/.test(words[1]) || Number(words[1]) > 65535) {
    throw new ConfigError('Invalid master port');
  }
  return words;
});

const replication = {
  replicaof: {
    name: 'replicaof',
    aliases: ['slaveof'],
    summary: 'The primary to follow. The REPLICAOF command changes it while the server runs.',
    type: { ...primaryAddress, placeholder: '<host> <port>' },
    default: '',
    access: 'immutable',
  },
  masterauth: {
    name: 'masterauth',
    otherName: 'primaryauth',
    summary: 'The password that a replica gives its primary.',
    type: string('<password>'),
    default: '',
    access: 'mutable',
    secret: true,
  },
  masteruser: {
    name: 'masteruser',
    otherName: 'primaryuser',
    summary: 'The user that a replica logs in to its primary as.',
    type: string('<name>'),
    default: '',
    access: 'mutable',
    secret: true,
  },
  minReplicasToWrite: {
    name: 'min-replicas-to-write',
    aliases: ['min-slaves-to-write'],
    summary: 'How many replicas must be in step for a write to be taken.',
    type: count,
    default: '0',
    access: 'mutable',
  },
  minReplicasMaxLag: {
    name: 'min-replicas-max-lag',
    aliases: ['min-slaves-max-lag'],
    summary: 'How long a replica may be silent and still count as in step.',
    type: seconds(0),
    default: '10',
    access: 'mutable',
  },
  replicaReadOnly: {
    name: 'replica-read-only',
    aliases: ['slave-read-only'],
    summary: "Whether a replica refuses its own clients' writes.",
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  replicaServeStaleData: {
    name: 'replica-serve-stale-data',
    aliases: ['slave-serve-stale-data'],
    summary: 'Whether a replica answers while it is cut off from its primary.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  replicaPriority: {
    name: 'replica-priority',
    aliases: ['slave-priority'],
    summary: 'The rank that a replica reports for promotion: lowest first, and 0 for never.',
    type: count,
    default: '100',
    access: 'mutable',
  },
  replicaAnnounced: {
    name: 'replica-announced',
    summary: 'Whether a replica asks Sentinel to list it.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  replicaAnnounceIp: {
    name: 'replica-announce-ip',
    aliases: ['slave-announce-ip'],
    summary: 'The address that a replica reports as its own.',
    type: string('<address>'),
    default: '',
    access: 'mutable',
  },
  replicaAnnouncePort: {
    name: 'replica-announce-port',
    aliases: ['slave-announce-port'],
    summary: 'The port that a replica reports as its own; 0 is the one it serves.',
    type: integer(0, 65535),
    default: '0',
    access: 'mutable',
  },
  replicaLazyFlush: {
    name: 'replica-lazy-flush',
    aliases: ['slave-lazy-flush'],
    summary: 'Whether a replica frees its old data in the background at a full sync.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  replicaIgnoreMaxmemory: {
    name: 'replica-ignore-maxmemory',
    aliases: ['slave-ignore-maxmemory'],
    summary: 'Whether a replica leaves eviction to its primary.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  replicaIgnoreDiskWriteErrors: {
    name: 'replica-ignore-disk-write-errors',
    since: '7.0',
    summary:
      'Whether a replica that cannot write to its disk goes on, or drops its link until it can.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  propagationErrorBehavior: {
    name: 'propagation-error-behavior',
    since: '7.0',
    summary: 'Whether a read-only replica logs a failed command from its primary, or also stops.',
    type: oneOf('ignore', 'panic', 'panic-on-replicas'),
    default: 'ignore',
    access: 'mutable',
  },
  replBacklogSize: {
    name: 'repl-backlog-size',
    summary: 'How much of the latest writes is kept for replicas that reconnect.',
    type: memorySize(1),
    default: '1mb',
    access: 'mutable',
  },
  replBacklogTtl: {
    name: 'repl-backlog-ttl',
    summary: 'How long the backlog outlives the last replica; 0 is for ever.',
    type: integer(0, Number.MAX_SAFE_INTEGER, '<seconds>'),
    default: '3600',
    access: 'mutable',
  },
  replTimeout: {
    name: 'repl-timeout',
    summary: 'How long a replication link may be silent before it is dropped.',
    type: seconds(1),
    default: '60',
    access: 'mutable',
  },
  replPingReplicaPeriod: {
    name: 'repl-ping-replica-period',
    aliases: ['repl-ping-slave-period'],
    summary: 'How often a primary pings its replicas.',
    type: seconds(1),
    default: '10',
    access: 'mutable',
  },
  replDisableTcpNodelay: {
    name: 'repl-disable-tcp-nodelay',
    summary: 'No effect: writes to replicas never wait to share a packet.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  replDisklessSync: {
    name: 'repl-diskless-sync',
    summary: 'Whether a full sync is sent without being written to a file first.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  replDisklessSyncDelay: {
    name: 'repl-diskless-sync-delay',
    summary: 'How long a diskless sync waits for more replicas to share it.',
    type: seconds(0),
    default: '5',
    access: 'mutable',
  },
  replDisklessSyncMaxReplicas: {
    name: 'repl-diskless-sync-max-replicas',
    since: '7.0',
    summary: 'How many waiting replicas end that wait early; 0 is no number.',
    type: count,
    default: '0',
    access: 'mutable',
  },
  replDisklessLoad: {
    name: 'repl-diskless-load',
    summary:
      'No effect: a replica always loads from the link, and keeps its data until that is done.',
    type: oneOf('disabled', 'on-empty-db', 'swapdb'),
    default: 'disabled',
    access: 'mutable',
  },
  rdbDelSyncFiles: {
    name: 'rdb-del-sync-files',
    summary: 'No effect: a full sync leaves no file behind.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  bindSourceAddr: {
    name: 'bind-source-addr',
    since: '7.0',
    summary: 'The local address that replication and the cluster bus connect from.',
    type: string('<address>'),
    default: '',
    access: 'mutable',
  },
} satisfies DirectiveGroup;

export const directives = { Replication: replication };

export type Settings = CoreSettings &
  TlsSettings &
  PersistenceSettings &
  EvictionSettings &
  ValuesOf<typeof directives>;
/** Parts of the core, whose `config` has these settings too. */
export type Parts<Names extends keyof Core = keyof Core> = Pick<Core<Settings>, Names>;
