import type { Slice } from '../bytes/slice.ts';

/** Hashes lie from 0 up to, but not including, this. */
export const HASH_LIMIT = 0x7fffffff;

const FINAL_ROUNDS = 3;

/**
 * HalfSipHash-1-3, cut to 31 bits. It needs only 32-bit arithmetic, and without its key a client
 * cannot choose names that collide.
 */
export class Hasher {
  private readonly key = new Int32Array(2);

  constructor(key: ArrayLike<number>) {
    this.key.set(key);
  }

  /** The round stands twice, because a function could not give back its four words. */
  hash({ view, start, length }: Slice): number {
    let a = this.key[0];
    let b = this.key[1];
    let c = a ^ 0x6c796765;
    let d = b ^ 0x74656462;
    const tail = start + (length & ~3);
    let lastWord = length << 24;
    for (let i = 0; i < (length & 3); i++) lastWord |= view.getUint8(tail + i) << (i << 3);
    for (let at = start; at <= tail; at += 4) {
      const word = at < tail ? view.getInt32(at, true) : lastWord;
      d ^= word;
      a = (a + b) | 0;
      b = ((b << 5) | (b >>> 27)) ^ a;
      a = (a << 16) | (a >>> 16);
      c = (c + d) | 0;
      d = ((d << 8) | (d >>> 24)) ^ c;
      a = (a + d) | 0;
      d = ((d << 7) | (d >>> 25)) ^ a;
      c = (c + b) | 0;
      b = ((b << 13) | (b >>> 19)) ^ c;
      c = (c << 16) | (c >>> 16);
      a ^= word;
    }
    c ^= 0xff;
    for (let round = 0; round < FINAL_ROUNDS; round++) {
      a = (a + b) | 0;
      b = ((b << 5) | (b >>> 27)) ^ a;
      a = (a << 16) | (a >>> 16);
      c = (c + d) | 0;
      d = ((d << 8) | (d >>> 24)) ^ c;
      a = (a + d) | 0;
      d = ((d << 7) | (d >>> 25)) ^ a;
      c = (c + b) | 0;
      b = ((b << 13) | (b >>> 19)) ^ c;
      c = (c << 16) | (c >>> 16);
    }
    const hash = (b ^ d) >>> 1;
    return hash === HASH_LIMIT ? 0 : hash;
  }
}
