import type { Client } from '../core/dispatch/client.ts';
import type { CoreParts } from '../core/core.ts';
import type { Command } from '../core/dispatch/command.ts';
import { CommandError } from '../core/dispatch/errors.ts';
import { fromByteString } from '../base/text/byte-string.ts';
import { errorText } from './error-text.ts';
import { ReplyDelay, type ReplyDelayParts } from './faults-delay.ts';

/**
 * A command's name in any case, such as `get`, `client` or `client setname`, or a test of a
 * request's words, the first of which is its name in upper case.
 */
export type CommandMatch = string | ((words: string[]) => boolean);

/** Trouble on demand, for the clients that are connected by a socket. */
export interface Faults {
  /**
   * Answers the next matching command with an error instead of running it. A message without a code
   * gets `ERR`. `times` is 1 unless given, and may be `Infinity`. Returns a function that undoes it.
   */
  failNext(match: CommandMatch, error: string | Error, options?: { times?: number }): () => void;
  /**
   * Holds each reply back for `ms` of real time, in order; commands still run at once. It replaces
   * an earlier delay. Returns a function that ends it and sends what is held.
   */
  delayReplies(ms: number): () => void;
  /** Closes every connection, without sending what is pending. New ones are still accepted. */
  dropConnections(): void;
  /** Undoes every `failNext` and `delayReplies`. */
  clear(): void;
}

type FaultParts = CoreParts<'commands' | 'dispatcher'> & ReplyDelayParts;

interface Failure {
  readonly matches: (client: Client, command: Command) => boolean;
  readonly text: string;
  left: number;
}

function wordsOf({ args }: Client): string[] {
  return Array.from({ length: args.count }, (_, index) => {
    const word = fromByteString(args.text(index));
    return index === 0 ? word.toUpperCase() : word;
  });
}

function matcherOf(match: CommandMatch, { commands }: FaultParts): Failure['matches'] {
  if (typeof match === 'function') {
    return (client) => {
      try {
        return match(wordsOf(client));
      } catch (error) {
        throw new CommandError(`ERR the test given to failNext threw: ${errorText(error)}`);
      }
    };
  }
  if (typeof match !== 'string')
    throw new TypeError("failNext takes a command's name or a function");
  const named = commands.get(match.toLowerCase().replace(' ', '|'));
  if (named === undefined) throw new RangeError(`There is no command named '${match}'`);
  return (_, command) => command === named || command.parent === named;
}

/** Nothing stands in a request's way until a fault is asked for. */
export function installFaults(parts: FaultParts): Faults {
  const { checks } = parts.dispatcher;
  const failures = new Set<Failure>();
  const delay = new ReplyDelay(parts);

  function check(client: Client, command: Command): boolean {
    if (client.link === undefined || client.role !== 'normal') return false;
    for (const failure of failures) {
      if (!failure.matches(client, command)) continue;
      if (--failure.left === 0) lift(failure);
      throw new CommandError(failure.text);
    }
    // A user's test may have dropped the connection, and its request with it.
    return !client.link.isOpen;
  }

  function lift(failure: Failure): void {
    failures.delete(failure);
    if (failures.size === 0) checks.set('fault', undefined);
  }

  return {
    failNext(match, error, { times = 1 } = {}) {
      if (!(times >= 1 && Math.floor(times) === times)) {
        throw new RangeError('times must be a positive integer or Infinity');
      }
      if (!error) throw new TypeError('failNext needs the error to reply with');
      const failure = { matches: matcherOf(match, parts), text: errorText(error), left: times };
      failures.add(failure);
      checks.set('fault', check);
      return () => lift(failure);
    },
    delayReplies(ms) {
      if (!Number.isFinite(ms) || ms < 0) {
        throw new RangeError('A delay must be a finite number of milliseconds, 0 or more');
      }
      return delay.begin(ms);
    },
    dropConnections() {
      for (const connection of [...parts.clients.connected.values()]) {
        if (connection.client.running) connection.doom('an injected fault');
        else connection.close();
      }
    },
    clear() {
      for (const failure of failures) lift(failure);
      delay.end();
    },
  };
}
