import type * as Net from 'node:net';
import type * as Tls from 'node:tls';
import type { Route } from '../../core/dial.ts';

/** What the TLS settings and their files amount to at one moment. It is plain data. */
export interface Credentials {
  readonly server: Tls.TlsOptions;
  /** For outgoing connections. Without an authority to check the peer against, there is none. */
  readonly client: Tls.SecureContextOptions | undefined;
}

export type Ends = Pick<Net.Socket, 'localAddress' | 'localPort' | 'remoteAddress' | 'remotePort'>;

/** What the server tells the relay. An id names a listener or a socket. */
export type Order = { readonly id: number } & (
  | { kind: 'configure'; credentials: Credentials }
  | { kind: 'listen'; host: string; port: number; backlog: number }
  | { kind: 'connect'; route: Route }
  | { kind: 'write'; bytes: Uint8Array }
  | { kind: 'took'; chunks: number; bytes: number }
  | { kind: 'keepAlive' | 'end'; ms: number }
  | { kind: 'shakeHands'; mutual: boolean }
  | { kind: 'destroy' }
);

/** What the relay tells the server. It numbers the sockets that arrive downwards from -1. */
export type Report = { readonly id: number } & (
  | { kind: 'arrived'; socket: number }
  | { kind: 'secure'; ends: Ends }
  | { kind: 'data'; bytes: Uint8Array }
  | { kind: 'sent'; bytes: number }
  | { kind: 'failed' | 'refused'; message: string; code?: string }
  | { kind: 'listening'; port: number }
  | { kind: 'ended' | 'closed' }
);

/**
 * Owns the TLS sockets, and trades their plain bytes for messages. Returns the taker of orders.
 *
 * Its text may be run on another thread, so it must use nothing from outside its own body.
 */
