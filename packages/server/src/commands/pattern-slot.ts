import { bytesAt, keySlot, type Slice } from '@tiny-redis/keyspace/internal';
import { NO_SLOT } from '../core/dispatch/client.ts';

/** `*`, `?`, `[` and the backslash. */
function isSpecial(byte: number): boolean {
  return byte === 0x2a || byte === 0x3f || byte === 0x5b || byte === 0x5c;
}

/** The slot of every key that a pattern can stand for, or `NO_SLOT` if they may differ. */
export function slotOfPattern(pattern: Slice): number {
  const bytes = bytesAt(pattern.view, pattern.start, pattern.length);
  const special = bytes.findIndex(isSpecial);
  if (special < 0) return keySlot(pattern);
  const open = bytes.indexOf(0x7b);
  const close = bytes.indexOf(0x7d, open);
  return open >= 0 && close > open + 1 && close < special ? keySlot(pattern) : NO_SLOT;
}
