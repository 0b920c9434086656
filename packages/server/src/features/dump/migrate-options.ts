import { copyOf, type Slice } from '@tiny-redis/keyspace/internal';
import type { Args } from '../../core/dispatch/args.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { positionsIn, type KeyFlag, type KeyPositions } from '../../core/dispatch/key-specs.ts';

const KEY = 3;
const FIRST_OPTION = 6;
const DEFAULT_TIMEOUT_MS = 1000;
const MOST_TIMEOUT_MS = 2 ** 31 - 1;

export const MIGRATED_KEY: readonly KeyFlag[] = ['RW', 'access', 'delete'];

/** A MIGRATE request. It owns its bytes, so it can outlast the command. */
export interface MigrateOptions {
  readonly host: string;
  readonly port: number;
  readonly keys: readonly Slice[];
  readonly targetDb: string;
  /** The longest that the target may stay silent. */
  readonly timeoutMs: number;
  readonly copy: boolean;
  readonly replace: boolean;
  /** The arguments of AUTH, if any. */
  readonly credentials: readonly Slice[];
}

function credentialCount(word: string): number {
  return word === 'auth' ? 1 : word === 'auth2' ? 2 : 0;
}

export function readMigrateOptions(args: Args): MigrateOptions {
  let keys = [args.at(KEY)];
  let credentials: Slice[] = [];
  let copy = false;
  let replace = false;
  for (let i = FIRST_OPTION; i < args.count; i++) {
    const word = args.keyword(i);
    const count = credentialCount(word);
    if (word === 'copy') {
      copy = true;
    } else if (word === 'replace') {
      replace = true;
    } else if (count > 0 && i + count < args.count) {
      credentials = args.from(i + 1, i + 1 + count);
      i += count;
    } else if (word === 'keys') {
      if (args.lengthOf(KEY) > 0) {
        throw new CommandError(
          'ERR When using MIGRATE KEYS option, the key argument must be set to the empty string',
        );
      }
      keys = args.from(i + 1);
      break;
    } else {
      throw syntaxError();
    }
  }
  const timeout = args.integer(5);
  return {
    host: args.excerpt(1),
    port: Number.parseInt(args.excerpt(2), 10),
    keys: keys.map(copyOf),
    targetDb: String(args.int64(4)),
    timeoutMs: timeout > 0 ? Math.min(timeout, MOST_TIMEOUT_MS) : DEFAULT_TIMEOUT_MS,
    copy,
    replace,
    credentials: credentials.map(copyOf),
  };
}

/** A password may itself be the word KEYS, so the options are read in order. */
export function findMigratedKeys(args: Args): KeyPositions | undefined {
  for (let i = FIRST_OPTION; i < args.count; i += 1 + credentialCount(args.keyword(i))) {
    if (!args.is(i, 'keys')) continue;
    if (args.lengthOf(KEY) > 0) return undefined;
    return positionsIn([{ first: i + 1, count: args.count - i - 1, step: 1, flags: MIGRATED_KEY }]);
  }
  return [{ index: KEY, flags: MIGRATED_KEY }];
}

export function isCredential(args: Args, index: number): boolean {
  for (let i = FIRST_OPTION; i < index && !args.is(i, 'keys'); i++) {
    i += credentialCount(args.keyword(i));
    if (index <= i) return true;
  }
  return false;
}
