import type { Args } from '../args.ts';

/** The most that a request takes of V8's heap, in bytes. Most commands take none worth asking for. */
export interface Appetite {
  readonly fixed: number;
  readonly perArgument: number;
  readonly perByte: number;
  /** The one argument whose bytes count. Without it, all do. */
  readonly textAt?: number;
  /** A request that takes no more than this is never refused. */
  readonly free: number;
}

/** What is garbage as soon as the request ends. */
export const PASSING: Appetite = { fixed: 0, perArgument: 0, perByte: 0, free: 1024 * 1024 };
/** An object or two for each argument. */
export const LISTS: Appetite = { ...PASSING, perArgument: 128 };
/** Arguments as strings, which are built from pieces and may be quoted in an error. */
export const READS_TEXT: Appetite = { ...PASSING, perArgument: 128, perByte: 4 };
/** Text that stays with the connection, and is copied whenever that is described. */
export const LABELS: Appetite = { ...PASSING, perByte: 8, free: 8192 };
/** Code, of which something outlasts the request. */
export const KEEPS: Appetite = { fixed: 1024, perArgument: 0, perByte: 4, free: 0 };
/** A few bytes of a rule can make a selector, with all its tables. */
export const RULES: Appetite = { fixed: 4096, perArgument: 1024, perByte: 96, free: 0 };

/** For a command that an embedding program adds: it gets each argument as a string and a Buffer. */
export const CUSTOM: Appetite = { ...PASSING, perArgument: 384, perByte: 2 };

/** What to ask of the heap before running a request, or 0 if it runs in any case. */
export function demandOf(appetite: Appetite, args: Args): number {
  const { fixed, perArgument, perByte, textAt, free } = appetite;
  const text = perByte === 0 ? 0 : textAt === undefined ? args.byteLength : args.lengthOf(textAt);
  const bytes = fixed + perArgument * args.count + perByte * text;
  return bytes > free ? bytes : 0;
}
