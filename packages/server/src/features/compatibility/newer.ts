import type { DirectiveGroup } from '../../config/directive.ts';
import { INT32_MAX, integer, memorySize, yesNo } from '../../config/value-types.ts';
import { count, HIDDEN, inert, PACING, port, text } from './inert.ts';

const ONE_LINK = 'a full sync uses one connection.';
const ATOMIC = 'there is no atomic slot migration.';
const ONE_ADDRESS = 'clients and nodes are told the same address.';
const COMMAND_LOG = 'only slow commands are logged.';

const threshold = integer(-1, Number.MAX_SAFE_INTEGER);

/** The directives of Redis 7.4 and later, and then of Valkey, that mean nothing here. */
export const newerNoEffect = {
  maxNewConnectionsPerCycle: inert(
    'max-new-connections-per-cycle',
    integer(1, 1000),
    '10',
    PACING,
    { since: '7.4' },
  ),
  maxNewTlsConnectionsPerCycle: inert(
    'max-new-tls-connections-per-cycle',
    integer(1, 1000),
    '1',
    PACING,
    { since: '7.4' },
  ),
  lookahead: inert('lookahead', integer(1, INT32_MAX), '16', PACING, { since: '8.4' }),
  replRdbChannel: inert('repl-rdb-channel', yesNo, 'yes', ONE_LINK, { ...HIDDEN, since: '8.0' }),
  replicaFullSyncBufferLimit: inert(
    'replica-full-sync-buffer-limit',
    memorySize(0),
    '0',
    ONE_LINK,
    { since: '8.0' },
  ),
  clusterCompatibilitySampleRatio: inert(
    'cluster-compatibility-sample-ratio',
    integer(0, 100),
    '0',
    'the keys of commands are not sampled.',
    { since: '8.0' },
  ),
  clusterSlotMigrationHandoffMaxLagBytes: inert(
    'cluster-slot-migration-handoff-max-lag-bytes',
    memorySize(0),
    '1mb',
    ATOMIC,
    { since: '8.4' },
  ),
  clusterSlotMigrationWritePauseTimeout: inert(
    'cluster-slot-migration-write-pause-timeout',
    count,
    '10000',
    ATOMIC,
    { since: '8.4' },
  ),
  clusterSlotMigrationMaxArchivedTasks: inert(
    'cluster-slot-migration-max-archived-tasks',
    count,
    '32',
    ATOMIC,
    { ...HIDDEN, since: '8.4' },
  ),
  clusterSlotMigrationSyncBufferDrainTimeout: inert(
    'cluster-slot-migration-sync-buffer-drain-timeout',
    count,
    '60000',
    ATOMIC,
    { ...HIDDEN, since: '8.4' },
  ),
  vsetForceSingleThreadedExecution: inert(
    'vset-force-single-threaded-execution',
    yesNo,
    'no',
    'there are no vector sets.',
    { since: '8.2' },
  ),
  dualChannelReplicationEnabled: inert(
    'dual-channel-replication-enabled',
    yesNo,
    'no',
    ONE_LINK,
    HIDDEN,
  ),
  activeDefragCycleUs: inert('active-defrag-cycle-us', count, '500', PACING, HIDDEN),
  prefetchBatchMaxSize: inert('prefetch-batch-max-size', count, '16', PACING, HIDDEN),
  extendedRedisCompatibility: inert(
    'extended-redis-compatibility',
    yesNo,
    'no',
    'the server always answers as Redis.',
    HIDDEN,
  ),
  availabilityZone: inert('availability-zone', text, '', 'no reply tells it.', HIDDEN),
  commandlogRequestLargerThan: inert(
    'commandlog-request-larger-than',
    threshold,
    '1048576',
    COMMAND_LOG,
    HIDDEN,
  ),
  commandlogReplyLargerThan: inert(
    'commandlog-reply-larger-than',
    threshold,
    '1048576',
    COMMAND_LOG,
    HIDDEN,
  ),
  commandlogLargeRequestMaxLen: inert(
    'commandlog-large-request-max-len',
    count,
    '128',
    COMMAND_LOG,
    HIDDEN,
  ),
  commandlogLargeReplyMaxLen: inert(
    'commandlog-large-reply-max-len',
    count,
    '128',
    COMMAND_LOG,
    HIDDEN,
  ),
  clusterAnnounceClientIpv4: inert('cluster-announce-client-ipv4', text, '', ONE_ADDRESS, HIDDEN),
  clusterAnnounceClientIpv6: inert('cluster-announce-client-ipv6', text, '', ONE_ADDRESS, HIDDEN),
  clusterAnnounceClientPort: inert('cluster-announce-client-port', port, '0', ONE_ADDRESS, HIDDEN),
  clusterAnnounceClientTlsPort: inert(
    'cluster-announce-client-tls-port',
    port,
    '0',
    ONE_ADDRESS,
    HIDDEN,
  ),
  clusterBlacklistTtl: inert(
    'cluster-blacklist-ttl',
    count,
    '60',
    'a forgotten node is refused for 60 seconds.',
    HIDDEN,
  ),
  clusterConfigSaveBehavior: inert(
    'cluster-config-save-behavior',
    text,
    'sync',
    'a node always saves its view before it acts on it.',
    HIDDEN,
  ),
  clusterDatabases: inert('cluster-databases', count, '1', 'a cluster has one database.', HIDDEN),
  clusterManualFailoverTimeout: inert(
    'cluster-manual-failover-timeout',
    count,
    '5000',
    'a manual failover may take 5 seconds.',
    HIDDEN,
  ),
  clusterSlotMigrationLogMaxLen: inert(
    'cluster-slot-migration-log-max-len',
    count,
    '1000',
    ATOMIC,
    HIDDEN,
  ),
  slotMigrationMaxFailoverReplBytes: inert(
    'slot-migration-max-failover-repl-bytes',
    threshold,
    '0',
    ATOMIC,
    HIDDEN,
  ),
} satisfies DirectiveGroup;
