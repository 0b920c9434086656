/**
 * A node as CLUSTER NODES and `nodes.conf` show it. Only the file has the fields after the hostname.
 *
 *   id ip:port@bus[,hostname[,field=value...]] flags primary ping pong epoch link slots...
 */
import type { ClusterNode } from '../model/node.ts';
import type { ClusterView } from '../model/view.ts';

export interface LineOptions {
  /** Whether the address has the TLS port, and not the plain one. */
  readonly tls: boolean;
  /** Whether there is a link to the node. */
  readonly connected: boolean;
  readonly forFile?: boolean;
}

/** Redis refuses a file in which a replica's shard differs from its primary's. */
function shardOf(node: ClusterNode): string {
  const chain = new Set([node]);
  for (const { primary } of chain) if (primary) chain.add(primary);
  const top = [...chain].at(-1)!;
  // Stale news can make replicas of each other, and such a ring has no shard to agree on.
  return top.primary ? '' : top.shardId;
}

function addressOf(node: ClusterNode, { tls, forFile }: LineOptions): string {
  const address = `${node.ip}:${tls ? node.tlsPort : node.port}@${node.busPort}`;
  if (!forFile) return node.hostname ? `${address},${node.hostname}` : address;
  const fields = [
    address,
    node.hostname,
    tls ? `tcp-port=${node.port}` : `tls-port=${node.tlsPort}`,
  ];
  const shard = shardOf(node);
  if (node.humanName) fields.push(`nodename=${node.humanName}`);
  if (shard) fields.push(`shard-id=${shard}`);
  return fields.join(',');
}

function flagsOf(view: ClusterView, node: ClusterNode): string {
  const flags = [
    node === view.myself && 'myself',
    node.isPrimary && 'master',
    node.isReplica && 'slave',
    node.health === 'suspected' && 'fail?',
    node.health === 'failed' && 'fail',
    node.inHandshake && 'handshake',
    node.noAddress && 'noaddr',
    node.noFailover && 'nofailover',
  ];
  return flags.filter(Boolean).join(',') || 'noflags';
}

function openSlots({ migrating, importing }: ClusterView): string[] {
  return [...new Set([...migrating.keys(), ...importing.keys()])]
    .sort((a, b) => a - b)
    .map((slot) => {
      const target = migrating.get(slot);
      return target ? `[${slot}->-${target.id}]` : `[${slot}-<-${importing.get(slot)!.id}]`;
    });
}

/** Without a line end. */
export function describeNode(view: ClusterView, node: ClusterNode, options: LineOptions): string {
  const isMyself = node === view.myself;
  return [
    node.id,
    addressOf(node, options),
    flagsOf(view, node),
    node.primary?.id ?? '-',
    node.pingSent,
    node.pongReceived,
    node.leader.configEpoch,
    isMyself || options.connected ? 'connected' : 'disconnected',
    ...node.slots.map(([first, last]) => (first === last ? first : `${first}-${last}`)),
    ...(isMyself ? openSlots(view) : []),
  ].join(' ');
}
