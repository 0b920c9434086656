import { ConfigError } from '../../../config/config-error.ts';
import type { Needed, Parts, Settings } from '../needs.ts';
import type { Settings as ProtocolSettings } from '../protocol/host.ts';
import { isAddress, isHumanName } from '../wire/names.ts';

const MAX_HOSTNAME_BYTES = 255;
const MAX_IP_BYTES = 45;

/** The settings that the protocol must be told of when they change. */
export const WATCHED = [
  'tlsCluster',
  'replPingReplicaPeriod',
  'clusterNodeTimeout',
  'clusterPingInterval',
  'clusterRequireFullCoverage',
  'clusterReplicaValidityFactor',
  'clusterReplicaNoFailover',
  'clusterAllowReplicaMigration',
  'clusterMigrationBarrier',
  'clusterAnnounceIp',
  'clusterAnnouncePort',
  'clusterAnnounceTlsPort',
  'clusterAnnounceBusPort',
  'clusterAnnounceHostname',
  'clusterAnnounceHumanNodename',
] as const;

/** Refuses what the bus or `nodes.conf` could not carry. */
export function checkAnnouncements(settings: Settings): void {
  const { clusterAnnounceHostname: hostname, clusterAnnounceIp: ip } = settings;
  if (hostname.length > MAX_HOSTNAME_BYTES) {
    throw new ConfigError(`Hostnames must be less than ${MAX_HOSTNAME_BYTES + 1} characters`);
  }
  if (ip.length > MAX_IP_BYTES) {
    throw new ConfigError(`cluster-announce-ip must be less than ${MAX_IP_BYTES + 1} characters`);
  }
  if (/[^a-z\d.-]/i.test(hostname) || !isAddress(ip)) {
    throw new ConfigError('Hostnames may only contain alphanumeric characters, hyphens or dots');
  }
  if (!isHumanName(settings.clusterAnnounceHumanNodename)) {
    throw new ConfigError('Announced human node name contained invalid character');
  }
}

/** The clients' ports as they are announced. They move a while after their settings have changed. */
export function clientPorts(
  { config, listeners }: Parts<'config' | 'listeners'>,
  { portKind }: Needed['tls'],
): { port: number; tlsPort: number } {
  return {
    port: config.values.clusterAnnouncePort || listeners.port,
    tlsPort: config.values.clusterAnnounceTlsPort || listeners.portOf(portKind),
  };
}

export function protocolSettings(
  parts: Parts<'config' | 'listeners'>,
  tls: Needed['tls'],
  busPort: number,
): ProtocolSettings {
  const settings = parts.config.values;
  return {
    nodeTimeout: settings.clusterNodeTimeout,
    pingInterval: settings.clusterPingInterval,
    requireFullCoverage: settings.clusterRequireFullCoverage,
    replicaValidityFactor: settings.clusterReplicaValidityFactor,
    replicaPingPeriod: settings.replPingReplicaPeriod * 1000,
    replicaNoFailover: settings.clusterReplicaNoFailover,
    allowReplicaMigration: settings.clusterAllowReplicaMigration,
    migrationBarrier: settings.clusterMigrationBarrier,
    tls: settings.tlsCluster,
    announced: {
      ip: settings.clusterAnnounceIp,
      ...clientPorts(parts, tls),
      busPort: settings.clusterAnnounceBusPort || busPort,
      hostname: settings.clusterAnnounceHostname,
      humanName: settings.clusterAnnounceHumanNodename,
    },
  };
}
