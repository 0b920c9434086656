// What libraries and their functions may be called.
import type { Slice } from '@tiny-redis/keyspace/internal';

export const BAD_NAME =
  'ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one character long';

const WORD_CHARACTER = /\w/;

export function isValidName({ view, start, length }: Slice): boolean {
  for (let at = start; at < start + length; at++) {
    if (!WORD_CHARACTER.test(String.fromCharCode(view.getUint8(at)))) return false;
  }
  return length > 0;
}
