import type { Client } from '../../../core/dispatch/client.ts';
import type { Command } from '../../../core/dispatch/command.ts';
import type { ClusterView } from '../model/view.ts';
import { endpointOf, portFor } from './endpoints.ts';
import type { Obstacle } from './judge.ts';
import type { RoutingSettings } from './settings.ts';

/** The error for a client's request, whose slot is in `client.hashSlot`. */
export function redirection(
  obstacle: Obstacle,
  client: Client,
  view: ClusterView,
  settings: RoutingSettings,
): string {
  switch (obstacle) {
    case 'split':
      return 'TRYAGAIN Multiple keys request during rehashing of slot';
    case 'cross slot':
      return "CROSSSLOT Keys in request don't hash to the same slot";
    case 'unserved':
      return 'CLUSTERDOWN Hash slot not served';
    case 'down':
      return 'CLUSTERDOWN The cluster is down';
    case 'down for writes':
      return 'CLUSTERDOWN The cluster is down and only accepts read commands';
  }
  const slot = client.hashSlot;
  const node = (obstacle === 'ask' ? view.migrating.get(slot) : view.ownerOf(slot))!;
  const endpoint = endpointOf(node, settings.clusterPreferredEndpointType);
  const port = portFor(node, client, settings.tlsCluster);
  return `${obstacle === 'ask' ? 'ASK' : 'MOVED'} ${slot} ${endpoint}:${port}`;
}

/** A script cannot be sent elsewhere halfway, so its errors are no redirections. */
export function scriptError(obstacle: Obstacle, { release }: Client, { name }: Command): string {
  switch (obstacle) {
    case 'down':
      return 'ERR Script attempted to execute a command while the cluster is down';
    case 'down for writes':
      return 'ERR Script attempted to execute a write command while the cluster is down and readonly';
  }
  switch (release.has('7.4') && obstacle) {
    case 'cross slot':
      return `ERR Command '${name}' in script attempted to access keys that don't hash to the same slot`;
    case 'split':
      return `ERR Unable to execute command '${name}' in script because undeclared keys were accessed during rehashing of the slot`;
    case 'unserved':
      return 'ERR Script attempted to access a slot not served';
    default:
      return 'ERR Script attempted to access a non local key in a cluster node';
  }
}
