import type { Socket } from 'node:net';
import type { Server, TLSSocket } from 'node:tls';
import { NO_MORE } from '@tiny-redis/ae-core';
import type { Parts } from './directives.ts';

/** Counted from the connection, so a peer gains nothing by sending slowly. */
const HANDSHAKE_MS = 10_000;
const MAX_HANDSHAKES = 1024;

interface Handshake {
  readonly socket: Socket;
  readonly timer: number;
}

/** Node does not say which socket a TLS socket wraps, but the two have the same ends. */
function endsOf(socket: Socket): string {
  return `${socket.remoteAddress}:${socket.remotePort} to ${socket.localAddress}`;
}

/** The connections to the TLS port that are not clients yet. */
export class Handshakes {
  /** Oldest first. */
  private readonly pending = new Map<string, Handshake>();

  constructor(
    private readonly parts: Parts<'loop' | 'network' | 'stats' | 'log'>,
    private readonly onSecure: (socket: TLSSocket) => void,
  ) {}

  /** Takes the outcome of each handshake that `server` will make. */
  follow(server: Server): void {
    server.on('secureConnection', (socket) => this.finish(socket));
    server.on('tlsClientError', (error: Error & { reason?: string }, socket) => {
      this.report(error.reason ?? error.message);
      socket.destroy();
    });
  }

  begin(socket: Socket, server: Server): void {
    const { loop, network, stats } = this.parts;
    socket.on('error', () => socket.destroy());
    if (socket.remotePort === undefined) return void socket.destroy();
    const ends = endsOf(socket);
    this.abandon(ends, 'its peer has connected again');
    // The oldest gives way, or silent peers could keep everyone else out.
    if (this.pending.size >= MAX_HANDSHAKES) {
      const [oldest] = this.pending.keys();
      stats.rejectedConnections++;
      this.abandon(oldest, 'too many handshakes at once');
    }
    if (network.isFull) {
      stats.rejectedConnections++;
      this.report('max number of clients reached');
      return void socket.destroy();
    }
    const timer = loop.createTimeEvent(HANDSHAKE_MS, () => {
      this.abandon(ends, 'the handshake took too long');
      return NO_MORE;
    });
    this.pending.set(ends, { socket, timer });
    network.arrivals.count++;
    socket.once('close', () => this.pending.get(ends)?.socket === socket && this.remove(ends));
    server.emit('connection', socket);
  }

  closeAll(): void {
    for (const ends of this.pending.keys()) this.remove(ends)?.destroy();
  }

  private finish(socket: TLSSocket): void {
    socket.on('error', () => socket.destroy());
    if (this.remove(endsOf(socket)) === undefined) return void socket.destroy();
    // Where a certificate is optional, one that is shown must still be good.
    if (!socket.authorized && socket.getPeerX509Certificate() !== undefined) {
      this.report(String(socket.authorizationError));
      return void socket.destroy();
    }
    this.onSecure(socket);
  }

  private abandon(ends: string, reason: string): void {
    const socket = this.remove(ends);
    if (socket === undefined) return;
    this.report(reason);
    socket.destroy();
  }

  private remove(ends: string): Socket | undefined {
    const handshake = this.pending.get(ends);
    if (handshake === undefined) return undefined;
    this.pending.delete(ends);
    this.parts.network.arrivals.count--;
    this.parts.loop.deleteTimeEvent(handshake.timer);
    return handshake.socket;
  }

  private report(reason: string): void {
    this.parts.log.verbose(`Error accepting a TLS connection: ${reason}`);
  }
}
