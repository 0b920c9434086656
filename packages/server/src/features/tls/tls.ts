import { once } from 'node:events';
import type { Server, Socket } from 'node:net';
import type { TLSSocket } from 'node:tls';
import { createEventLoop } from '@tiny-redis/ae-core';
import { backendOf, type Backend } from '@tiny-redis/ae-core/internal';
import { builtin } from '../../base/builtin.ts';
import type { OpenSocket } from '../../core/dial.ts';
import type { Listener, PortKind } from '../../core/network/listeners.ts';
import type { Network } from '../../core/network/network.ts';
import { loadCredentials, type Credentials } from './credentials.ts';
import { directives, type Parts, type Settings } from './directives.ts';
import { Handshakes } from './handshakes.ts';

interface NodeBackend extends Backend {
  adopt(socket: Socket): number;
}

/** The `node` backend reports Deno's refusal of an address, which in `node:net` ends the process. */
async function tryListening(host: string, port: number): Promise<void> {
  const loop = createEventLoop({ backend: 'node' });
  await loop.sockets.listen({ host, port }).finally(() => loop.close());
}

/**
 * TLS sockets belong to Node, so they have a loop of their own on the `node` backend. Both loops
 * run the one `Turn` before they sleep, so a request takes the same way whichever it came by.
 */
export class Tls {
  readonly portKind: PortKind = {
    key: 'tlsPort',
    label: 'tls',
    number: 2,
    listen: (host, port) => this.listen(host, port),
  };

  private credentials: Credentials | undefined = undefined;
  private network: Network | undefined = undefined;
  private readonly listeners = new Set<Server>();
  private readonly handshakes: Handshakes;

  constructor(
    private readonly parts: Parts<'config' | 'loop' | 'network' | 'turn' | 'stats' | 'log'>,
  ) {
    this.handshakes = new Handshakes(parts, (socket) => {
      const { network, fd } = this.adopt(socket);
      network.admit(fd, true);
    });
  }

  /**
   * Loads the files if TLS is on, and again at each change of a setting. Call it after every other
   * part has subscribed to changes, so that none can refuse one whose certificates are in use.
   */
  start(): void {
    const { config, turn } = this.parts;
    let refused = false;
    if (config.values.tlsPort !== 0) turn.shareThread();
    this.reload();
    config.onChange(Object.keys(directives.TLS) as (keyof Settings)[], () => {
      // A refusal is followed by a call with the old values, whose files may have changed or gone.
      refused = !refused;
      if (!refused) return;
      this.reload();
      refused = false;
    });
  }

  private async listen(host: string, port: number): Promise<Listener> {
    const { config, log } = this.parts;
    if ('deno' in process.versions) await tryListening(host, port);
    let serving = false;
    const listener = builtin('node:net').createServer(
      { allowHalfOpen: true, noDelay: true, pauseOnConnect: true },
      (socket) => {
        if (serving) this.handshakes.begin(socket, this.credentials!.server);
        else socket.destroy();
      },
    );
    const backlog = config.values.tcpBacklog;
    listener.listen({ host, port, backlog, ipv6Only: host.includes(':'), exclusive: true }).unref();
    this.listeners.add(listener);
    const close = (): void => void this.listeners.delete(listener.close());
    try {
      await once(listener, 'listening');
    } catch (error) {
      close();
      throw error;
    }
    listener.on('error', (error) => log.warning(`Accepting client connection: ${error.message}`));
    return { port, serve: () => void (serving = true), close };
  }

  /** `name` is only announced. As in Redis, any certificate from a trusted authority will do. */
  async connect(
    host: string,
    port: number,
    name: string,
    signal: AbortSignal,
  ): Promise<OpenSocket> {
    const secureContext = this.credentials?.client;
    if (secureContext === undefined) throw new Error('TLS is not set up for outgoing connections');
    const socket = builtin('node:tls').connect({
      ...{ host, port, secureContext, allowHalfOpen: true },
      servername: builtin('node:net').isIP(name) === 0 ? name : undefined,
      rejectUnauthorized: true,
      checkServerIdentity: () => undefined,
    });
    socket.on('error', () => socket.destroy());
    try {
      await once(socket.setNoDelay(), 'secureConnect', { signal });
      signal.throwIfAborted();
      return this.adopt(socket);
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  /** Takes no more connections. Those that it has made close with the others. */
  close(): void {
    for (const listener of this.listeners) listener.close();
    this.listeners.clear();
    this.handshakes.closeAll();
  }

  private reload(): void {
    const settings = this.parts.config.values;
    const wanted = settings.tlsPort !== 0 || settings.tlsReplication;
    this.credentials = wanted ? loadCredentials(settings) : undefined;
    if (this.credentials) this.handshakes.follow(this.credentials.server);
  }

  private adopt(socket: TLSSocket): OpenSocket {
    const network = (this.network ??= this.openNetwork());
    return { network, fd: (backendOf(network.loop) as NodeBackend).adopt(socket) };
  }

  private openNetwork(): Network {
    const { turn, log } = this.parts;
    const loop = createEventLoop({ backend: 'node' });
    const network = this.parts.network.sibling(loop);
    turn.include(network);
    loop.setBeforeSleep(() => turn.run());
    loop.attach({ onError: (error) => log.fault('the TLS event loop', error) });
    turn.shareThread();
    return network;
  }
}
