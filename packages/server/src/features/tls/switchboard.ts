// @deferred: only a server that uses TLS runs this.
import { reasonOf } from '../../base/reason.ts';
import type { Route } from '../../core/dial.ts';
import type { Listener } from '../../core/network/listeners.ts';
import { localRelay, type Carrier } from './carrier.ts';
import type { Parts } from './directives.ts';
import type { Door, Handshakes } from './handshakes.ts';
import { RelayThread } from './relay-thread.ts';
import type { Credentials, Order, Report } from './relay.ts';
import { errorOf, RelayedSocket } from './relayed-socket.ts';

/** The server's end of a relay: it makes listeners and sockets there, and hands each its reports. */
class Switchboard {
  /** Without one, the sockets stand still while a command runs. */
  readonly thread: RelayThread | undefined;

  private readonly carrier: Carrier;
  private readonly hearers = new Map<number, (report: Report) => void>();
  private readonly listeners = new Set<Listener>();
  private lastId = 0;

  constructor(
    private readonly parts: Parts<'config' | 'lifecycle' | 'log' | 'ownsThread'>,
    private readonly handshakes: Handshakes,
  ) {
    // A host's bundler may have rewritten the code that a thread would be given as text.
    this.thread = parts.ownsThread ? this.startThread() : undefined;
    this.carrier = this.thread ?? localRelay(this.hear);
  }

  configure(credentials: Credentials): void {
    this.send({ id: 0, kind: 'configure', credentials });
  }

  listen(host: string, port: number, door: Door): Promise<Listener> {
    const { config, log } = this.parts;
    const id = ++this.lastId;
    let state: 'opening' | 'open' | 'serving' | 'closed' = 'opening';
    const listener: Listener = {
      port,
      serve: () => void (state = 'serving'),
      close: () => {
        state = 'closed';
        this.listeners.delete(listener);
        this.hearers.delete(id);
        this.send({ id, kind: 'destroy' });
        // The port may be wanted again at once.
        this.carrier.settle();
      },
    };
    this.listeners.add(listener);
    return new Promise((resolve, reject) => {
      this.hearers.set(id, (report) => {
        if (report.kind === 'arrived') {
          const socket = this.createSocket(report.socket);
          if (state === 'serving') this.handshakes.begin(socket, door);
          else socket.destroy();
        } else if (report.kind === 'listening') {
          state = 'open';
          resolve({ ...listener, port: report.port });
        } else if (report.kind === 'failed') {
          if (state !== 'opening') {
            return log.warning(`Accepting client connection: ${report.message}`);
          }
          listener.close();
          reject(errorOf(report));
        }
      });
      this.send({ id, kind: 'listen', host, port, backlog: config.values.tcpBacklog });
    });
  }

  connect(route: Route): RelayedSocket {
    const socket = this.createSocket(++this.lastId);
    this.send({ id: socket.id, kind: 'connect', route });
    return socket;
  }

  /** Takes no more connections, and ends the relay once the server has sent its last replies. */
  close(): void {
    for (const listener of this.listeners) listener.close();
    void Promise.resolve().then(() => this.carrier.close());
  }

  private startThread(): RelayThread | undefined {
    const { log, lifecycle } = this.parts;
    try {
      return new RelayThread(this.hear, (error) => {
        log.fault('the TLS thread', error);
        const message = `The TLS thread has ended: ${reasonOf(error)}`;
        for (const [id, hearer] of this.hearers) hearer({ id, kind: 'failed', message });
        // A server that nobody can reach would look healthy to whatever should restart it.
        if (this.listeners.size > 0) {
          lifecycle.request('a fault of the TLS thread', { options: [], timeoutMs: 0 });
        }
      });
    } catch (error) {
      log.warning(`TLS has no thread, so it stands still during a script: ${reasonOf(error)}`);
      return undefined;
    }
  }

  private createSocket(id: number): RelayedSocket {
    const socket = new RelayedSocket(id, this.send);
    this.hearers.set(id, (report) => socket.hear(report));
    return socket.once('close', () => this.hearers.delete(id));
  }

  private readonly send = (order: Order): void => this.carrier.send(order);

  private readonly hear = (report: Report): void => {
    const hearer = this.hearers.get(report.id);
    try {
      if (hearer !== undefined) hearer(report);
      else if (report.kind === 'arrived') this.send({ id: report.socket, kind: 'destroy' });
      else if (report.kind === 'refused') this.handshakes.report(report.message);
    } catch (error) {
      this.parts.log.fault('a TLS connection', error);
    }
  };
}

export type { Switchboard };

export function openSwitchboard(...args: ConstructorParameters<typeof Switchboard>): Switchboard {
  return new Switchboard(...args);
}
