import type { Client } from '../../../core/dispatch/client.ts';
import type { ClusterNode } from '../model/node.ts';
import type { EndpointType } from './settings.ts';

/** How clients are told to reach a node. With '' they use the host that they have reached this one by. */
export function endpointOf(node: ClusterNode, type: EndpointType): string {
  if (type === 'hostname') return node.hostname || '?';
  return type === 'ip' ? node.ip : '';
}

/** The port of a node that is of the kind that a client came by. Without a socket, the cluster's kind. */
export function portFor(node: ClusterNode, client: Client, tlsCluster: boolean): number {
  const { link } = client.caller ?? client;
  const secure = link === undefined ? tlsCluster : link.isSecure;
  return secure ? node.tlsPort : node.port;
}
