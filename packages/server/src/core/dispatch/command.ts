import type { Client } from './client.ts';
import type { Declaration, Declared } from './declaration.ts';

export { CATEGORIES, FLAG, type Category, type Flag, type Group } from './declaration.ts';

export type CommandSpec = Declaration<Client>;
export type Command = Declared<Client>;

export const ADMIN_FLAGS = ['admin', 'noscript', 'loading', 'stale'] as const;
/** Commands with these flags work in any state of the server or the connection. */
export const ALWAYS = ['noscript', 'loading', 'stale', 'fast', 'no_auth', 'allow_busy'] as const;

/** Gives a declaration its type. */
export function defineCommand(spec: CommandSpec): CommandSpec {
  return spec;
}
