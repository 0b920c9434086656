import type { Host } from '../host.ts';
import type { Command } from '../session.ts';

const STREAMS = ['subscribe', 'psubscribe', 'ssubscribe', 'monitor'];
/** These would make the request another user than its token's. */
const LOGINS = ['auth', 'hello', 'reset'];
/** These do not give exactly one reply and leave the connection open. */
const IRREGULAR = 'unsubscribe punsubscribe sunsubscribe quit sync psync replconf'.split(' ');
/** These would end a transaction early, or fail without discarding it. */
const BRACKETS = ['multi', 'exec', 'discard', 'watch'];
/** The server takes no longer name, even in `rename-command`. */
const LONGEST_NAME = 1024;

/** A word in lower case, as far as it matters here. */
export function nameOf(command: Command, index = 0): string {
  const word = command[index] ?? '';
  if (typeof word !== 'object') return String(word).slice(0, LONGEST_NAME).toLowerCase();
  return String.fromCharCode(...word.subarray(0, LONGEST_NAME)).toLowerCase();
}

export function isStream(command: Command): boolean {
  return STREAMS.includes(nameOf(command));
}

/** The error for a command that cannot be sent for a reply over HTTP. */
export function objectionTo(
  host: Host,
  command: Command,
  inTransaction = false,
): string | undefined {
  const sent = nameOf(command);
  const name = host.declaredName?.(sent) ?? sent;
  const error = (reason: string): string => `ERR ${name.toUpperCase()} ${reason}`;
  if (STREAMS.includes(name)) return error(`needs a request of its own, to the path /${name}`);
  if (LOGINS.includes(name)) return error('is not supported over HTTP, where the token logs in');
  if (IRREGULAR.includes(name)) return error('is not supported over HTTP');
  if (name === 'client' && nameOf(command, 1) === 'reply') {
    return error('REPLY is not supported over HTTP');
  }
  if (inTransaction && BRACKETS.includes(name)) return error('is not allowed in /multi-exec');
  return undefined;
}
