import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Settings } from '../config/config.ts';
import { toByteString } from '../dispatch/errors.ts';
import type { Log } from '../log.ts';
import type { Fields } from '../metrics/info.ts';
import type { Tls } from '../tls/tls.ts';
import type { Network } from './network.ts';

/** The failures that mean an optional address does not exist on this machine. */
const ABSENT = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOPROTOOPT'];
const REASONS: Record<string, string> = {
  EADDRINUSE: 'Address already in use',
  EADDRNOTAVAIL: 'This machine has no such address',
  EACCES: 'Permission denied',
};

function failure(place: string, error: unknown): Error {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return new Error(`Could not listen on ${place}: ${REASONS[code] ?? message}`, { cause: error });
}

async function numericHost(name: string): Promise<string> {
  if (name === '*') return '0.0.0.0';
  if (name === '::*') return '::';
  if (name.includes(':') || /^[\d.]+$/.test(name)) return name;
  const { lookup } = await import('node:dns/promises');
  return (await lookup(name, { family: 4 })).address;
}

/** The sockets that take new connections. */
export class Listeners {
  /** The TCP port in use, or 0. */
  port = 0;
  /** The TLS port in use, or 0. */
  tlsPort = 0;

  private socketFile: string | undefined = undefined;

  constructor(
    private readonly network: Network,
    private readonly settings: Readonly<Settings>,
    private readonly log: Log,
  ) {}

  /** With `anyPort`, the system picks the port. A failure is an error of one line. */
  async open(anyPort: boolean, tls: Tls): Promise<void> {
    const { port, tlsPort, bind, unixsocket } = this.settings;
    // First, so that a port which the system picks cannot be this one.
    if (tlsPort !== 0) {
      for (const address of bind) {
        await this.openAt(address, tlsPort, async (host) => {
          await tls.listen(host, tlsPort);
          this.tlsPort = tlsPort;
        });
      }
    }
    if (anyPort || port !== 0) {
      for (const address of bind) await this.openTcp(address, anyPort ? this.port : port);
    }
    if (unixsocket !== '') await this.openUnix(unixsocket);
    if (this.port === 0 && this.tlsPort === 0 && unixsocket === '') {
      throw new Error('Nowhere to listen: give a port and an address, or a Unix socket');
    }
  }

  /** INFO's lines. Redis numbers a listener by its kind, so there may be gaps. */
  describe(): Fields {
    const { bind, unixsocket } = this.settings;
    const addresses = bind.map((address) => `bind=${toByteString(address)}`).join(',');
    const fields: Fields = { tcp_port: this.port || this.tlsPort };
    if (this.port !== 0) fields.listener0 = `name=tcp,${addresses},port=${this.port}`;
    if (unixsocket !== '') fields.listener1 = `name=unix,bind=${toByteString(unixsocket)}`;
    if (this.tlsPort !== 0) fields.listener2 = `name=tls,${addresses},port=${this.tlsPort}`;
    return fields;
  }

  /** The sockets themselves close with the loop. */
  removeSocketFile(): void {
    if (this.socketFile !== undefined) rmSync(this.socketFile, { force: true });
  }

  private openTcp(address: string, port: number): Promise<void> {
    const { sockets } = this.network;
    return this.openAt(address, port, async (host) => {
      const fd = await sockets.listen({ host, port, backlog: this.settings.tcpBacklog });
      this.port = (sockets.localAddress(fd) as { port: number }).port;
      this.network.acceptFrom(fd, true);
    });
  }

  private async openAt(
    address: string,
    port: number,
    listen: (host: string) => Promise<void>,
  ): Promise<void> {
    const name = address.replace(/^-/, '');
    try {
      await listen(await numericHost(name));
    } catch (error) {
      const absent = ABSENT.includes((error as NodeJS.ErrnoException).code ?? '');
      if (name === address || !absent) throw failure(`${name}:${port}`, error);
      this.log.verbose(`Skipping ${name}, which this machine does not have`);
    }
  }

  private async openUnix(path: string): Promise<void> {
    const { tcpBacklog: backlog, unixsocketperm } = this.settings;
    try {
      // A server that was killed leaves its socket behind. Any other file is not ours to remove.
      if (lstatSync(path, { throwIfNoEntry: false })?.isSocket()) rmSync(path);
      const fd = await this.network.sockets.listen({ path, backlog });
      this.socketFile = resolve(path);
      if (unixsocketperm !== 0) chmodSync(path, unixsocketperm);
      this.network.acceptFrom(fd, false);
    } catch (error) {
      throw failure(path, error);
    }
  }
}
