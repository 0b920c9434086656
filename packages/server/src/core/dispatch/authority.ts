import type { Args } from './args.ts';
import type { Client } from './client.ts';
import type { Command } from './command.ts';

/** Who clients are and what they may do, for the parts that must ask outside the usual check. */
export interface Authority {
  /** A byte string, or undefined for a client that may do anything. */
  userNameOf(client: Client): string | undefined;
  hasUser(name: string): boolean;
  /** Whether the client may send a request. Asking counts as no denial. */
  permits(client: Client, command: Command, args: Args): boolean;
  /** Whether the running command may read keys that its arguments do not name. */
  mayReadAnyKey(client: Client): boolean;
  /** The error for a queued request that its client has since lost the right to. */
  recheck(client: Client, command: Command): string | undefined;
}

/** The authority of a server that has no users. */
export const ANYONE: Authority = {
  userNameOf: () => undefined,
  hasUser: (name) => name === 'default',
  permits: () => true,
  mayReadAnyKey: () => true,
  recheck: () => undefined,
};
