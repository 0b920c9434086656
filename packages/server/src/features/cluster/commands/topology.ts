import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import type { ClusterNode } from '../model/node.ts';
import { mergeRanges } from '../model/slot-ranges.ts';
import type { Settings } from '../needs.ts';
import type { Replication } from '../protocol/host.ts';
import type { Protocol } from '../protocol/index.ts';
import { endpointOf, portFor } from '../routing/endpoints.ts';
import { describeNode } from '../text/node-line.ts';
import { readNode } from './arguments.ts';
import type { Handlers } from './declarations.ts';

type Fields = Readonly<Record<string, string | number | undefined>>;

/** Leaves out the fields that are undefined. */
export function writeFields(reply: ReplyWriter, fields: Fields): void {
  const present = Object.entries(fields).filter(([, value]) => value !== undefined);
  reply.map(present.length);
  for (const [name, value] of present) {
    reply.bulkText(name);
    if (typeof value === 'string') reply.bulkText(value);
    else reply.integer(value!);
  }
}

/** The subcommands that tell clients which node has what, and where it is. */
export function topologyQueries(
  protocol: Protocol,
  replication: Replication,
  settings: Settings,
): Handlers {
  const { view } = protocol;
  const offsetOf = (node: ClusterNode): number =>
    node === view.myself ? replication.offset() : node.offset;

  function healthOf(node: ClusterNode): string {
    if (node.health === 'failed') return 'fail';
    return node.isReplica && offsetOf(node) === 0 ? 'loading' : 'online';
  }

  function lineOf(node: ClusterNode, client: Client): string {
    const connected = node === view.myself || protocol.linkTo(node) !== undefined;
    const tls = (client.caller ?? client).link?.isSecure ?? settings.tlsCluster;
    return describeNode(view, node, { tls, connected });
  }

  function writeServer(node: ClusterNode, client: Client): void {
    const { reply, release } = client;
    const type = settings.clusterPreferredEndpointType;
    reply.array(release.has('7.0') ? 4 : 3);
    if (type === 'unknown-endpoint') reply.null();
    else reply.bulkText(endpointOf(node, type));
    reply.integer(portFor(node, client, settings.tlsCluster));
    reply.bulkText(node.id);
    if (!release.has('7.0')) return;
    writeFields(reply, {
      ip: type === 'ip' ? undefined : node.ip,
      hostname: (type !== 'hostname' && node.hostname) || undefined,
    });
  }

  function slots(client: Client): void {
    const { reply } = client;
    const owned = view.ownersOf().filter(({ owner }) => owner !== undefined);
    reply.array(owned.length);
    for (const { range, owner } of owned) {
      const servers = [owner!, ...owner!.replicas.filter((node) => healthOf(node) === 'online')];
      reply.array(2 + servers.length);
      for (const slot of range) reply.integer(slot);
      for (const node of servers) writeServer(node, client);
    }
  }

  function groupByShard(): ClusterNode[][] {
    const byId = new Map<string, ClusterNode[]>();
    for (const node of view.nodes) {
      if (node.inHandshake) continue;
      // Redis 7.0 tells no shard's id.
      const id = node.leader.shardId || node.leader.id;
      byId.set(id, [...(byId.get(id) ?? []), node]);
    }
    return [...byId.values()];
  }

  function shards({ reply }: Client): void {
    const all = groupByShard();
    reply.array(all.length);
    for (const nodes of all) {
      const ends = mergeRanges(nodes.flatMap((node) => node.slots)).flat();
      reply.map(2);
      reply.bulkText('slots');
      reply.array(ends.length);
      for (const slot of ends) reply.integer(slot);
      reply.bulkText('nodes');
      reply.array(nodes.length);
      for (const node of nodes.toSorted((a, b) => b.slots.length - a.slots.length)) {
        writeFields(reply, {
          id: node.id,
          port: node.port || undefined,
          'tls-port': node.tlsPort || undefined,
          ip: node.ip,
          endpoint: endpointOf(node, settings.clusterPreferredEndpointType),
          hostname: node.hostname || undefined,
          role: node.isReplica ? 'replica' : 'master',
          'replication-offset': offsetOf(node),
          health: healthOf(node),
        });
      }
    }
  }

  function replicas(client: Client): void {
    const primary = readNode(view, client.args, 2);
    if (primary.isReplica) throw new CommandError('ERR The specified node is not a master');
    client.reply.array(primary.replicas.length);
    for (const node of primary.replicas) client.reply.bulkText(lineOf(node, client));
  }

  return {
    ...{ slots, shards, replicas, slaves: replicas },
    nodes(client) {
      client.reply.verbatim(view.nodes.map((node) => `${lineOf(node, client)}\n`).join(''));
    },
    myid: ({ reply }) => reply.bulkText(view.myself.id),
    myshardid: ({ reply }) => reply.bulkText(view.myself.shardId),
    'count-failure-reports': ({ args, reply }) =>
      reply.integer(protocol.countFailureReports(readNode(view, args, 2))),
  };
}
