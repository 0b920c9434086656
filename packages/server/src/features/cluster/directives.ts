import type { DirectiveGroup } from '../../config/directive.ts';
import { integer, memorySize, oneOf, string, yesNo } from '../../config/value-types.ts';

const port = integer(0, 65535);
const count = integer(0, Number.MAX_SAFE_INTEGER);
const milliseconds = integer(0, Number.MAX_SAFE_INTEGER, '<milliseconds>');

// Texts are checked only in cluster mode. Other servers take any, and their files may hold one.
const cluster = {
  clusterEnabled: {
    name: 'cluster-enabled',
    summary: 'Whether the server is a node of a cluster, which has one database.',
    type: yesNo,
    default: 'no',
    access: 'immutable',
    implies: (enabled) => (enabled ? { databases: 1 } : {}),
  },
  clusterConfigFile: {
    name: 'cluster-config-file',
    summary: 'The file in dir where the node keeps its id and what it knows of the cluster.',
    type: string('<name>'),
    default: 'nodes.conf',
    access: 'immutable',
  },
  clusterPort: {
    name: 'cluster-port',
    summary: "The port of the bus; 0 means the clients' port plus 10000.",
    type: port,
    default: '0',
    access: 'immutable',
  },
  clusterNodeTimeout: {
    name: 'cluster-node-timeout',
    summary: 'How long a node may be silent before it counts as failing.',
    type: milliseconds,
    default: '15000',
    access: 'mutable',
  },
  clusterPingInterval: {
    name: 'cluster-ping-interval',
    summary: 'How often each node is pinged; 0 means half the node timeout.',
    type: milliseconds,
    default: '0',
    access: 'mutable',
    hidden: true,
  },
  clusterRequireFullCoverage: {
    name: 'cluster-require-full-coverage',
    summary: 'Whether the cluster is down while any slot is not served.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  clusterAllowReadsWhenDown: {
    name: 'cluster-allow-reads-when-down',
    summary: 'Whether the node serves reads of its slots while the cluster is down.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
  },
  clusterAllowPubsubshardWhenDown: {
    name: 'cluster-allow-pubsubshard-when-down',
    summary: 'Whether the node serves its shard channels while the cluster is down.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  clusterReplicaNoFailover: {
    name: 'cluster-replica-no-failover',
    summary: 'Whether this replica stays one when its primary fails.',
    type: yesNo,
    default: 'no',
    access: 'mutable',
    aliases: ['cluster-slave-no-failover'],
  },
  clusterReplicaValidityFactor: {
    name: 'cluster-replica-validity-factor',
    summary:
      'For how many node timeouts a replica may have lost its primary and still take over; 0 is any.',
    type: count,
    default: '10',
    access: 'mutable',
    aliases: ['cluster-slave-validity-factor'],
  },
  clusterAllowReplicaMigration: {
    name: 'cluster-allow-replica-migration',
    summary: 'Whether the node may by itself become the replica of another primary.',
    type: yesNo,
    default: 'yes',
    access: 'mutable',
  },
  clusterMigrationBarrier: {
    name: 'cluster-migration-barrier',
    summary: 'How many replicas a primary must keep for one to move to a primary that has none.',
    type: count,
    default: '1',
    access: 'mutable',
  },
  clusterAnnounceIp: {
    name: 'cluster-announce-ip',
    summary: 'The address that others are told to use, if not the one that they see.',
    type: string('<address>'),
    default: '',
    access: 'mutable',
  },
  clusterAnnouncePort: {
    name: 'cluster-announce-port',
    summary: 'The port that clients are told to use; 0 means port.',
    type: port,
    default: '0',
    access: 'mutable',
  },
  clusterAnnounceTlsPort: {
    name: 'cluster-announce-tls-port',
    summary: 'The port that TLS clients are told to use; 0 means tls-port.',
    type: port,
    default: '0',
    access: 'mutable',
  },
  clusterAnnounceBusPort: {
    name: 'cluster-announce-bus-port',
    summary: "The port that other nodes are told to use; 0 means the bus's own.",
    type: port,
    default: '0',
    access: 'mutable',
  },
  clusterAnnounceHostname: {
    name: 'cluster-announce-hostname',
    summary: "The node's hostname, for clients.",
    type: string('<hostname>'),
    default: '',
    access: 'mutable',
  },
  clusterAnnounceHumanNodename: {
    name: 'cluster-announce-human-nodename',
    summary: "A name for the node in other nodes' logs.",
    type: string('<name>'),
    default: '',
    access: 'mutable',
  },
  clusterPreferredEndpointType: {
    name: 'cluster-preferred-endpoint-type',
    summary: 'How redirects, CLUSTER SLOTS and CLUSTER SHARDS name a node.',
    type: oneOf('ip', 'hostname', 'unknown-endpoint'),
    default: 'ip',
    access: 'mutable',
  },
  clusterLinkSendbufLimit: {
    name: 'cluster-link-sendbuf-limit',
    summary:
      'How much may wait to be sent on a link of the bus before it is dropped; 0 is no limit.',
    type: memorySize(0),
    default: '0',
    access: 'mutable',
  },
  clusterSlotStatsEnabled: {
    name: 'cluster-slot-stats-enabled',
    summary: 'What CLUSTER SLOT-STATS counts beside keys: yes, no, or any of cpu, net and mem.',
    type: { ...string('yes|no|<metric>...'), takesManyWords: true },
    default: 'no',
    access: 'mutable',
    since: '8.2',
  },
} satisfies DirectiveGroup;

export const directives = { Cluster: cluster };
