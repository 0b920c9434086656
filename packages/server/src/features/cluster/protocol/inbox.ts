/** Hands each packet to the parts that it concerns. */
import type { ClusterNode } from '../model/node.ts';
import { NodeFlag, type Gossip, type Heartbeat, type Packet } from '../wire/packet.ts';
import { endpointOf } from './describe.ts';
import { witnessEpoch } from './epochs.ts';
import type { Link } from './host.ts';
import type { Parts } from './parts.ts';

/** How far another node's clock may be ahead, in milliseconds, for its times to be believed. */
const CLOCK_TOLERANCE = 500;

export function receive(parts: Parts, link: Link, packet: Packet): void {
  const { host, membership, outbox } = parts;
  const sender = link.inbound ? caller(parts, link, packet) : callee(parts, link, packet);
  if (sender) {
    sender.dataReceived = host.now();
    sender.offset = packet.header.offset;
    witnessEpoch(parts, packet.header.currentEpoch);
    parts.manual.hear(sender, packet.header);
  }

  // A stranger gets a pong, which its handshake needs. Only a MEET makes it more than that.
  if (link.inbound && (packet.type === 'ping' || packet.type === 'meet')) {
    const { header } = packet;
    const endpoint = endpointOf(header, host.settings.tls, header.ip || link.peerIp);
    membership.learnOwnIp(link, packet.type === 'meet');
    if (sender) membership.move(sender, endpoint);
    else if (packet.type === 'meet') membership.startHandshake(endpoint);
    if (sender) hearHeartbeat(parts, sender, link, packet);
    outbox.heartbeat(link, 'pong');
  } else if (sender) {
    hearMember(parts, sender, link, packet);
  }
}

/** The member that speaks on an accepted link. */
function caller({ membership, links }: Parts, link: Link, packet: Packet): ClusterNode | undefined {
  const sender = membership.peer(packet.header.sender);
  if (sender && link.node !== sender) {
    links.identify(link, sender);
    sender.mustMeet = false;
  }
  return sender;
}

/** The member that answers on a dialled link, if it is the one that was dialled. */
function callee({ membership }: Parts, { node }: Link, packet: Packet): ClusterNode | undefined {
  if (!node) return undefined;
  if (node.inHandshake) {
    return packet.type === 'pong' ? membership.finishHandshake(node, packet) : undefined;
  }
  if (node.id === packet.header.sender) return node;
  membership.loseAddress(node);
  return undefined;
}

function hearMember(parts: Parts, sender: ClusterNode, link: Link, packet: Packet): void {
  const { host, membership, failures, election } = parts;
  switch (packet.type) {
    case 'pong':
      return hearHeartbeat(parts, sender, link, packet);
    case 'publish':
    case 'publishshard':
      return host.deliver(packet);
    case 'fail': {
      const node = membership.peer(packet.id);
      return node && failures.declared(node, sender);
    }
    case 'update': {
      const node = membership.peer(packet.id);
      return node && parts.claims.hearUpdate(node, packet);
    }
    case 'auth-req':
      election.hearRival(packet.header);
      return parts.votes.consider(sender, packet.header, link);
    case 'auth-ack':
      return election.countVote(sender, packet.header);
    case 'mfstart':
      return parts.manual.requestedBy(sender);
  }
}

function hearHeartbeat(parts: Parts, sender: ClusterNode, link: Link, packet: Heartbeat): void {
  const { host, membership, claims, failures } = parts;
  const now = host.now();
  if (!claims.predatesPromotion(sender, packet.header)) {
    claims.hear(sender, packet.header, link);
    membership.learnDetails(sender, packet);
  }
  if (!link.inbound) failures.answered(sender, now);
  // Only a pong clears a failure, and a node without slots need not wait for its turn to give one.
  else if (sender.health === 'failed' && !sender.isVoter && !sender.pingSent)
    parts.pings.ping(sender);
  for (const gossip of packet.gossip) hearGossip(parts, sender, gossip, now);
  membership.learnForgotten(packet);
}

function hearGossip(parts: Parts, sender: ClusterNode, gossip: Gossip, now: number): void {
  const { view, host, membership, failures } = parts;
  const node = view.find(gossip.id);
  if (!node) return membership.introduce(gossip);
  if (node === view.myself || node === sender || node.inHandshake) return;

  const unreachable = (gossip.flags & (NodeFlag.PFAIL | NodeFlag.FAIL)) !== 0;
  if (sender.isPrimary) failures.report(node, sender, unreachable);
  if (unreachable || gossip.flags & NodeFlag.NO_ADDRESS) return;
  if (node.health !== 'ok') {
    // The sender reaches a node that this one does not, so it may know a better address.
    membership.move(node, endpointOf(gossip, host.settings.tls));
  } else if (node.pingSent === 0 && failures.countReports(node) === 0) {
    // Another node's pong saves a ping, which is what keeps a large cluster's traffic down.
    const time = gossip.pongReceived * 1000;
    if (time > node.pongReceived && time <= now + CLOCK_TOLERANCE) node.pongReceived = time;
  }
}
