import { Automaton, type RegexDialect, type Slice } from '@tiny-redis/keyspace/internal';
import type { Budget } from './budget.ts';
import { parseRegex } from './parse.ts';

function isWordByte(byte: number): boolean {
  const lower = byte | 0x20;
  return (lower >= 0x61 && lower <= 0x7a) || (byte >= 0x30 && byte <= 0x39) || byte === 0x5f;
}

/** Bits for `\b`, `\B`, `\<` and `\>`. As in Redis, both ends of a text are word boundaries. */
function truthsAt({ view, start, length }: Slice, at: number): number {
  const after = at > 0 && isWordByte(view.getUint8(start + at - 1));
  const before = at < length && isWordByte(view.getUint8(start + at));
  if (after !== before) return 4 | (before ? 16 : 32);
  return at === 0 || at === length ? 4 : 8;
}

const POSIX: RegexDialect = { utf8: false, truthsAt };

export function compileRegex(pattern: string, ignoreCase: boolean, budget: Budget): Automaton {
  return new Automaton(parseRegex(pattern, ignoreCase), POSIX, budget);
}
