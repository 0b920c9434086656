/** Between a node as the view has it and a node as packets describe it. */
import type { ClusterNode } from '../model/node.ts';
import { NodeFlag, type Address, type Gossip } from '../wire/packet.ts';

export type Endpoint = Pick<ClusterNode, 'ip' | 'port' | 'tlsPort' | 'busPort'>;

export function flagsOf(node: ClusterNode): number {
  return (
    (node.isPrimary ? NodeFlag.PRIMARY : 0) |
    (node.isReplica ? NodeFlag.REPLICA : 0) |
    (node.health === 'suspected' ? NodeFlag.PFAIL : 0) |
    (node.health === 'failed' ? NodeFlag.FAIL : 0) |
    (node.noFailover ? NodeFlag.NO_FAILOVER : 0)
  );
}

export function gossipAbout(node: ClusterNode, tls: boolean): Gossip {
  return {
    id: node.id,
    flags: flagsOf(node),
    ip: node.ip,
    port: tls ? node.tlsPort : node.port,
    otherPort: tls ? node.port : node.tlsPort,
    busPort: node.busPort,
    pingSent: Math.floor(node.pingSent / 1000),
    pongReceived: Math.floor(node.pongReceived / 1000),
  };
}

export function endpointOf(address: Address, tls: boolean, ip = address.ip): Endpoint {
  const { port, otherPort, busPort } = address;
  return { ip, port: tls ? otherPort : port, tlsPort: tls ? port : otherPort, busPort };
}
