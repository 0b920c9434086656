import type { ClusterNode } from '../model/node.ts';
import type { Context } from './context.ts';
import { TICK } from './host.ts';
import type { Membership } from './membership.ts';

/** Once a second, the node that has been quiet for longest among a few gets a ping out of turn. */
const TICKS_PER_SAMPLE = 1000 / TICK;
const SAMPLE_SIZE = 5;
const MIN_HANDSHAKE_TIMEOUT = 1000;
/** The most that the time between two ticks counts against a node that owes an answer. */
const LONGEST_TICK = 2 * TICK;

/** Keeps a link to every node, and asks each for a sign of life in time. */
export class Pings {
  readonly #context: Context;
  readonly #membership: Membership;
  #ticks = 0;
  #lastTick = 0;

  constructor(context: Context, membership: Membership) {
    this.#context = context;
    this.#membership = membership;
  }

  tick(now: number): void {
    const { view, host } = this.#context;
    const { nodeTimeout, pingInterval } = host.settings;
    this.#discountStall(now);
    const interval = pingInterval || nodeTimeout / 2;
    // Backwards, since a handshake that has run out leaves the list.
    for (let i = view.nodes.length - 1; i >= 0; i--) {
      const node = view.nodes[i];
      if (node === view.myself || node.noAddress) continue;
      if (node.inHandshake && this.#handshakeIsOver(node, now)) this.#membership.remove(node);
      else this.#attend(node, now, interval, nodeTimeout);
    }
    if (++this.#ticks % TICKS_PER_SAMPLE === 0) this.#pingQuietest();
  }

  ping(node: ClusterNode): void {
    const { host, links, outbox } = this.#context;
    const link = links.to(node);
    if (!link) return;
    const now = host.now();
    node.pingSent ||= now;
    // A node that was met but has never called back has lost its half of the handshake.
    const meet = node.mustMeet && (node.inHandshake || this.#handshakeIsOver(node, now));
    outbox.heartbeat(link, meet ? 'meet' : 'ping');
  }

  #attend(node: ClusterNode, now: number, interval: number, timeout: number): void {
    const { links } = this.#context;
    if (node.dialledAt === 0) {
      // Dialling counts as a ping, or a node that takes no calls would never be suspected.
      node.pingSent ||= now;
      links.dial(node, now);
    } else if (node.pingSent === 0) {
      if (now - node.pongReceived > interval) this.ping(node);
    } else if (now - node.dialledAt > timeout && now - node.pingSent > timeout / 2) {
      // The fault may be the link's. But while the node is heard, the ping may only be stuck behind
      // published messages, which a new link would lose.
      const heard = node.health === 'ok' && now - node.dataReceived <= timeout / 2;
      if (!heard || now - node.pingSent > 2 * timeout) links.close(links.to(node));
    }
  }

  #pingQuietest(): void {
    const { view, host, links } = this.#context;
    let quietest: ClusterNode | undefined;
    for (let i = 0; i < SAMPLE_SIZE; i++) {
      const node = view.nodes[Math.floor(host.random() * view.nodes.length)];
      if (node.pingSent !== 0 || node.inHandshake || !links.to(node)) continue;
      if (!quietest || node.pongReceived < quietest.pongReceived) quietest = node;
    }
    if (quietest) this.ping(quietest);
  }

  #handshakeIsOver(node: ClusterNode, now: number): boolean {
    const { nodeTimeout } = this.#context.host.settings;
    return now - node.createdAt > Math.max(nodeTimeout, MIN_HANDSHAKE_TIMEOUT);
  }

  /** While this process stood still it could read no answer. A clock that jumps looks the same. */
  #discountStall(now: number): void {
    const gap = this.#lastTick === 0 ? 0 : now - this.#lastTick;
    this.#lastTick = now;
    if (gap >= 0 && gap <= LONGEST_TICK) return;
    const shift = gap < 0 ? gap : gap - LONGEST_TICK;
    const shifted = (time: number): number => time && Math.min(time + shift, now);
    for (const node of this.#context.view.nodes) {
      node.pingSent = shifted(node.pingSent);
      node.createdAt = shifted(node.createdAt);
      if (gap > 0) continue;
      node.pongReceived = shifted(node.pongReceived);
      node.dataReceived = shifted(node.dataReceived);
      node.dialledAt = shifted(node.dialledAt);
      node.failedAt = shifted(node.failedAt);
    }
  }
}
