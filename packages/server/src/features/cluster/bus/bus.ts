import { monotonicNow } from '@tiny-redis/ae-core/internal';
import { reasonOf } from '../../../base/reason.ts';
import { dial, type OpenSocket } from '../../../core/dial.ts';
import type { Tls } from '../../tls/tls.ts';
import type { ClusterNode } from '../model/node.ts';
import type { Link } from '../protocol/host.ts';
import type { Protocol } from '../protocol/index.ts';
import { decode } from '../wire/decode.ts';
import { LinkBuffers } from './buffers.ts';
import { BusPort } from './bus-port.ts';
import { FramingError, MAX_CONTROL_BYTES } from './framer.ts';
import { BusLink, type LinkOwner } from './link.ts';
import type { Parts } from './settings.ts';

/** Accepted links whose node is not known, beyond one for each node that is. */
const MAX_STRANGERS = 256;

type Hearer = Pick<Protocol, 'view' | 'linkUp' | 'linkDown' | 'receive' | 'showLife'>;

/**
 * The connections between this node and the others. File events only queue a link. The protocol
 * hears of it in the server's turn, and so never in the middle of a command.
 */
export class Bus {
  readonly links = new Set<BusLink>();
  /** How many links were closed because too much waited to be sent. */
  overflows = 0;

  private readonly door: BusPort;
  private readonly owner: LinkOwner;
  private readonly readable = new Set<BusLink>();
  private readonly writable = new Set<BusLink>();
  /** Oldest first. A link leaves when it is found to have a node. */
  private readonly strangers = new Set<BusLink>();
  private news: { link: BusLink; isUp: boolean }[] = [];
  private unreachable: ReadonlySet<string> = new Set();
  private showedLifeAt = -Infinity;
  private protocol: Hearer | undefined = undefined;

  constructor(
    private readonly parts: Parts,
    private readonly tls: Tls,
  ) {
    const { config, info, ledger, lifecycle, network } = parts;
    const buffers = new LinkBuffers(ledger, config.values);
    this.door = new BusPort(parts, tls, (socket) => this.accept(socket));
    this.owner = {
      buffers,
      wantsRead: (link) => void this.readable.add(link),
      wantsWrite: (link) => {
        if (!network.serving) network.loop.wake();
        this.writable.add(link);
      },
      closed: (link) => {
        for (const set of [this.links, this.readable, this.writable, this.strangers]) {
          set.delete(link);
        }
      },
    };
    network.arrivals.forCluster = () => this.connections;
    info.refine('Clients', () => ({ cluster_connections: this.connections }));
    info.refine('Memory', () => ({ mem_cluster_links: buffers.bytes }));
    lifecycle.onStop.add(() => this.stop());
  }

  /** The port in use, or 0 before `listen`. */
  get port(): number {
    return this.door.port;
  }

  listen(): Promise<void> {
    return this.door.open();
  }

  serve(protocol: Hearer): void {
    const { turn } = this.parts;
    this.protocol = protocol;
    turn.background.add(() => this.hear(protocol));
    turn.afterRun.add(() => this.flush());
    turn.whileBusy.add(() => this.showLife(protocol));
  }

  connect({ id, ip: host, busPort: port }: ClusterNode): Link | undefined {
    const { config, lifecycle } = this.parts;
    if (host === '' || port === 0 || this.unreachable.has(id) || lifecycle.stopped) return;
    const link = this.createLink(false);
    const { signal } = (link.dialling = new AbortController());
    const { tlsCluster, bindSourceAddr: source } = config.values;
    dial(this.parts, { host, port, source, signal, via: tlsCluster ? this.tls : undefined })
      .then((socket) => {
        if (!link.isOpen) return socket.network.sockets.close(socket.fd);
        this.attach(link, socket);
        this.tell(link, true);
      })
      .catch((error) => this.drop(link, error));
    return link;
  }

  /** A fault for tests: from now on there is no link with these nodes, and with all others there may be. */
  cut(ids: Iterable<string>): void {
    this.unreachable = new Set(ids);
    for (const link of this.links) {
      if (link.node && this.unreachable.has(link.node.id)) this.drop(link, 'it was cut');
    }
  }

