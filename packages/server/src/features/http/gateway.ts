// @deferred: only a server with `http-port` runs this.
import { once } from 'node:events';
import type { RequestListener, Server } from 'node:http';
import type { AddressInfo, Socket } from 'node:net';
import { builtin } from '../../base/builtin.ts';
import { randomId } from '../../base/random-id.ts';
import { authorityOf, dialledHost } from '../../base/text/hosts.ts';
import type { Listener } from '../../core/network/listeners.ts';
import type { Parts } from './directives.ts';
import { feedRoutes, type PageNeeds } from './page/index.ts';
import { Visitors, type Logins } from './visitors.ts';

export interface Needs extends PageNeeds {
  readonly acl: Logins;
}

const MAX_HEADER_BYTES = 16 * 1024;
const HEADERS_TIMEOUT_MS = 60_000;
const REQUEST_TIMEOUT_MS = 300_000;

function urlOf({ address, port }: AddressInfo): string {
  return `http://${authorityOf(dialledHost(address), port)}`;
}

/** Node's HTTP servers, one at each address of `bind`. */
class Gateway {
  readonly token: string;
  /** That of the first address. */
  url = '';
  port = 0;
  readonly portKind = {
    key: 'httpPort',
    label: 'http',
    number: 3,
    speaksResp: false,
    listen: (host: string): Promise<Listener> => this.listen(host),
  };

  private handler: Promise<RequestListener> | undefined = undefined;
  private readonly servers = new Set<Server>();
  private readonly sockets = new Set<Socket>();

  constructor(
    private readonly parts: Parts,
    private readonly needs: Needs,
  ) {
    const { httpPort, httpToken } = parts.config.values;
    this.token = httpToken || randomId();
    if (httpPort === 'auto') parts.config.supplyLines('httpPort', () => [['auto']]);
    else this.port = httpPort;
  }

  close(): void {
    for (const server of this.servers) this.release(server);
    for (const socket of this.sockets) socket.destroy();
  }

  private async load(): Promise<RequestListener> {
    const loaded = await import('@tiny-redis/http/internal');
    const { parts, needs, token } = this;
    const { bind, httpHosts } = parts.config.values;
    const visitors = new Visitors(parts, needs.acl, loaded.Refusal);
    return loaded.createHandler({
      token,
      hosts: [...httpHosts, ...bind.map((address) => address.replace(/^-/, ''))],
      connect: ({ socket }) => visitors.connect(socket),
      routes: [...loaded.pageRoutes, ...feedRoutes(parts, needs, visitors.clientOf)],
      declaredName: (name) => parts.commands.declaredName(name),
      onFault: (error) => parts.log.fault('an HTTP request', error),
    });
  }

  private async listen(host: string): Promise<Listener> {
    const { config, lifecycle, log } = this.parts;
    const options = {
      maxHeaderSize: MAX_HEADER_BYTES,
      headersTimeout: HEADERS_TIMEOUT_MS,
      requestTimeout: REQUEST_TIMEOUT_MS,
    };
    const handler = await (this.handler ??= this.load());
    const server = builtin('node:http').createServer(options, handler);
    let serving = false;
    server.on('connection', (socket) => (serving ? this.admit(socket) : socket.destroy()));
    const backlog = config.values.tcpBacklog;
    // Exclusive, or the workers of a cluster would share one port without being asked.
    server.listen({
      host,
      port: this.port,
      backlog,
      ipv6Only: host.includes(':'),
      exclusive: true,
    });
    await once(server, 'listening');
    server.on('error', (error) => log.warning(`Accepting client connection: ${error.message}`));
    const address = server.address() as AddressInfo;
    this.servers.add(server);
    if (lifecycle.stopped) this.close();
    this.port = address.port;
    this.url ||= urlOf(address);
    // CONFIG GET must show the port that the system picked.
    Object.assign(config.values, { httpPort: this.port });
    return {
      port: this.port,
      serve: () => void (serving = true),
      close: () => this.release(server),
    };
  }

  /** A socket is a client only during a request, so idle ones need a limit of their own. */
  private admit(socket: Socket): void {
    const { config, stats } = this.parts;
    if (this.sockets.size >= config.values.maxclients) {
      stats.rejectedConnections++;
      return void socket.destroy();
    }
    this.sockets.add(socket);
    socket.once('close', () => this.sockets.delete(socket));
  }

  private release(server: Server): void {
    if (this.servers.delete(server)) server.close();
  }
}

export type { Gateway };

export function openGateway(...args: ConstructorParameters<typeof Gateway>): Gateway {
  return new Gateway(...args);
}
