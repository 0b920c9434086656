import type { ClusterNode } from '../model/node.ts';
import type { Host, Link } from './host.ts';

/** Which link leads to which node: at most one each way. */
export class Links {
  readonly #host: Host;
  readonly #outbound = new Map<ClusterNode, Link>();
  readonly #inbound = new Map<ClusterNode, Link>();

  constructor(host: Host) {
    this.#host = host;
  }

  to(node: ClusterNode): Link | undefined {
    return this.#outbound.get(node);
  }

  from(node: ClusterNode): Link | undefined {
    return this.#inbound.get(node);
  }

  dial(node: ClusterNode, now: number): void {
    const link = this.#host.connect(node);
    if (!link) return;
    node.dialledAt = now;
    link.node = node;
    this.#outbound.set(node, link);
  }

  /** A node that dials again has given up its earlier link, though this end may not have noticed. */
  identify(link: Link, node: ClusterNode): void {
    this.release(link);
    this.close(this.#inbound.get(node));
    link.node = node;
    this.#inbound.set(node, link);
  }

  release(link: Link): void {
    if (link.node) (link.inbound ? this.#inbound : this.#outbound).delete(link.node);
    if (link.node && !link.inbound) link.node.dialledAt = 0;
    link.node = undefined;
  }

  close(link: Link | undefined): void {
    if (!link) return;
    this.release(link);
    link.close();
  }
}
