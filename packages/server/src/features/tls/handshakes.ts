import { NO_MORE } from '@tiny-redis/ae-core';
import type { Parts } from './directives.ts';
import type { RelayedSocket } from './relayed-socket.ts';

/** Counted from the connection, so a peer gains nothing by sending slowly. */
const HANDSHAKE_MS = 10_000;
const MAX_HANDSHAKES = 1024;

/** Whom a port is for, and where they go once they are secure. */
export interface Door {
  /** Other servers must show a certificate, and `maxclients` does not keep them out. */
  readonly forPeers: boolean;
  enter(socket: RelayedSocket): void;
}

/** The connections to a TLS port that are not secure yet. */
export class Handshakes {
  /** With their timers, oldest first. */
  private readonly pending = new Map<RelayedSocket, number>();

  constructor(private readonly parts: Parts<'loop' | 'network' | 'stats' | 'log'>) {}

  begin(socket: RelayedSocket, door: Door): void {
    const { loop, network, stats } = this.parts;
    // The oldest gives way, or silent peers could keep everyone else out.
    if (this.pending.size >= MAX_HANDSHAKES) {
      const [oldest] = this.pending.keys();
      stats.rejectedConnections++;
      this.abandon(oldest, 'too many handshakes at once');
    }
    if (network.isFull && !door.forPeers) {
      stats.rejectedConnections++;
      return this.abandon(socket, 'max number of clients reached');
    }
    const timer = loop.createTimeEvent(HANDSHAKE_MS, () => {
      this.abandon(socket, 'the handshake took too long');
      return NO_MORE;
    });
    this.pending.set(socket, timer);
    network.arrivals.count++;
    socket.once('close', () => this.remove(socket));
    socket.once('connect', () => this.remove(socket) && door.enter(socket));
    socket.shakeHands(door.forPeers);
  }

  closeAll(): void {
    for (const socket of this.pending.keys()) socket.destroy();
  }

  report(reason: string): void {
    this.parts.log.verbose(`Error accepting a TLS connection: ${reason}`);
  }

  private abandon(socket: RelayedSocket, reason: string): void {
    this.report(reason);
    socket.destroy();
  }

  private remove(socket: RelayedSocket): boolean {
    const timer = this.pending.get(socket);
    if (timer === undefined) return false;
    this.pending.delete(socket);
    this.parts.network.arrivals.count--;
    this.parts.loop.deleteTimeEvent(timer);
    return true;
  }
}
