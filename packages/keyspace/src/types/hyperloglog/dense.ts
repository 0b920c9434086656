/**
 * Dense registers take six bits each, packed from the low end of each byte.
 *
 *   | 11000000 | 22221111 | 33333322 | ...
 */
import type { Slice } from '../../bytes/slice.ts';
import { HEADER_BYTES, REGISTER_BITS, REGISTERS } from './layout.ts';

const MASK = (1 << REGISTER_BITS) - 1;

/**
 * A register is reached through the 16 bits that end with its last byte, so no access passes the
 * end of the string. The first register's window begins in the header.
 */
function windowOf(index: number): number {
  return HEADER_BYTES - 1 + ((index * REGISTER_BITS + REGISTER_BITS - 1) >> 3);
}

function shiftOf(index: number): number {
  return index * REGISTER_BITS - (windowOf(index) - HEADER_BYTES) * 8;
}

export function getRegister({ view, start }: Slice, index: number): number {
  return (view.getUint16(start + windowOf(index), true) >> shiftOf(index)) & MASK;
}

export function setRegister({ view, start }: Slice, index: number, rank: number): void {
  const at = start + windowOf(index);
  const shift = shiftOf(index);
  view.setUint16(at, (view.getUint16(at, true) & ~(MASK << shift)) | (rank << shift), true);
}

/** Raises each of `ranks` to the sketch's register, four registers to a read. */
export function mergeDense({ view, start }: Slice, ranks: Uint8Array): void {
  for (let index = 0, at = start + HEADER_BYTES - 1; index < REGISTERS; index += 4, at += 3) {
    const word = view.getInt32(at, true);
    ranks[index] = higher(ranks[index], (word >> 8) & MASK);
    ranks[index + 1] = higher(ranks[index + 1], (word >> 14) & MASK);
    ranks[index + 2] = higher(ranks[index + 2], (word >> 20) & MASK);
    ranks[index + 3] = higher(ranks[index + 3], word >>> 26);
  }
}

/** Without a branch, since which of two registers is higher cannot be predicted. */
function higher(a: number, b: number): number {
  return a - ((a - b) & ((a - b) >> 31));
}
