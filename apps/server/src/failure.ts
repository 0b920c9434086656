import { redis } from '@tiny-redis/server/internal';

interface Failure extends Error {
  /** The setting that asked for a socket which could not be opened. */
  readonly key?: string;
  readonly cause?: { readonly code?: string };
}

/** Why the server failed, and for an address in use, what to do about it: by default, take the next port. */
export function explain(error: unknown, otherwise?: (flag: string) => string): string {
  if (!(error instanceof Error)) return String(error);
  const { message, key = '', cause } = error as Failure;
  const name = redis.schema.byKey.get(key)?.name;
  if (name === undefined || cause?.code !== 'EADDRINUSE') return message;
  if (key === 'unixsocket') return `${message}. Choose another path with --${name}.`;
  const port = Number(/:(\d+): [^:]*$/.exec(message)?.[1]);
  const example = port < 65535 ? `, as in --${name} ${port + 1}` : ` with --${name}`;
  const advice = otherwise?.(`--${name}`) ?? `choose another${example}`;
  return `${message}. Stop the program that has this port, or ${advice}.`;
}

export function complain(message: string): void {
  // It may quote a damaged file, whose bytes must neither break the line nor steer a terminal.
  console.error(`tiny-redis-server: ${message.replace(/\p{Cc}/gu, '?')}`);
}
