import { NO_MORE, WRITABLE, type EventLoop } from '@tiny-redis/ae-core';
import type { Network } from './network/network.ts';
import type { CoreParts } from './core.ts';

const DEFAULT_TIMEOUT_MS = 10_000;
/** The failures that mean a source address is not this machine's, or is of the wrong family. */
const UNUSABLE_SOURCE = ['EADDRNOTAVAIL', 'EAFNOSUPPORT', 'EINVAL', 'ERR_INVALID_IP_ADDRESS'];

/** A connected socket, which is read, written, watched and closed through `network.loop`. */
export interface OpenSocket {
  readonly network: Network;
  readonly fd: number;
}

/** A socket that is connecting, alone on a loop of its own. */
export interface Line {
  readonly loop: EventLoop;
  readonly fd: number;
  /** For a loop that cannot block: keeps the thread for up to `ms`, until the socket may be ready. */
  readonly wait?: (ms: number) => void;
}

/** The numeric ends of a connection. `name` is the host as it was given. */
export interface Route {
  readonly host: string;
  readonly port: number;
  readonly name: string;
  readonly source?: string;
}

export interface DialOptions {
  /** A name or a numeric address. */
  readonly host: string;
  readonly port: number;
  /** The local address to connect from. As in Redis, the system picks if it cannot be used. */
  readonly source?: string;
  /** Connects in place of plain TCP. */
  readonly via?: { connect(route: Route, signal: AbortSignal): Promise<OpenSocket> };
  /** For the lookup, the connection and the handshake together. */
  readonly timeoutMs?: number;
  readonly signal?: AbortSignal;
}

function rejectionOn(signal: AbortSignal): Promise<never> {
  return new Promise((_, reject) => {
    signal.addEventListener('abort', () => reject(signal.reason as Error));
  });
}

async function addressesOf(host: string): Promise<string[]> {
  if (/^\d+(\.\d+){3}$|:/.test(host)) return [host];
  const { lookup } = await import('node:dns/promises');
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

async function connectPlain(
  network: Network,
  { host, port, source }: Route,
  signal: AbortSignal,
): Promise<OpenSocket> {
  const { loop, sockets } = network;
  const fd = sockets.connect({ host, port }, source);
  try {
    await new Promise<void>((resolve) => {
      signal.addEventListener('abort', () => resolve());
      loop.createFileEvent(fd, WRITABLE, () => {
        loop.deleteFileEvent(fd, WRITABLE);
        resolve();
      });
    });
    signal.throwIfAborted();
    sockets.finishConnect(fd);
    return { network, fd };
  } catch (error) {
    sockets.close(fd);
    throw error;
  }
}

async function connect(
  network: Network,
  options: DialOptions,
  signal: AbortSignal,
): Promise<OpenSocket> {
  const { host: name, port, source, via } = options;
  const take = async (route: Route): Promise<OpenSocket> => {
    try {
      return await (via ? via.connect(route, signal) : connectPlain(network, route, signal));
    } catch (error) {
      const { code = '' } = error as NodeJS.ErrnoException;
      if (!route.source || signal.aborted || !UNUSABLE_SOURCE.includes(code)) throw error;
      return take({ ...route, source: undefined });
    }
  };
  let failure: unknown = new Error(`${name} has no address`);
  for (const host of await Promise.race([addressesOf(name), rejectionOn(signal)])) {
    signal.throwIfAborted();
    try {
      return await take({ host, port, name, source: source || undefined });
    } catch (error) {
      failure = error;
    }
  }
  signal.throwIfAborted();
  throw failure;
}

/**
 * Connects to another server. The caller owns the socket, which has no file event yet, until it
 * closes it or makes a client of it with `network.adopt(fd)`.
 */
export async function dial(
  { network, lifecycle }: CoreParts<'network' | 'lifecycle'>,
  options: DialOptions,
): Promise<OpenSocket> {
  const { signal, timeoutMs = DEFAULT_TIMEOUT_MS } = options;
  signal?.throwIfAborted();
  if (lifecycle.stopped) throw new Error('The server has stopped');
  if (network.unreachable?.(options.port)) {
    throw Object.assign(new Error('Connection refused'), { code: 'ECONNREFUSED' });
  }
  const attempt = new AbortController();
  const cancel = (): void => attempt.abort(signal?.reason);
  const stop = (): void => attempt.abort(new Error('The server has stopped'));
  const timer = network.loop.createTimeEvent(timeoutMs, () => {
    attempt.abort(Object.assign(new Error('Connection timed out'), { code: 'ETIMEDOUT' }));
    return NO_MORE;
  });
  signal?.addEventListener('abort', cancel);
  lifecycle.onStop.add(stop);
  try {
    return await connect(network, options, attempt.signal);
  } finally {
    network.loop.deleteTimeEvent(timer);
    signal?.removeEventListener('abort', cancel);
    lifecycle.onStop.remove(stop);
  }
}
