import type { CommandSpec } from '../core/dispatch/command.ts';
import { keyRange, type KeyFlag, type KeySpec } from '../core/dispatch/key-specs.ts';
import { toByteString } from '../base/text/byte-string.ts';
import { RELEASES } from '../base/release.ts';

type Word = string | number | bigint | Uint8Array;
type Reply<Text> = Text | number | bigint | null | Reply<Text>[];

/** What a command may return. A RESP2 client gets the stand-ins that Redis uses for RESP3's types. */
export type CommandResult =
  | Word
  | boolean
  | null
  | readonly CommandResult[]
  | ReadonlySet<CommandResult>
  | ReadonlyMap<CommandResult, CommandResult>
  | { readonly [field: string]: CommandResult };

/** What a command works with. It holds until `run` returns. */
export interface CommandContext {
  /** The words after the command's name, read as UTF-8. */
  readonly args: string[];
  /** The same words, as they were sent. */
  readonly argBytes: Uint8Array[];
  /** Runs a command with the caller's rights, and returns its RESP2 reply. An error is thrown. */
  readonly call: (name: string, ...args: Word[]) => Reply<string>;
  /** Like `call`, with each string of the reply as bytes. */
  readonly callBytes: (name: string, ...args: Word[]) => Reply<Uint8Array>;
}

/** A command written in TypeScript. */
export interface CommandDefinition {
  /** Up to 128 letters, digits and `_.:-`. Clients may send it in any case. It hides a built-in
   * that came after Redis 7.2, and may not be the name of an older one. */
  readonly name: string;
  /** For COMMAND DOCS. */
  readonly summary?: string;
  /** As in Redis: the number of words with the name, or if negative, the least. Default: -1. */
  readonly arity?: number;
  /**
   * Which words are keys, where the name is word 0. `last` is `first` unless given, and counts from
   * the end if negative. `step` is 1 unless given. Default: no keys.
   */
  readonly keys?: { readonly first: number; readonly last?: number; readonly step?: number };
  /** It may not write, and so runs on a replica, past `maxmemory` and for users who only read. */
  readonly readOnly?: boolean;
  /**
   * Runs with no other command in between, so it must be synchronous. Returning nothing replies with
   * null. A throw is an error reply; as in a script, the writes before it stay.
   */
  readonly run: (context: CommandContext) => CommandResult | void;
}

const NAME = /^[\w.:-]{1,128}$/;

function keySpecsOf({ name, keys, readOnly }: CommandDefinition, arity: number): KeySpec[] {
  if (keys === undefined) return [];
  const { first, last = first, step = 1 } = keys;
  const inOrder = first >= 1 && step >= 1 && (last < 0 || last >= first);
  if (![first, last, step].every(Number.isSafeInteger) || !inOrder) {
    throw new RangeError(`The keys of '${name}' must be like { first: 1, last: -1, step: 1 }`);
  }
  // The keys of a request that is too short could not be found, and so not be checked.
  const furthest = Math.max(first, last);
  if (furthest >= Math.abs(arity)) {
    throw new RangeError(
      `'${name}' has a key at word ${furthest}, so it needs an arity such as ${furthest + 1} or -${furthest + 1}`,
    );
  }
  const flags: KeyFlag[] = readOnly ? ['RO', 'access'] : ['RW', 'access', 'update'];
  return [keyRange(first, { last: last < 0 ? last : last - first, step }, ...flags)];
}

/** All of a definition but its body, in the command table's terms. Throws if it makes no sense. */
export function declarationOf(definition: CommandDefinition): CommandSpec {
  const { name, summary = 'A command of the application.', arity = -1, run } = definition;
  if (typeof name !== 'string' || !NAME.test(name)) {
    throw new TypeError("A command's name must be 1 to 128 letters, digits and _.:-");
  }
  if (!Number.isSafeInteger(arity) || arity === 0) {
    throw new RangeError(`The arity of '${name}' must be an integer other than 0`);
  }
  if (typeof run !== 'function') throw new TypeError(`'${name}' needs a run function`);
  if (Object.prototype.toString.call(run).startsWith('[object Async')) {
    throw new TypeError(`'${name}' cannot be async: a command is atomic, so it must not wait`);
  }
  return {
    name: name.toLowerCase(),
    summary: toByteString(summary),
    // Not a recent one, whose name another definition could take.
    since: RELEASES['7.2'],
    arity,
    flags: definition.readOnly ? ['readonly'] : ['write', 'denyoom'],
    keys: keySpecsOf(definition, arity),
  };
}
