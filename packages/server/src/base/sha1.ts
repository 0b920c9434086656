import type * as Crypto from 'node:crypto';
import { bytesAt, type Slice } from '@tiny-redis/keyspace/internal';
import { builtin } from './builtin.ts';

const BLOCK = 64;
/** Hashing this much in code that V8 has not compiled takes less time than loading `node:crypto`. */
const BYTES_BEFORE_CRYPTO = 4096;

/** SHA-1 as FIPS 180-4 gives it. */
function plainSha1(message: Uint8Array): string {
  const padded = new Uint8Array(Math.ceil((message.length + 9) / BLOCK) * BLOCK);
  const view = new DataView(padded.buffer);
  padded.set(message);
  padded[message.length] = 0x80;
  view.setUint32(padded.length - 4, message.length * 8);

  let state = [0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0];
  const words = new Int32Array(80);
  for (let block = 0; block < padded.length; block += BLOCK) {
    let [a, b, c, d, e] = state;
    for (let t = 0; t < 80; t++) {
      if (t < 16) words[t] = view.getInt32(block + 4 * t);
      else words[t] = rotate(words[t - 3] ^ words[t - 8] ^ words[t - 14] ^ words[t - 16], 1);
      const next = (rotate(a, 5) + mix(t, b, c, d) + e + words[t]) | 0;
      e = d;
      d = c;
      c = rotate(b, 30);
      b = a;
      a = next;
    }
    state = [a, b, c, d, e].map((word, i) => (word + state[i]) >>> 0);
  }
  return state.map((word) => word.toString(16).padStart(8, '0')).join('');
}

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/** A round's function and constant, added up. */
function mix(round: number, b: number, c: number, d: number): number {
  if (round < 20) return ((b & c) | (~b & d)) + 0x5a827999;
  if (round < 40) return (b ^ c ^ d) + 0x6ed9eba1;
  if (round < 60) return ((b & c) | (b & d) | (c & d)) + 0x8f1bbcdc;
  return (b ^ c ^ d) + 0xca62c1d6;
}

/** Loading `node:crypto` takes milliseconds, which a server with a few small scripts is spared. */
export class Sha1 {
  private crypto: typeof Crypto | undefined = undefined;
  private hashed = 0;

  hex({ view, start, length }: Slice): string {
    const message = bytesAt(view, start, length);
    if (this.crypto === undefined) {
      this.hashed += length + BLOCK;
      if (this.hashed <= BYTES_BEFORE_CRYPTO) return plainSha1(message);
      this.crypto = builtin('node:crypto');
    }
    return this.crypto.createHash('sha1').update(message).digest('hex');
  }
}
