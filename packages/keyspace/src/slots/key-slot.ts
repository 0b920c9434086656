import type { Slice } from '../bytes/slice.ts';

/** A cluster shares its keys out over this many slots. */
export const SLOT_COUNT = 16384;

const OPEN = 0x7b;
const CLOSE = 0x7d;

/**
 * CRC-16/XMODEM divides by x^16 + x^12 + x^5 + 1, which has so few terms that shifts do it as fast
 * as a table would. The first line's shifts are the terms of its reciprocal, and give the quotient.
 */
function withWord(crc: number, word: number): number {
  const x = (crc << 16) ^ word;
  const near = x ^ (x >>> 4) ^ (x >>> 8) ^ ((x >>> 11) ^ (x >>> 12));
  const far = (x >>> 19) ^ (x >>> 20) ^ (x >>> 22) ^ ((x >>> 26) ^ (x >>> 27) ^ (x >>> 28));
  const quotient = near ^ far;
  return ((quotient << 12) ^ (quotient << 5) ^ quotient) & 0xffff;
}

function withByte(crc: number, byte: number): number {
  const x = (crc >> 8) ^ byte;
  const quotient = x ^ (x >> 4);
  return ((crc << 8) ^ (quotient << 12) ^ (quotient << 5) ^ quotient) & 0xffff;
}

function crc16(view: DataView, start: number, end: number): number {
  let crc = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) crc = withWord(crc, view.getInt32(at));
  for (; at < end; at++) crc = withByte(crc, view.getUint8(at));
  return crc;
}

/** Whether any of a word's four bytes is an opening brace. */
function hasBrace(word: number): boolean {
  const zeroed = word ^ (OPEN * 0x01010101);
  return ((zeroed - 0x01010101) & ~zeroed & 0x80808080) !== 0;
}

function slotOfBraced({ view, start, length }: Slice, from: number): number {
  const end = start + length;
  let open = from;
  while (view.getUint8(open) !== OPEN) open++;
  let close = open + 1;
  while (close < end && view.getUint8(close) !== CLOSE) close++;
  const tagged = close < end && close > open + 1;
  return crc16(view, tagged ? open + 1 : start, tagged ? close : end) & (SLOT_COUNT - 1);
}

/**
 * The cluster slot of a key or channel. If any bytes stand between its first `{` and the next `}`,
 * they are its hash tag, and they alone count.
 */
export function keySlot(key: Slice): number {
  const { view, start } = key;
  const end = start + key.length;
  let crc = 0;
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at);
    if (hasBrace(word)) return slotOfBraced(key, at);
    crc = withWord(crc, word);
  }
  for (; at < end; at++) {
    const byte = view.getUint8(at);
    if (byte === OPEN) return slotOfBraced(key, at);
    crc = withByte(crc, byte);
  }
  return crc & (SLOT_COUNT - 1);
}
