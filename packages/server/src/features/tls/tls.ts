import { once } from 'node:events';
import { createEventLoop } from '@tiny-redis/ae-core';
import type { Line, OpenSocket, Route } from '../../core/dial.ts';
import type { Listener, PortKind } from '../../core/network/listeners.ts';
import type { Network } from '../../core/network/network.ts';
import { adoptStream, openStreamNetwork } from '../../core/network/node-streams.ts';
import { loadCredentials } from './credentials.ts';
import { directives, type Parts, type Settings } from './directives.ts';
import { Handshakes, type Door } from './handshakes.ts';
import type { Credentials } from './relay.ts';
import type { RelayedSocket } from './relayed-socket.ts';
import { openSwitchboard, type Switchboard } from './switchboard.ts';

/** The `node` backend reports Deno's refusal of an address, which in `node:net` ends the process. */
async function tryListening(host: string, port: number): Promise<void> {
  const loop = createEventLoop({ backend: 'node' });
  await loop.sockets.listen({ host, port }).finally(() => loop.close());
}

/**
 * TLS sockets belong to Node, and to a relay that passes their plain bytes on. What stands for them
 * here has a network of its own.
 */
export class Tls {
  readonly portKind: PortKind = {
    key: 'tlsPort',
    label: 'tls',
    number: 2,
    listen: (host, port) =>
      this.listen(host, port, { forPeers: false, enter: (socket) => this.admit(socket) }),
  };

  private credentials: Credentials | undefined = undefined;
  private network: Network | undefined = undefined;
  private opened: Switchboard | undefined = undefined;
  private readonly handshakes: Handshakes;

  constructor(
    private readonly parts: Parts<
      'config' | 'loop' | 'network' | 'turn' | 'stats' | 'log' | 'lifecycle' | 'ownsThread'
    >,
  ) {
    this.handshakes = new Handshakes(parts);
  }

  /**
   * Loads the files if TLS is on, and again at each change of a setting. Call it after every other
   * part has subscribed to changes, so that none can refuse one whose certificates are in use.
   */
  start(): void {
    const { config, turn } = this.parts;
    let refused = false;
    if (this.serves) turn.shareThread();
    this.reload();
    config.onChange(Object.keys(directives.TLS) as (keyof Settings)[], () => {
      // A refusal is followed by a call with the old values, whose files may have changed or gone.
      refused = !refused;
      if (!refused) return;
      this.reload();
      refused = false;
    });
  }

  /** Whether MIGRATE is to use TLS. */
  get migrates(): boolean {
    return this.parts.config.values.tlsCluster;
  }

  /** Whether a command can wait for a TLS socket. */
  get canBlock(): boolean {
    return this.switchboard.thread !== undefined;
  }

  /** Listens for other servers. Each must show a certificate, whatever `tls-auth-clients` says. */
  listenForPeers(
    host: string,
    port: number,
    take: (socket: OpenSocket) => void,
  ): Promise<Listener> {
    return this.listen(host, port, { forPeers: true, enter: (socket) => take(this.adopt(socket)) });
  }

  async connect(route: Route, signal: AbortSignal): Promise<OpenSocket> {
    const socket = this.call(route);
    try {
      await once(socket, 'connect', { signal });
      signal.throwIfAborted();
      return this.adopt(socket);
    } catch (error) {
      socket.destroy();
      throw error;
    }
  }

  /** Starts to connect, on a loop that belongs to the caller. */
  openLine({ host, port }: { host: string; port: number }): Line {
    const socket = this.call({ host, port, name: host });
    const loop = createEventLoop({ backend: 'node' });
    const { thread } = this.switchboard;
    const fd = adoptStream(loop, socket);
    return { loop, fd, wait: thread && ((ms) => thread.waitFor(socket.id, ms)) };
  }

  /** Takes no more connections. Those that it has made close with the others. */
  close(): void {
    this.handshakes.closeAll();
    this.opened?.close();
  }

  private get serves(): boolean {
    return this.parts.config.values.tlsPort !== 0 || this.portKind.anyPort === true;
  }

  private get switchboard(): Switchboard {
    if (this.opened !== undefined) return this.opened;
    this.opened = openSwitchboard(this.parts, this.handshakes);
    if (this.credentials) this.opened.configure(this.credentials);
    return this.opened;
  }

  private async listen(host: string, port: number, door: Door): Promise<Listener> {
    if ('deno' in process.versions) await tryListening(host, port);
    const { switchboard } = this;
    const listener = await switchboard.listen(host, port, door);
    if (switchboard.thread !== undefined) {
      // The first client may come in the middle of a script.
      this.network ??= this.openNetwork();
      this.parts.turn.relays.add(switchboard.thread.exchange);
    }
    return listener;
  }

  private call(route: Route): RelayedSocket {
    if (!this.credentials?.client) throw new Error('TLS is not set up for outgoing connections');
    return this.switchboard.connect(route);
  }

  private reload(): void {
    const settings = this.parts.config.values;
    const wanted = this.serves || settings.tlsReplication || settings.tlsCluster;
    this.credentials = wanted ? loadCredentials(settings) : undefined;
    if (this.credentials) this.opened?.configure(this.credentials);
  }

  private admit(socket: RelayedSocket): void {
    const { network, fd } = this.adopt(socket);
    network.admit(fd, true);
  }

  private adopt(socket: RelayedSocket): OpenSocket {
    const network = (this.network ??= this.openNetwork());
    return { network, fd: adoptStream(network.loop, socket) };
  }

  private openNetwork(): Network {
    const network = openStreamNetwork(this.parts, 'TLS');
    network.isSecure = true;
    this.parts.turn.shareThread();
    return network;
  }
}