  /** The places that clients cannot take: two for each other node, connected or not. */
  private get connections(): number {
    return 2 * ((this.protocol?.view.nodes.length ?? 1) - 1);
  }

  private createLink(inbound: boolean): BusLink {
    const link = new BusLink(this.owner, inbound);
    this.links.add(link);
    return link;
  }

  private attach(link: BusLink, socket: OpenSocket): void {
    const { tcpKeepalive } = this.parts.config.values;
    link.attach(socket);
    if (tcpKeepalive > 0) socket.network.sockets.setKeepAlive(socket.fd, tcpKeepalive);
  }

  private accept(socket: OpenSocket): void {
    const { strangers } = this;
    const link = this.createLink(true);
    strangers.add(link);
    // The oldest gives way, or silent callers could keep real nodes out.
    for (const oldest of strangers) {
      if (strangers.size <= MAX_STRANGERS + this.connections / 2) break;
      this.drop(oldest, 'too many links are from unknown nodes');
    }
    try {
      this.attach(link, socket);
    } catch (error) {
      this.drop(link, error);
    }
  }

  private tell(link: BusLink, isUp: boolean): void {
    this.news.push({ link, isUp });
    this.parts.loop.wake();
  }

  private drop(link: BusLink, cause: unknown, level = 0): void {
    if (!link.isOpen) return;
    const peer = link.node?.id ?? (link.peerIp || 'an unknown node');
    const way = link.inbound ? 'from' : 'to';
    this.parts.log.at(level, `The cluster link ${way} ${peer} has ended: ${reasonOf(cause)}`);
    link.close();
    this.tell(link, false);
  }

  private hear(protocol: Hearer): void {
    if (this.news.length > 0) {
      for (const { link, isUp } of this.news.splice(0)) {
        if (!isUp) protocol.linkDown(link);
        else if (link.isOpen) protocol.linkUp(link);
      }
    }
    if (this.readable.size === 0) return;
    for (const link of this.readable) {
      this.readable.delete(link);
      try {
        for (const bytes of link.read()) this.receive(protocol, link, bytes);
      } catch (error) {
        this.drop(link, error, error instanceof FramingError ? 3 : 0);
      }
    }
  }

  private receive(protocol: Hearer, link: BusLink, bytes: Buffer): void {
    const { log } = this.parts;
    const packet = decode(bytes);
    if (!packet)
      return log.verbose(`Ignoring a cluster packet from ${link.peerIp}: it is unreadable`);
    if (this.unreachable.has(packet.header.sender)) return this.drop(link, 'it was cut');
    try {
      protocol.receive(link, packet);
    } catch (error) {
      log.fault('a cluster packet', error);
      this.drop(link, error);
    }
    if (link.node) this.strangers.delete(link);
  }

  /** Packets wait for a slow script, since they may take slots away. As in Redis, it causes no failover. */
  private showLife(protocol: Hearer): void {
    const now = monotonicNow();
    if (now - this.showedLifeAt < this.parts.config.values.clusterNodeTimeout / 4) return;
    this.showedLifeAt = now;
    protocol.showLife();
    this.flush();
  }

  private flush(): void {
    if (this.writable.size === 0) return;
    const limit = this.parts.config.values.clusterLinkSendbufLimit || Infinity;
    this.owner.buffers.endTurn();
    for (const link of this.writable) {
      this.writable.delete(link);
      try {
        link.flush();
      } catch (error) {
        this.drop(link, error);
      }
      // Whatever the setting, a peer that pings and never reads must not fill the memory with pongs.
      const { bytes, controlBytes } = link.queue;
      if (bytes <= limit && controlBytes <= MAX_CONTROL_BYTES) continue;
      this.overflows++;
      this.drop(link, `${bytes} bytes exceed its send buffer limit`, 3);
    }
  }

  private stop(): void {
    this.flush();
    this.door.close();
    for (const link of this.links) link.close();
    this.news = [];
  }
}