export function startRelay(
  net: typeof Net,
  tls: typeof Tls,
  report: (report: Report) => void,
): (order: Order) => void {
  /** A socket is not read while this much of its input, or so many pieces, wait for the server. */
  const WINDOW_BYTES = 128 * 1024;
  const WINDOW_CHUNKS = 256;
  /** Output is accounted for in steps well below what the server lets wait for one peer. */
  const SENT_STEP = 32 * 1024;

  interface Line {
    socket: Net.Socket;
    chunks: number;
    bytes: number;
    sent: number;
  }
  const lines = new Map<number, Line>();
  const listeners = new Map<number, Net.Server>();
  /** Node does not say which socket a TLS socket wraps, but the two have the same ends. */
  const shaking = new Map<string, number>();
  let serverOptions: Tls.TlsOptions = {};
  let server: Tls.Server | undefined;
  /** For callers that must show a certificate, whatever the options say. */
  let mutualServer: Tls.Server | undefined;
  let secureContext: Tls.SecureContext | undefined;
  let lastArrival = 0;

  const keyOf = (socket: Net.Socket): string =>
    `${socket.remoteAddress}:${socket.remotePort} to ${socket.localAddress}`;
  const fail = (id: number, { message, code }: NodeJS.ErrnoException): void =>
    report({ id, kind: 'failed', message, code });
  const hasRoom = (line: Line): boolean => line.bytes < WINDOW_BYTES && line.chunks < WINDOW_CHUNKS;

  function track(id: number, socket: Net.Socket): Line {
    const line = { socket, chunks: 0, bytes: 0, sent: 0 };
    lines.set(id, line);
    socket.on('error', (error) => {
      if (lines.get(id) === line) fail(id, error);
      socket.destroy();
    });
    socket.on('close', () => {
      if (lines.get(id) === line && lines.delete(id)) report({ id, kind: 'closed' });
    });
    return line;
  }

  function carry(id: number, line: Line): void {
    const { socket } = line;
    const { localAddress, localPort, remoteAddress, remotePort } = socket.unref();
    socket.on('end', () => report({ id, kind: 'ended' }));
    socket.on('data', (bytes: Buffer) => {
      line.chunks++;
      line.bytes += bytes.length;
      if (!hasRoom(line)) socket.pause();
      report({ id, kind: 'data', bytes });
    });
    report({ id, kind: 'secure', ends: { localAddress, localPort, remoteAddress, remotePort } });
  }

  function refuse(socket: Net.Socket, message: string): void {
    report({ id: 0, kind: 'refused', message });
    socket.destroy();
  }

  function finishHandshake(socket: Tls.TLSSocket): void {
    socket.on('error', () => socket.destroy());
    const id = shaking.get(keyOf(socket));
    if (id === undefined) return void socket.destroy();
    shaking.delete(keyOf(socket));
    // Where a certificate is optional, one that is shown must still be good.
    if (!socket.authorized && socket.getPeerX509Certificate() !== undefined) {
      return refuse(socket, String(socket.authorizationError));
    }
    carry(id, track(id, socket));
  }

  function shakeHands(id: number, socket: Net.Socket, mutual: boolean): void {
    const key = keyOf(socket);
    const earlier = lines.get(shaking.get(key) ?? 0);
    if (earlier !== undefined) refuse(earlier.socket, 'its peer has connected again');
    shaking.set(key, id);
    socket.once('close', () => shaking.get(key) === id && shaking.delete(key));
    if (!mutual) return void server!.emit('connection', socket);
    mutualServer ??= createServer({
      ...serverOptions,
      requestCert: true,
      rejectUnauthorized: true,
    });
    mutualServer.emit('connection', socket);
  }

  /** It never listens: it shakes hands on the sockets that it is given. */
  function createServer(options: Tls.TlsOptions): Tls.Server {
    return tls
      .createServer(options)
      .on('secureConnection', finishHandshake)
      .on('tlsClientError', (error: Error & { reason?: string }, socket) =>
        refuse(socket, error.reason ?? error.message),
      );
  }

  function configure(credentials: Credentials): void {
    serverOptions = credentials.server;
    server = createServer(serverOptions);
    mutualServer = undefined;
    secureContext = credentials.client && tls.createSecureContext(credentials.client);
  }

  function listen(id: number, host: string, port: number, backlog: number): void {
    const manner = { allowHalfOpen: true, noDelay: true, pauseOnConnect: true };
    const listener = net.createServer(manner, (socket) => {
      track(--lastArrival, socket);
      if (socket.remotePort === undefined) socket.destroy();
      else report({ id, kind: 'arrived', socket: lastArrival });
    });
    listeners.set(id, listener);
    listener.on('error', (error) => fail(id, error));
    listener.on('listening', () => {
      report({ id, kind: 'listening', port: (listener.address() as { port: number }).port });
    });
    listener.listen({ host, port, backlog, ipv6Only: host.includes(':'), exclusive: true }).unref();
  }

  /** `name` is only announced. As in Redis, any certificate from a trusted authority will do. */
  function connect(id: number, { host, port, name, source }: Route): void {
    const options = {
      host,
      port,
      localAddress: source,
      secureContext,
      allowHalfOpen: true,
      servername: net.isIP(name) === 0 ? name : undefined,
      rejectUnauthorized: true,
      checkServerIdentity: () => undefined,
    };
    const line = track(id, tls.connect(options).setNoDelay());
    line.socket.once('secureConnect', () => carry(id, line));
  }

  function write(id: number, line: Line, bytes: Uint8Array): void {
    line.socket.write(bytes, () => {
      line.sent += bytes.length;
      if (line.sent < SENT_STEP) return;
      const { sent } = line;
      line.sent = 0;
      report({ id, kind: 'sent', bytes: sent });
    });
  }

  function obey(order: Order): void {
    const { id } = order;
    if (order.kind === 'configure') return configure(order.credentials);
    if (order.kind === 'listen') return listen(id, order.host, order.port, order.backlog);
    if (order.kind === 'connect') return connect(id, order.route);
    const line = lines.get(id);
    if (line === undefined) {
      listeners.get(id)?.close();
      return void listeners.delete(id);
    }
    const { socket } = line;
    switch (order.kind) {
      case 'write':
        return write(id, line, order.bytes);
      case 'took':
        line.chunks -= order.chunks;
        line.bytes -= order.bytes;
        return void (hasRoom(line) && socket.resume());
      case 'shakeHands':
        return shakeHands(id, socket, order.mutual);
      case 'keepAlive':
        return void socket.setKeepAlive(order.ms > 0, order.ms);
      case 'end':
        return socket.setTimeout(order.ms, () => socket.destroy()).destroySoon();
      case 'destroy':
        return void socket.destroy();
    }
  }

  return (order) => {
    try {
      obey(order);
    } catch (error) {
      lines.get(order.id)?.socket.destroy();
      // No report comes in the middle of an order.
      void Promise.resolve().then(() => fail(order.id, error as Error));
    }
  };
}
