import { connect, type Socket } from 'node:net';
import { standInFor, type Address, type StandIn } from './mock-servers.ts';

/** The parts of an ioredis client that its connector looks at. */
export interface ClientState {
  readonly commandQueue: { readonly length: number };
  readonly condition?: { auth?: unknown } | null;
  readonly manuallyClosing?: boolean;
}

/** A socket that keeps the process alive from each request on. */
function dial(port: number, host: string): Socket {
  const socket = connect(port, host);
  // Not a subclass, since connecting puts Node's own `write` back.
  const write = socket.write.bind(socket);
  socket.write = (...args: unknown[]) => {
    socket.ref();
    return write(...(args as [string]));
  };
  return socket;
}

/**
 * ioredis's `Connector` option, which takes the place of all its dialling. It sets no timer and
 * gives a socket that is still connecting, so ioredis gets as far as a reply under fake timers.
 */
export class Connector {
  readonly standIn: StandIn;
  client: ClientState | undefined = undefined;
  /** Settles once the client's `data` is stored. */
  stored: Promise<void> | undefined = undefined;

  private socket: Socket | undefined = undefined;
  private wanted = false;

  constructor(options: Address) {
    this.standIn = standInFor(options);
  }

  check(): boolean {
    return true;
  }

  async connect(): Promise<Socket> {
    const { standIn } = this;
    this.wanted = true;
    const { host, port } = await standIn.started;
    await this.stored;
    if (standIn.abandoned) return new Promise(() => {});
    // ioredis knows this error by its text.
    if (!this.wanted) throw new Error('Connection is closed.');
    // The options stay as they were given, but the server has none of production's users.
    if (this.client?.condition) this.client.condition.auth = undefined;

    const socket = dial(port, host);
    // Once ioredis has had its turn at the event.
    const settle = (): void => void Promise.resolve().then(() => this.releaseIfIdle(socket));
    socket.once('connect', () => {
      // A client with the `tls` option waits for this instead.
      socket.emit('secureConnect');
      settle();
    });
    socket.on('data', settle);
    socket.once('close', () => standIn.sockets.delete(socket));
    standIn.sockets.add(socket);
    return (this.socket = socket);
  }

  disconnect(): void {
    this.wanted = false;
    this.socket?.ref().end();
  }

  private releaseIfIdle(socket: Socket): void {
    const { client } = this;
    if (client?.commandQueue.length === 0 && this.wanted && !client.manuallyClosing) socket.unref();
  }
}
