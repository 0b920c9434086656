import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { PASSING } from '../../core/dispatch/js-heap/appetites.ts';
import { countedKeys } from '../../core/dispatch/key-specs.ts';
import { ALLOW_OOM, NO_WRITES, UNDECLARED } from './flags.ts';

const FLAGS = ['noscript', 'stale', 'skip_monitor', 'no_mandatory_keys'] as const;

/** What the declarations of EVAL, EVALSHA, FCALL and their read-only forms share. */
export function invocationSpec(
  name: string,
  subject: string,
  readOnly: boolean,
): Pick<CommandSpec, 'name' | 'syntax' | 'arity' | 'flags' | 'keys' | 'appetite'> {
  return {
    // A digest has 40 bytes, but a script or a function's name may be quoted in an error.
    appetite: subject === 'sha1' ? undefined : { ...PASSING, perByte: 4, textAt: 1 },
    name: readOnly ? `${name}_ro` : name,
    syntax: `${subject} numkeys [key [key ...]] [arg [arg ...]]`,
    arity: -3,
    flags: [...FLAGS, readOnly ? 'readonly' : 'may_replicate'],
    keys: [readOnly ? countedKeys(2, 'RO', 'access') : countedKeys(2, 'RW', 'access', 'update')],
  };
}

export function readKeyCount(args: Args, error?: string): number {
  const count = args.integer(2, error);
  if (count > args.count - 3) {
    throw new CommandError("ERR Number of keys can't be greater than number of args");
  }
  if (count < 0) throw new CommandError("ERR Number of keys can't be negative");
  return count;
}

/** The flags under which a script runs, given those that it declares. */
export function flagsOfRun(declared: number, readOnly: boolean): number {
  if (declared & UNDECLARED) return readOnly ? declared | NO_WRITES : declared;
  if (declared & NO_WRITES) return declared | ALLOW_OOM;
  if (!readOnly) return declared;
  throw new CommandError('ERR Can not execute a script with write flag using *_ro command.');
}

/** Whether a request ends in nothing, or in SYNC or ASYNC. A VM is dropped at once either way. */
export function hasFlushMode({ args }: Client): boolean {
  return args.count === 2 || (args.count === 3 && (args.is(2, 'sync') || args.is(2, 'async')));
}
