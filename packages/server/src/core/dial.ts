import { NO_MORE, WRITABLE, type EventLoop } from '@tiny-redis/ae-core';
import type { Network } from './network/network.ts';
import type { CoreParts } from './core.ts';

const DEFAULT_TIMEOUT_MS = 10_000;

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

export interface DialOptions {
  /** A name or a numeric address. */
  readonly host: string;
  readonly port: number;
  /** Connects in place of plain TCP. `name` is the host as it was given. */
  readonly via?: {
    connect(host: string, port: number, name: string, signal: AbortSignal): Promise<OpenSocket>;
  };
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
  const { lookup } = await import('node:dns/promises');
  return (await lookup(host, { all: true })).map(({ address }) => address);
}

async function connectPlain(
  network: Network,
  address: { host: string; port: number },
  signal: AbortSignal,
): Promise<OpenSocket> {
  const { loop, sockets } = network;
  const fd = sockets.connect(address);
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
  const { host: name, port, via } = options;
  let failure: unknown = new Error(`${name} has no address`);
  for (const host of await Promise.race([addressesOf(name), rejectionOn(signal)])) {
    signal.throwIfAborted();
    try {
      return await (via
        ? via.connect(host, port, name, signal)
        : connectPlain(network, { host, port }, signal));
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
