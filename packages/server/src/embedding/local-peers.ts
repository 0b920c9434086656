import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { Socket } from 'node:net';
import { authorityOf } from '../base/text/hosts.ts';
import type { CoreParts } from '../core/core.ts';

const NEW_SOCKETS = 'net.client.socket';

/**
 * The `node` backend hears of a hang-up only once Node's loop has run, which a call on the handle
 * cannot wait for. But a client in the same thread can be asked whether it has destroyed its socket.
 */
export class LocalPeers {
  /** Sockets that are connecting, perhaps to this server. */
  private readonly connecting = new Set<Socket>();
  /** Each with its own address, which a destroyed socket no longer tells. */
  private readonly peers = new Map<Socket, { host: string; port: number }>();

  constructor(
    private readonly parts: CoreParts<'clients' | 'cron' | 'lifecycle' | 'listeners' | 'turn'>,
  ) {
    const note = (message: unknown): void => {
      this.connecting.add((message as { socket: Socket }).socket);
      parts.turn.afterRun.add(this.identify);
    };
    subscribe(NEW_SOCKETS, note);
    parts.lifecycle.onStop.add(() => unsubscribe(NEW_SOCKETS, note));
    parts.cron.add({ name: 'local peers', periodMs: 1000, run: () => this.dropDeparted() });
  }

  /** Closes those that wait. Any other may have sent requests that are still on their way. */
  dropDeparted(): void {
    const departed = new Set<string>();
    for (const [socket, { host, port }] of this.peers) {
      if (!socket.destroyed && !socket.writableEnded) continue;
      departed.add(authorityOf(host, port));
      if (socket.destroyed) this.peers.delete(socket);
    }
    if (departed.size === 0) return;
    for (const connection of this.parts.clients.connected.values()) {
      if (connection.client.suspended && departed.has(connection.address)) connection.close();
    }
  }

  private readonly identify = (): void => {
    const { listeners, turn } = this.parts;
    for (const socket of this.connecting) {
      if (socket.connecting) continue;
      this.connecting.delete(socket);
      if (socket.destroyed || socket.remotePort !== listeners.port) continue;
      this.peers.set(socket, { host: socket.localAddress ?? '', port: socket.localPort ?? 0 });
    }
    if (this.connecting.size === 0) turn.afterRun.remove(this.identify);
  };
}
