// JavaScript cannot reach the processor's instruction for counting bits, but WebAssembly can. That
// is so much faster that it pays for copying the bytes into the module's memory, a piece at a time.
import { bytesAt } from '../../bytes/slice.ts';

/** The part of the WebAssembly API in use, for which Node's types have no declarations. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => {
    exports: { f: (bytes: number) => number; m: { buffer: ArrayBuffer } };
  };
};

type CountOnes = (view: DataView, start: number, words: number) => number;

/** A piece stays in the processor's nearest cache between being copied and being counted. */
const PIECE_BYTES = 16 * 1024;
/** What one turn of the module's loop counts. */
const STEP_WORDS = 4;
const FEWEST_WORDS = 256;

// The function's parameter and locals.
const [END, AT, SUM] = [0, 1, 2];
// prettier-ignore
const BODY = [
  2, 1, 0x7f, 1, 0x7e,                // AT is an i32, and SUM an i64
  0x03, 0x40,                         // loop
  0x20, SUM,                          //   SUM
  0x20, AT, 0x29, 3, 0, 0x7b, 0x7c,   //     + popcnt(the 8 bytes at AT)
  0x20, AT, 0x29, 3, 8, 0x7b, 0x7c,   //     + popcnt(the next 8)
  0x21, SUM,                          //     becomes SUM
  0x20, AT, 0x41, 16, 0x6a, 0x22, AT, //   AT += 16
  0x20, END, 0x49, 0x0d, 0, 0x0b,     // while AT < END
  0x20, SUM, 0xa7, 0x0b,              // return SUM
];
// prettier-ignore
const MODULE = [
  0, 0x61, 0x73, 0x6d, 1, 0, 0, 0,
  1, 6, 1, 0x60, 1, 0x7f, 1, 0x7f,       // a type, from i32 to i32
  3, 2, 1, 0,                            // a function of that type
  5, 4, 1, 1, 1, 1,                      // a memory of 64 KB
  7, 9, 2, 1, 0x66, 0, 0, 1, 0x6d, 2, 0, // which are exported as f and m
  10, BODY.length + 2, 1, BODY.length, ...BODY,
];

function countPlainly(view: DataView, start: number, words: number): number {
  let count = 0;
  for (let i = 0; i < words; i++) {
    const word = view.getInt32(start + i * 4, true);
    const pairs = (word - ((word >>> 1) & 0x55555555)) | 0;
    const nibbles = (pairs & 0x33333333) + ((pairs >>> 2) & 0x33333333);
    count += Math.imul((nibbles + (nibbles >>> 4)) & 0x0f0f0f0f, 0x01010101) >>> 24;
  }
  return count;
}

function instantiate(): CountOnes {
  const { f, m } = new WebAssembly.Instance(new WebAssembly.Module(Uint8Array.from(MODULE)))
    .exports;
  const memory = new Uint8Array(m.buffer);
  return (view, start, words) => {
    const rest = words % STEP_WORDS;
    const end = start + 4 * (words - rest);
    let count = countPlainly(view, end, rest);
    for (let at = start; at < end; at += PIECE_BYTES) {
      const length = Math.min(PIECE_BYTES, end - at);
      memory.set(bytesAt(view, at, length));
      count += f(length);
    }
    return count;
  };
}

/** Made on first use. It keeps nothing from one call to the next, so all keyspaces share it. */
let countMany: CountOnes | undefined;

/** The ones in a run of 32-bit words. */
export function countInWords(view: DataView, start: number, words: number): number {
  if (words < FEWEST_WORDS) return countPlainly(view, start, words);
  try {
    countMany ??= instantiate();
  } catch {
    // The runtime has no WebAssembly, or no addresses for its memory.
    countMany = countPlainly;
  }
  return countMany(view, start, words);
}
