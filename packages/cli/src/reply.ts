import type { Frame } from '@tiny-redis/resp';
import { byteString, bytesOf } from './escape.ts';

export type Reply = Frame<Uint8Array>;
/** A command's name and arguments. Strings are sent as UTF-8. */
export type Command = readonly (string | Uint8Array)[];

export function isError(reply: Reply): boolean {
  return reply.type === 'error' || reply.type === 'bulkError';
}

/** The elements of an aggregate, with a map's pairs flattened. Other replies have none. */
export function itemsOf(reply: Reply): Reply[] {
  if (reply.type === 'map') return reply.value.flat();
  return Array.isArray(reply.value) ? reply.value : [];
}

/** A string or number as a byte string. Anything else is empty. */
export function scalarOf(reply: Reply | undefined): string {
  if (reply === undefined || reply.value === null || Array.isArray(reply.value)) return '';
  if (reply.type === 'double') return reply.text ?? String(reply.value);
  return reply.value instanceof Uint8Array ? byteString(reply.value) : String(reply.value);
}

/** A string or number, read as UTF-8. */
export function textOf(reply: Reply | undefined): string {
  return bytesOf(scalarOf(reply)).toString();
}

/** A word of a command in lower case, or '' if there is none. */
export function wordAt(command: Command, index: number): string {
  return byteString((command[index] ?? '').slice(0, 64)).toLowerCase();
}

/** Throws an error reply, and passes any other. */
export function accepted(reply: Reply, context = ''): Reply {
  if (isError(reply)) throw new Error(context + textOf(reply));
  return reply;
}
