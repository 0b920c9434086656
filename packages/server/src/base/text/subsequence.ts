import type { Slice } from '@tiny-redis/resp/internal';

/** A run of bytes that both strings share. Its ends are inclusive. */
export interface Match {
  aStart: number;
  aEnd: number;
  bStart: number;
  bEnd: number;
}

export interface Subsequence {
  text: Slice;
  /** From the strings' ends towards their starts, as `LCS ... IDX` lists them. */
  matches: Match[];
}

/**
 * Finds the longest common subsequence that Redis's LCS would choose. Time and memory grow with
 * `a.length * b.length`, which the caller must limit.
 */
export function longestCommonSubsequence(a: Slice, b: Slice): Subsequence {
  const rowWords = Math.ceil(b.length / 32);
  const table = buildTable(a, b, rowWords);
  const text = new DataView(new ArrayBuffer(Math.min(a.length, b.length)));
  let textStart = text.byteLength;
  const matches: Match[] = [];
  let run: Match | undefined;

  for (let i = a.length - 1, j = b.length - 1; i >= 0 && j >= 0;) {
    const byte = a.view.getUint8(a.start + i);
    if (byte === b.view.getUint8(b.start + j)) {
      text.setUint8(--textStart, byte);
      if (run === undefined) {
        run = { aStart: i, aEnd: i, bStart: j, bEnd: j };
        matches.push(run);
      }
      run.aStart = i--;
      run.bStart = j--;
    } else {
      run = undefined;
      // When either string could lose its last byte, Redis takes it from b.
      if ((table[i * rowWords + (j >>> 5)] & (1 << (j & 31))) === 0) i--;
      else j--;
    }
  }
  return { text: { view: text, start: textStart, length: text.byteLength - textStart }, matches };
}

/**
 * The textbook table of lengths, at one bit a cell: bit j of row i is set when b[j] adds nothing to
 * the common subsequence of a[0..i] and b[0..j]. Each row follows from the one above by a long
 * addition, 32 cells at a time (Crochemore and others, "A fast and practical bit-vector algorithm
 * for the longest common subsequence problem", 2001).
 */
function buildTable(a: Slice, b: Slice, rowWords: number): Uint32Array {
  const table = new Uint32Array(a.length * rowWords);
  if (rowWords === 0) return table;
  const positionsByByte = new Array<Uint32Array | undefined>(256);
  for (let i = 0, cell = 0; i < a.length; i++) {
    const byte = a.view.getUint8(a.start + i);
    const positions = (positionsByByte[byte] ??= positionsOf(byte, b, rowWords));
    let carry = 0;
    for (let word = 0; word < rowWords; word++, cell++) {
      const above = i === 0 ? 0xffffffff : table[cell - rowWords];
      const sum = above + ((above & positions[word]) >>> 0) + carry;
      carry = sum > 0xffffffff ? 1 : 0;
      table[cell] = sum | (above & ~positions[word]);
    }
  }
  return table;
}

function positionsOf(byte: number, text: Slice, words: number): Uint32Array {
  const bits = new Uint32Array(words);
  for (let i = 0; i < text.length; i++) {
    if (text.view.getUint8(text.start + i) === byte) bits[i >>> 5] |= 1 << (i & 31);
  }
  return bits;
}
