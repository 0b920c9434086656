import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { connect, isIP, type Socket } from 'node:net';
import type { Options } from './options.ts';

const CONNECT_TIMEOUT_MS = 10_000;
const REASONS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'Connection refused',
  ECONNRESET: 'Connection reset by peer',
  ENOENT: 'No such file or directory',
  ENOTFOUND: 'Name or service not known',
  EACCES: 'Permission denied',
  EISDIR: 'Is a directory',
  EPIPE: 'Broken pipe',
};

export function addressOf({ socket, host, port }: Options): string {
  return socket ?? `${isIP(host) === 6 ? `[${host}]` : host}:${port}`;
}

export function reasonOf(failure: unknown): string {
  const { code = '', reason, message } = failure as NodeJS.ErrnoException & { reason?: string };
  return REASONS[code] ?? reason ?? (message || code);
}

export function readNamedFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (cause) {
    throw new Error(`Can't open file '${path}': ${reasonOf(cause)}`, { cause });
  }
}

/** Opens a TCP, Unix or TLS connection. */
export async function dial(options: Options): Promise<Socket> {
  let timer: NodeJS.Timeout | undefined;
  try {
    const socket = options.tls ? await connectTls(options) : connect(targetOf(options));
    timer = setTimeout(() => socket.destroy(new Error('Connection timed out')), CONNECT_TIMEOUT_MS);
    await once(socket, options.tls ? 'secureConnect' : 'connect');
    return socket.setNoDelay(true).setKeepAlive(true, 15_000);
  } catch (cause) {
    const message = `Could not connect to Redis at ${addressOf(options)}: ${reasonOf(cause)}`;
    throw new Error(message, { cause });
  } finally {
    clearTimeout(timer);
  }
}

function targetOf({
  socket,
  host,
  port,
}: Options): { path: string } | { host: string; port: number } {
  return socket === undefined ? { host, port } : { path: socket };
}

async function connectTls(options: Options): Promise<Socket> {
  // Loaded on demand, to keep it out of every other run's start-up.
  const tls = await import('node:tls');
  const read = (path?: string): Buffer | undefined =>
    path === undefined ? undefined : readNamedFile(path);
  return tls.connect({
    ...targetOf(options),
    servername: options.sni ?? (isIP(options.host) ? undefined : options.host),
    ca: read(options.cacert),
    cert: read(options.cert),
    key: read(options.key ?? options.cert),
    rejectUnauthorized: !options.insecure,
    // Redis certificates from a private authority seldom name their host, and redis-cli accepts them.
    ...(options.cacert !== undefined &&
      options.sni === undefined && { checkServerIdentity: () => undefined }),
  });
}
