import type { Directive, DirectiveGroup } from '../../config/directive.ts';
import {
  INT32_MAX,
  integer,
  memorySize,
  oneOf,
  string,
  yesNo,
  type ValueType,
} from '../../config/value-types.ts';

const THREADS = 'commands run on one thread, and Node places its own.';
const ALLOCATOR = 'the server has its own allocator, and never forks.';
const PACING = 'the server paces this work by itself.';
const CHECKED = 'what RESTORE and files bring in is always checked.';
const LOOKS = 'there is no logo, process title or start-up check to adjust.';
const DEBUGGING = "it serves the debugging of Redis's own code.";
const MODULES = 'modules cannot be loaded.';
const CLUSTER = 'cluster-enabled is always no.';

const FIXED = { access: 'immutable' } as const;
const HIDDEN = { hidden: true } as const;

const text = string('<text>');
const count = integer(0, Number.MAX_SAFE_INTEGER);
const delay = integer(-INT32_MAX - 1, INT32_MAX);
const port = integer(0, 65535);

function inert<T>(
  name: string,
  type: ValueType<T>,
  initial: string,
  reason: string,
  traits: Partial<Directive<T>> = {},
): Directive<T> {
  return {
    name,
    summary: `Has no effect: ${reason}`,
    type,
    default: initial,
    access: 'mutable',
    ...traits,
  };
}

/** Checked, stored and reported, so that files and tools made for Redis work. */
export const noEffect = {
  ioThreads: inert('io-threads', integer(1, 128), '1', THREADS, FIXED),
  ioThreadsDoReads: inert('io-threads-do-reads', yesNo, 'no', THREADS, FIXED),
  serverCpulist: inert('server_cpulist', text, '', THREADS, FIXED),
  bioCpulist: inert('bio_cpulist', text, '', THREADS, FIXED),
  aofRewriteCpulist: inert('aof_rewrite_cpulist', text, '', THREADS, FIXED),
  bgsaveCpulist: inert('bgsave_cpulist', text, '', THREADS, FIXED),
  jemallocBgThread: inert('jemalloc-bg-thread', yesNo, 'yes', ALLOCATOR),
  disableThp: inert('disable-thp', yesNo, 'yes', ALLOCATOR, FIXED),
  activerehashing: inert('activerehashing', yesNo, 'yes', PACING),
  dynamicHz: inert('dynamic-hz', yesNo, 'yes', PACING),
  aofRewriteIncrementalFsync: inert('aof-rewrite-incremental-fsync', yesNo, 'yes', PACING),
  rdbSaveIncrementalFsync: inert('rdb-save-incremental-fsync', yesNo, 'yes', PACING),
  loadingProcessEventsIntervalBytes: inert(
    'loading-process-events-interval-bytes',
    memorySize(1024),
    '2mb',
    PACING,
    HIDDEN,
  ),
  sanitizeDumpPayload: inert('sanitize-dump-payload', oneOf('no', 'yes', 'clients'), 'no', CHECKED),
  alwaysShowLogo: inert('always-show-logo', yesNo, 'no', LOOKS, FIXED),
  setProcTitle: inert('set-proc-title', yesNo, 'yes', LOOKS, FIXED),
  procTitleTemplate: inert(
    'proc-title-template',
    text,
    '{title} {listen-addr} {server-mode}',
    LOOKS,
  ),
  ignoreWarnings: inert('ignore-warnings', text, '', LOOKS),
  crashLogEnabled: inert('crash-log-enabled', yesNo, 'yes', DEBUGGING),
  crashMemcheckEnabled: inert('crash-memcheck-enabled', yesNo, 'yes', DEBUGGING),
  useExitOnPanic: inert('use-exit-on-panic', yesNo, 'no', DEBUGGING, HIDDEN),
  watchdogPeriod: inert('watchdog-period', count, '0', DEBUGGING, HIDDEN),
  rdbKeySaveDelay: inert('rdb-key-save-delay', delay, '0', DEBUGGING, HIDDEN),
  keyLoadDelay: inert('key-load-delay', delay, '0', DEBUGGING, HIDDEN),
  enableModuleCommand: inert(
    'enable-module-command',
    oneOf('no', 'yes', 'local'),
    'no',
    MODULES,
    FIXED,
  ),
  clusterAllowPubsubshardWhenDown: inert(
    'cluster-allow-pubsubshard-when-down',
    yesNo,
    'yes',
    CLUSTER,
  ),
  clusterAllowReadsWhenDown: inert('cluster-allow-reads-when-down', yesNo, 'no', CLUSTER),
  clusterAllowReplicaMigration: inert('cluster-allow-replica-migration', yesNo, 'yes', CLUSTER),
  clusterAnnounceBusPort: inert('cluster-announce-bus-port', port, '0', CLUSTER),
  clusterAnnounceHostname: inert('cluster-announce-hostname', text, '', CLUSTER),
  clusterAnnounceHumanNodename: inert('cluster-announce-human-nodename', text, '', CLUSTER),
  clusterAnnounceIp: inert('cluster-announce-ip', text, '', CLUSTER),
  clusterAnnouncePort: inert('cluster-announce-port', port, '0', CLUSTER),
  clusterAnnounceTlsPort: inert('cluster-announce-tls-port', port, '0', CLUSTER),
  clusterConfigFile: inert('cluster-config-file', text, 'nodes.conf', CLUSTER, FIXED),
  clusterLinkSendbufLimit: inert('cluster-link-sendbuf-limit', memorySize(0), '0', CLUSTER),
  clusterMigrationBarrier: inert('cluster-migration-barrier', count, '1', CLUSTER),
  clusterNodeTimeout: inert('cluster-node-timeout', count, '15000', CLUSTER),
  clusterPingInterval: inert('cluster-ping-interval', count, '0', CLUSTER, HIDDEN),
  clusterPort: inert('cluster-port', port, '0', CLUSTER, FIXED),
  clusterPreferredEndpointType: inert(
    'cluster-preferred-endpoint-type',
    oneOf('ip', 'hostname', 'unknown-endpoint'),
    'ip',
    CLUSTER,
  ),
  clusterReplicaNoFailover: inert('cluster-replica-no-failover', yesNo, 'no', CLUSTER, {
    aliases: ['cluster-slave-no-failover'],
  }),
  clusterReplicaValidityFactor: inert('cluster-replica-validity-factor', count, '10', CLUSTER, {
    aliases: ['cluster-slave-validity-factor'],
  }),
  clusterRequireFullCoverage: inert('cluster-require-full-coverage', yesNo, 'yes', CLUSTER),
} satisfies DirectiveGroup;
