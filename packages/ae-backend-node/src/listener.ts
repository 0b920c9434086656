import { once } from 'node:events';
import type { Socket } from 'node:net';
import { type ListenOptions, NONE, READABLE, type SocketAddress } from '@tiny-redis/ae-backend';
import { net } from './builtins.ts';
import { Connection, type Paths } from './connection.ts';
import type { Endpoint } from './descriptors.ts';

/**
 * Node accepts every connection at once, so the kernel's backlog holds none back. This many, or
 * the backlog if that is larger, may wait for `accept`; later ones are dropped.
 */
const WAITING_LIMIT = 4096;

/** A listening server and the connections that wait for `accept`. */
export class Listener implements Endpoint {
  onChange = (): void => {};
  readonly broken = false;
  private readonly server = net().createServer({
    allowHalfOpen: true,
    noDelay: true,
    pauseOnConnect: true,
  });
  private readonly waiting: Connection[] = [];
  private error: Error | undefined = undefined;

  async listen(options: ListenOptions): Promise<void> {
    const { server } = this;
    const { backlog } = options;
    const limit = Math.max(backlog ?? 0, WAITING_LIMIT);
    const paths = 'path' in options ? { local: options.path, peer: '' } : undefined;
    server.on('connection', (socket) => this.admit(socket, paths, limit));
    const place =
      'path' in options
        ? { path: options.path }
        : { host: options.host, port: options.port, ipv6Only: options.host.includes(':') };
    // Exclusive, or the workers of a cluster would share one port without being asked.
    server.listen({ ...place, backlog, exclusive: true });
    await once(server, 'listening');
    server.unref();
    server.on('error', (error) => {
      this.error = error;
      this.onChange();
    });
  }

  readiness(): number {
    return this.waiting.length > 0 || this.error ? READABLE : NONE;
  }

  accept(): Connection | undefined {
    const { error } = this;
    this.error = undefined;
    if (error) throw error;
    return this.waiting.shift();
  }

  localAddress(): SocketAddress {
    const address = this.server.address()!;
    if (typeof address === 'string') return { path: address };
    return { host: address.address, port: address.port };
  }

  close(): void {
    this.server.close();
    for (const connection of this.waiting.splice(0)) connection.close();
  }

  private admit(socket: Socket, paths: Paths | undefined, limit: number): void {
    if (this.waiting.length >= limit) {
      socket.destroy();
      return;
    }
    this.waiting.push(new Connection(socket, paths));
    this.onChange();
  }
}
