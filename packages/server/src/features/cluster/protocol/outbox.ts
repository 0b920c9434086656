import type { ClusterNode } from '../model/node.ts';
import type { ClusterView } from '../model/view.ts';
import { NodeFlag } from '../wire/packet.ts';
import type { Extensions, Gossip, Header, Heartbeat, Packet, PacketType } from '../wire/packet.ts';
import type { Bans } from './bans.ts';
import type { Changes } from './changes.ts';
import { flagsOf, gossipAbout } from './describe.ts';
import type { Host, Link } from './host.ts';
import type { Links } from './links.ts';

/** A heartbeat tells of a tenth of the nodes, and of at least this many. */
const MIN_GOSSIP = 3;

interface Sources {
  readonly view: ClusterView;
  readonly host: Host;
  readonly changes: Changes;
  readonly links: Links;
  readonly bans: Bans;
}

/** Writes this node's packets, and sends them. */
export class Outbox {
  readonly sent = new Map<PacketType, number>();
  /** Writes are held for a manual failover. */
  paused = false;
  /** Suspected and failed nodes. Every heartbeat names them all, so that a majority forms soon. */
  unwell: readonly ClusterNode[] = [];

  readonly #sources: Sources;

  constructor(sources: Sources) {
    this.#sources = sources;
  }

  header(forceAck = false): Header {
    const { view, host } = this.#sources;
    const { myself } = view;
    const { tls, announced } = host.settings;
    return {
      sender: myself.id,
      flags: flagsOf(myself) | NodeFlag.MYSELF,
      ip: announced.ip,
      port: tls ? myself.tlsPort : myself.port,
      otherPort: tls ? myself.port : myself.tlsPort,
      busPort: myself.busPort,
      primary: myself.primary?.id ?? '',
      currentEpoch: view.currentEpoch,
      configEpoch: myself.leader.configEpoch,
      slots: myself.leader.slots,
      offset: host.replication.offset(),
      clusterOk: view.ok,
      paused: this.paused,
      forceAck,
      readsExtensions: true,
    };
  }

  send(link: Link | undefined, packet: Packet): void {
    if (!link || !this.#sources.changes.maySpeak()) return;
    this.sent.set(packet.type, (this.sent.get(packet.type) ?? 0) + 1);
    link.send(packet);
  }

  broadcast(packet: Packet, nodes = this.#sources.view.nodes): void {
    for (const node of nodes)
      if (!node.inHandshake) this.send(this.#sources.links.to(node), packet);
  }

  heartbeat(link: Link, type: Heartbeat['type']): void {
    const gossip = this.#gossip(link.node);
    this.send(link, {
      type,
      header: this.header(),
      gossip,
      extensions: this.#extensions(link.node),
    });
  }

  /** A pong that nobody asked for spreads news, and draws no reply. */
  announce(nodes: Iterable<ClusterNode> = this.#sources.view.nodes): void {
    for (const node of nodes) {
      const link = this.#sources.links.to(node);
      if (link && !node.inHandshake) this.heartbeat(link, 'pong');
    }
  }

  #gossip(receiver: ClusterNode | undefined): Gossip[] {
    const { view, host } = this.#sources;
    const { nodes, myself } = view;
    const { tls } = host.settings;
    const gossip: Gossip[] = [];
    const wanted = Math.max(MIN_GOSSIP, Math.floor(nodes.length / 10));
    // A run from a random start gives every node the same chance, and none twice.
    const start = Math.floor(host.random() * nodes.length);
    for (let i = 0; i < nodes.length && gossip.length < wanted; i++) {
      const node = nodes[(start + i) % nodes.length];
      if (node === myself || node === receiver || node.inHandshake || node.noAddress) continue;
      if (node.health !== 'ok') continue;
      if (node.dialledAt !== 0 || node.slots.length > 0) gossip.push(gossipAbout(node, tls));
    }
    for (const node of this.unwell) {
      if (node.health !== 'ok' && !node.noAddress) gossip.push(gossipAbout(node, tls));
    }
    return gossip;
  }

  #extensions(receiver: ClusterNode | undefined): Extensions {
    const { view, host, bans } = this.#sources;
    const hostname = view.myself.hostname || undefined;
    // Redis 7.0 knows the hostname alone, and logs a warning for each of the others.
    if (receiver?.readsExtensions === false) return { hostname };
    return {
      hostname,
      humanName: view.myself.humanName || undefined,
      shardId: view.myself.shardId,
      forgotten: bans.list(host.now()),
    };
  }
}
