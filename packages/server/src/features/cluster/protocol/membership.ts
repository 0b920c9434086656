import { Hooks } from '../../../base/hooks.ts';
import { ClusterNode } from '../model/node.ts';
import { NodeFlag, type Gossip, type Heartbeat } from '../wire/packet.ts';
import type { Context } from './context.ts';
import { endpointOf, type Endpoint } from './describe.ts';
import type { Link } from './host.ts';

/** Packets add no nodes past this many. Redis's specification reckons with 1,000. */
export const MAX_NODES = 4096;

/** Which nodes there are, where they are and what they are called. */
export class Membership {
  readonly onRemove = new Hooks<(node: ClusterNode) => void>();
  readonly #context: Context;

  constructor(context: Context) {
    this.#context = context;
  }

  /** A node that has a name of its own, and is not this one. */
  peer(id: string): ClusterNode | undefined {
    const { view } = this.#context;
    const node = view.find(id);
    return node && node !== view.myself && !node.inHandshake ? node : undefined;
  }

  /** Returns the handshake with this address, unless the view is full. */
  startHandshake(endpoint: Endpoint): ClusterNode | undefined {
    const { view, host } = this.#context;
    const { ip, busPort } = endpoint;
    const begun = view.nodes.find((n) => n.inHandshake && n.ip === ip && n.busPort === busPort);
    if (begun) return begun;
    const node = this.#add(host.randomId(), endpoint);
    if (node) node.inHandshake = true;
    return node;
  }

  /** Returns the node under its real name, or nothing if that was known already. */
  finishHandshake(node: ClusterNode, { header }: Heartbeat): ClusterNode | undefined {
    const { view, host, changes } = this.#context;
    const { port, tlsPort } = endpointOf(header, host.settings.tls);
    if (view.find(header.sender)) {
      const known = this.peer(header.sender);
      if (known) this.move(known, endpointOf(header, host.settings.tls, header.ip || node.ip));
      this.remove(node);
      return undefined;
    }
    view.rename(node, header.sender);
    Object.assign(node, { inHandshake: false, port, tlsPort });
    host.log('verbose', `Handshake with node ${node.id} completed.`);
    changes.note();
    return node;
  }

  /** A member's word is enough to trust a node, so it needs no handshake. */
  introduce(gossip: Gossip): void {
    const { host, bans, changes } = this.#context;
    if (gossip.flags & (NodeFlag.NO_ADDRESS | NodeFlag.HANDSHAKE) || bans.has(gossip.id)) return;
    const node = this.#add(gossip.id, endpointOf(gossip, host.settings.tls));
    if (!node) return;
    if (gossip.flags & NodeFlag.PRIMARY) node.role = 'primary';
    else if (gossip.flags & NodeFlag.REPLICA) node.role = 'replica';
    changes.note();
  }

  remove(node: ClusterNode): void {
    const { view, links, changes } = this.#context;
    links.close(links.to(node));
    links.close(links.from(node));
    view.remove(node);
    for (const listener of this.onRemove.listeners) listener(node);
    if (!node.inHandshake) changes.note();
  }

  move(node: ClusterNode, to: Endpoint): void {
    const { view, host, links, changes } = this.#context;
    if (to.ip === '') return;
    const busMoved = node.ip !== to.ip || node.busPort !== to.busPort || node.noAddress;
    if (!busMoved && node.port === to.port && node.tlsPort === to.tlsPort) return;
    Object.assign(node, to);
    node.noAddress = false;
    if (busMoved) links.close(links.to(node));
    host.log(
      'notice',
      `Address updated for node ${node.label}, now ${to.ip}:${to.port || to.tlsPort}`,
    );
    if (view.myself.primary === node) host.replication.follow(node);
    changes.note();
  }

  /** Another node answers where this one used to. */
  loseAddress(node: ClusterNode): void {
    const { host, links, changes } = this.#context;
    host.log('verbose', `Another node answers at the address of ${node.label}`);
    Object.assign(node, { noAddress: true, ip: '', port: 0, tlsPort: 0, busPort: 0 });
    links.close(links.to(node));
    changes.note();
  }

  /** A node learns its own address from where others reach it. A MEET is the operator's word on that. */
  learnOwnIp(link: Link, fromMeet: boolean): void {
    const { view, host, changes } = this.#context;
    const { myself } = view;
    if (host.settings.announced.ip !== '' || (myself.ip !== '' && !fromMeet)) return;
    if (link.localIp === '' || link.localIp === myself.ip) return;
    myself.ip = link.localIp;
    host.log('notice', `IP address for this node updated to ${myself.ip}`);
    changes.note();
  }

  /** Takes a node's names and wishes from its heartbeat. */
  learnDetails(node: ClusterNode, { header, extensions }: Heartbeat): void {
    node.readsExtensions = header.readsExtensions;
    this.#set(node, 'noFailover', (header.flags & NodeFlag.NO_FAILOVER) !== 0);
    // A node that is not yet sure of this one holds back all extensions, which withdraws no name.
    const heldBack = header.readsExtensions && !extensions.shardId && !extensions.hostname;
    if (!heldBack) {
      this.#set(node, 'hostname', extensions.hostname ?? '');
      this.#set(node, 'humanName', extensions.humanName ?? '');
    }
    this.#set(node, 'shardId', node.primary?.shardId ?? extensions.shardId ?? node.shardId);
    for (const replica of node.replicas) this.#set(replica, 'shardId', node.shardId);
  }

  learnForgotten({ extensions }: Heartbeat): void {
    const { view, host, bans } = this.#context;
    for (const { id, ttl } of extensions.forgotten ?? []) {
      const node = this.peer(id);
      if (!node || node === view.myself.primary) continue;
      bans.add(id, ttl, host.now());
      this.remove(node);
    }
  }

  #set<Field extends keyof ClusterNode>(
    node: ClusterNode,
    field: Field,
    value: ClusterNode[Field],
  ): void {
    if (node[field] === value) return;
    node[field] = value;
    this.#context.changes.note();
  }

  #add(id: string, endpoint: Endpoint): ClusterNode | undefined {
    const { view, host } = this.#context;
    if (endpoint.ip === '' || view.nodes.length >= MAX_NODES) return undefined;
    const node = Object.assign(new ClusterNode(id, host.now()), endpoint);
    node.shardId = host.randomId();
    return view.add(node);
  }
}
