import { WOULD_BLOCK } from '@tiny-redis/ae-backend';
import type { ListenOptions, SocketAddress, Sockets } from '@tiny-redis/ae-backend';
import { bytesOf, checkAddress, checkInteger } from './arguments.ts';
import { net } from './builtins.ts';
import { Connection } from './connection.ts';
import type { Descriptors } from './descriptors.ts';
import { Listener } from './listener.ts';
import { checkMayListen } from './permission.ts';
import { systemError } from './system-error.ts';

const INT_MAX = 2 ** 31 - 1;

/** The socket calls, by virtual descriptor. */
export class NodeSockets implements Sockets {
  constructor(private readonly descriptors: Descriptors) {}

  async listen(options: ListenOptions): Promise<number> {
    this.descriptors.checkOpen();
    checkAddress(options);
    checkInteger('backlog', options.backlog ?? 0, 0, INT_MAX);
    if (!('path' in options)) checkMayListen(options.host, options.port);
    const listener = new Listener();
    await listener.listen(options);
    return this.descriptors.add(listener);
  }

  accept(fd: number): number {
    const listener = this.descriptors.get(fd);
    if (!(listener instanceof Listener)) throw systemError('EINVAL', `${fd} is not listening`);
    const connection = listener.accept();
    return connection === undefined ? WOULD_BLOCK : this.descriptors.add(connection);
  }

  connect(address: SocketAddress, source?: string): number {
    this.descriptors.checkOpen();
    checkAddress(address);
    if ('path' in address) {
      const socket = net().connect({ path: address.path, allowHalfOpen: true });
      return this.descriptors.add(new Connection(socket, { local: '', peer: address.path }));
    }
    const { host, port } = address;
    if (source !== undefined) checkAddress({ host: source, port: 0 });
    const manner = { localAddress: source, allowHalfOpen: true, noDelay: true };
    const socket = net().connect({ host, port, ...manner });
    return this.descriptors.add(new Connection(socket, undefined));
  }

  finishConnect(fd: number): void {
    this.connection(fd).finishConnect();
  }

  read(fd: number, into: ArrayBufferView, start?: number, length?: number): number {
    const bytes = bytesOf(into, start, length);
    return this.connection(fd).read(bytes);
  }

  write(fd: number, from: ArrayBufferView, start?: number, length?: number): number {
    const bytes = bytesOf(from, start, length);
    return this.connection(fd).write([bytes]);
  }

  close(fd: number): void {
    this.descriptors.close(fd);
  }

  localAddress(fd: number): SocketAddress {
    const endpoint = this.descriptors.get(fd);
    return (endpoint instanceof Listener ? endpoint : this.connection(fd)).localAddress();
  }

  peerAddress(fd: number): SocketAddress {
    return this.connection(fd).peerAddress();
  }

  setKeepAlive(fd: number, seconds: number): void {
    checkInteger('seconds', seconds, 0, INT_MAX);
    this.connection(fd).setKeepAlive(seconds);
  }

  connection(fd: number): Connection {
    const endpoint = this.descriptors.get(fd);
    if (endpoint instanceof Connection) return endpoint;
    throw systemError('ENOTCONN', `${fd} is not a connection`);
  }
}
