import { chmodSync, lstatSync, rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { toByteString } from '../../base/text/byte-string.ts';
import type { Log } from '../../base/log.ts';
import type { Settings } from '../../config/settings.ts';
import type { Fields } from '../info.ts';
import type { Network } from './network.ts';

/** The failures that mean an optional address does not exist on this machine. */
const ABSENT = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EPROTONOSUPPORT', 'ENOPROTOOPT'];
const REASONS: Record<string, string> = {
  EADDRINUSE: 'Address already in use',
  EADDRNOTAVAIL: 'This machine has no such address',
  EACCES: 'Permission denied',
};

const PIPE_NAME = /^[\\/]{2}[.?][\\/]pipe[\\/]./i;

/** `bind`, and the port of each kind under its key. */
export type Addresses = Pick<Settings, 'bind'> & Readonly<Record<string, unknown>>;

/** A socket that holds its address. It makes no clients until it is told to serve. */
export interface Listener {
  readonly port: number;
  serve(): void;
  close(): void;
}

/** A way to take connections at each address of `bind`. */
export interface PortKind {
  /** The setting that holds the port. */
  readonly key: string;
  /** What the log and INFO call it, and its number among INFO's listeners. */
  readonly label: string;
  readonly number: number;
  /** False for a port that no Redis client could use. */
  readonly speaksResp?: boolean;
  /** Set before the start, it has the system pick the port. */
  anyPort?: boolean;
  listen(host: string, port: number): Promise<Listener>;
}

type Opener = Pick<PortKind, 'key' | 'listen'>;

/** One address of `bind`, with one of the ports. */
interface Place<Kind = PortKind> {
  readonly kind: Kind;
  readonly name: string;
  readonly optional: boolean;
  readonly port: number;
}

type OpenPlace = Place & Listener;

export class ListenError extends Error {
  /** `key` is the setting that asked for the socket. */
  constructor(
    readonly key: string,
    place: string,
    cause: unknown,
  ) {
    const { code = '', message } = cause as NodeJS.ErrnoException;
    super(`Could not listen on ${place}: ${REASONS[code] ?? message}`, { cause });
  }
}

function placeOf<Kind>(kind: Kind, address: string, port: number): Place<Kind> {
  const name = address.replace(/^-/, '');
  return { kind, name, optional: name !== address, port };
}

function placesOf(addresses: Addresses, kind: PortKind): Place[] {
  const port = addresses[kind.key] as number;
  return port === 0 ? [] : addresses.bind.map((address) => placeOf(kind, address, port));
}

function isSame(a: Place, b: Place): boolean {
  return a.kind === b.kind && a.name === b.name && a.port === b.port;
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
  /** Plain TCP, then the kinds that features have added. */
  readonly kinds: PortKind[] = [
    { key: 'port', label: 'tcp', number: 0, listen: (host, port) => this.listenTcp(host, port) },
  ];
  /** Whether the addresses have been promised to a host program, and may not move. */
  pinned = false;
  /** Whether the system was asked for a free port, so that none can be derived from it. */
  picksPorts = false;

  private readonly serving = new Set<OpenPlace>();
  private readonly ports = new Map<PortKind, number>();
  private socketFile: string | undefined = undefined;

  constructor(
    private readonly network: Network,
    private readonly settings: Readonly<Settings>,
    private readonly log: Log,
  ) {}

  /** The plain TCP port in use, or 0. */
  get port(): number {
    return this.portOf(this.kinds[0]);
  }

  /** The port of the first kind that is in use, or 0. */
  get mainPort(): number {
    const kinds = this.kinds.filter(({ speaksResp = true }) => speaksResp);
    return kinds.map((kind) => this.portOf(kind)).find((port) => port !== 0) ?? 0;
  }

  portOf(kind: PortKind): number {
    return this.ports.get(kind) ?? 0;
  }

  /** Whether a client can come by a socket of the loop's own. */
  get servesPlain(): boolean {
    return this.port !== 0 || this.settings.unixsocket !== '';
  }

  /** With `anyPort`, the system picks the port. A failure is an error of one line. */
  async open(anyPort: boolean): Promise<void> {
    const { port, bind, unixsocket } = this.settings;
    const [tcp, ...others] = this.kinds;
    this.picksPorts ||= anyPort || others.some((kind) => kind.anyPort && kind.speaksResp !== false);
    // First, so that a port which the system picks cannot be one of these.
    for (const place of others.flatMap((kind) => placesOf(this.settings, kind))) {
      this.serve(await this.claim(place));
    }
    for (const kind of others.filter((each) => each.anyPort)) {
      for (const address of bind) {
        this.serve(await this.claim(placeOf(kind, address, this.portOf(kind))));
      }
    }
    for (const address of anyPort || port !== 0 ? bind : []) {
      this.serve(await this.claim(placeOf(tcp, address, anyPort ? this.port : port)));
    }
    if (unixsocket !== '') await this.openLocal(unixsocket);
    if (!this.servesPlain && this.mainPort === 0) {
      throw new Error('Nowhere to listen: give a port and an address, or a Unix socket');
    }
  }

  /** Takes one port, or if that is 0 a free one, at each address. The caller owns the sockets. */
  async openApart(kind: Opener, addresses: readonly string[], port: number): Promise<Listener[]> {
    const opened: Listener[] = [];
    try {
      for (const address of addresses) {
        const place = await this.claim(placeOf(kind, address, opened.at(0)?.port ?? port));
        if (place !== undefined) opened.push(place);
      }
      return opened;
    } catch (error) {
      for (const place of opened) place.close();
      throw error;
    }
  }

  /** `serve` is given the listening socket, and by default makes clients of its callers. */
  async listenTcp(
    host: string,
    port: number,
    serve = (fd: number): void => this.network.acceptFrom(fd, true),
  ): Promise<Listener> {
    const { sockets, loop } = this.network;
    const fd = await sockets.listen({ host, port, backlog: this.settings.tcpBacklog });
    if (fd >= loop.setSize) {
      sockets.close(fd);
      throw new Error('Too many open files');
    }
    return {
      port: (sockets.localAddress(fd) as { port: number }).port,
      serve: () => serve(fd),
      close: () => sockets.close(fd),
    };
  }

  /**
   * Takes the `wanted` addresses, calls `commit`, and only then serves them and gives up the others.
   * If either step throws, the old ones stay. One move must end before the next begins.
   */
  async move(wanted: Addresses, commit: () => void): Promise<void> {
    const leaving = new Set(this.serving);
    const coming = this.kinds
      .flatMap((kind) => placesOf(wanted, kind))
      .filter((place) => {
        const kept = [...leaving].find((old) => isSame(old, place));
        return kept === undefined || !leaving.delete(kept);
      });
    // Addresses can overlap, as * does with any other, so a port that is wanted again goes first.
    const displaced = [...leaving].filter((old) => coming.some(({ port }) => port === old.port));
    for (const old of displaced) this.close(old);
    const claimed: (OpenPlace | undefined)[] = [];
    try {
      for (const place of coming) claimed.push(await this.claim(place));
      commit();
    } catch (error) {
      for (const place of claimed) place?.close();
      for (const old of displaced) await this.reopen(old);
      this.notePorts();
      throw error;
    }
    for (const old of leaving) this.close(old);
    for (const place of claimed) this.serve(place);
    this.notePorts();
  }

  /** INFO's lines. Redis numbers a listener by its kind, so there may be gaps. */
  describe(): Fields {
    const { bind, unixsocket } = this.settings;
    const addresses = bind.map((address) => `bind=${toByteString(address)}`).join(',');
    const fields: Fields = { tcp_port: this.mainPort };
    if (unixsocket !== '') fields.listener1 = `name=unix,bind=${toByteString(unixsocket)}`;
    for (const [{ label, number }, port] of this.ports) {
      fields[`listener${number}`] = `name=${label},${addresses},port=${port}`;
    }
    return Object.fromEntries(Object.entries(fields).sort(([a], [b]) => (a < b ? -1 : 1)));
  }

  /** The sockets themselves close with the loop. A named pipe has no file. */
  removeSocketFile(): void {
    if (this.socketFile !== undefined) rmSync(this.socketFile, { force: true });
  }

  private serve(place: OpenPlace | undefined): void {
    if (place === undefined) return;
    place.serve();
    this.serving.add(place);
    this.ports.set(place.kind, place.port);
  }

  private close(place: OpenPlace): void {
    if (this.serving.delete(place)) place.close();
  }

  private notePorts(): void {
    this.ports.clear();
    for (const { kind, port } of this.serving) this.ports.set(kind, port);
  }

  private async reopen(place: Place): Promise<void> {
    try {
      this.serve(await this.claim(place));
    } catch (error) {
      this.log.warning(`An address was lost in a failed change. ${(error as Error).message}`);
    }
  }

  /** Gives undefined for an optional address that this machine lacks. */
  private async claim<Kind extends Opener>(
    place: Place<Kind>,
  ): Promise<(Place<Kind> & Listener) | undefined> {
    const { kind, name, optional, port } = place;
    try {
      const host = await numericHost(name);
      return { ...place, ...(await kind.listen(host, port)) };
    } catch (error) {
      const absent = ABSENT.includes((error as NodeJS.ErrnoException).code ?? '');
      if (!optional || !absent) throw new ListenError(kind.key, `${name}:${port}`, error);
      this.log.verbose(`Skipping ${name}, which this machine does not have`);
      return undefined;
    }
  }

  private async openLocal(path: string): Promise<void> {
    try {
      const opening = process.platform === 'win32' ? this.listenPipe(path) : this.listenUnix(path);
      this.network.acceptFrom(await opening, false);
    } catch (error) {
      throw new ListenError('unixsocket', path, error);
    }
  }

  private async listenUnix(path: string): Promise<number> {
    const { tcpBacklog: backlog, unixsocketperm } = this.settings;
    // A server that was killed leaves its socket behind. Any other file is not ours to remove.
    if (lstatSync(path, { throwIfNoEntry: false })?.isSocket()) rmSync(path);
    const fd = await this.network.sockets.listen({ path, backlog });
    this.socketFile = resolve(path);
    if (unixsocketperm !== 0) chmodSync(path, unixsocketperm);
    return fd;
  }

  /** No file call may be given a pipe's name: each would connect to it. */
  private async listenPipe(path: string): Promise<number> {
    const { tcpBacklog: backlog, unixsocketperm } = this.settings;
    if (!PIPE_NAME.test(path)) {
      throw new Error('On Windows, unixsocket names a pipe, such as \\\\.\\pipe\\redis');
    }
    if (unixsocketperm !== 0) throw new Error('unixsocketperm is not supported on Windows');
    return this.network.sockets.listen({ path, backlog });
  }
}
