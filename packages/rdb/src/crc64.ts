/** CRC-64/Jones, reflected: the checksum of RDB files and DUMP payloads. */
const POLYNOMIAL_HIGH = 0x95ac9329 | 0;
const POLYNOMIAL_LOW = 0xac4bc9b5 | 0;

/** Row `n` of 256 pairs, low half first, holds the effect of a byte that `n` zeros follow. */
function buildTable(): Int32Array {
  const table = new Int32Array(8 * 512);
  for (let byte = 0; byte < 256; byte++) {
    let low = byte;
    let high = 0;
    for (let row = 0; row < 8; row++) {
      for (let bit = 0; bit < 8; bit++) {
        const mask = -(low & 1);
        low = ((low >>> 1) | (high << 31)) ^ (mask & POLYNOMIAL_LOW);
        high = (high >>> 1) ^ (mask & POLYNOMIAL_HIGH);
      }
      table[row * 512 + byte * 2] = low;
      table[row * 512 + byte * 2 + 1] = high;
    }
  }
  return table;
}

/** Built on first use, since it takes milliseconds. */
let builtTable: Int32Array | undefined;
/** Takes a byte's place within a row out of a word. */
const PAIR = 0xff << 1;

/** A running checksum, in two signed 32-bit halves. */
export class Crc64 {
  low = 0;
  high = 0;

  update(bytes: Uint8Array, start = 0, end: number = bytes.length): void {
    this.updateFrom(new DataView(bytes.buffer, bytes.byteOffset, bytes.length), start, end);
  }

  updateFrom(view: DataView, start: number, end: number): void {
    const table = (builtTable ??= buildTable());
    let { low, high } = this;
    let at = start;
    for (; at + 8 <= end; at += 8) {
      const first = low ^ view.getInt32(at, true);
      const second = high ^ view.getInt32(at + 4, true);
      const a = ((first << 1) & PAIR) + 7 * 512;
      const b = ((first >> 7) & PAIR) + 6 * 512;
      const c = ((first >> 15) & PAIR) + 5 * 512;
      const d = ((first >> 23) & PAIR) + 4 * 512;
      const e = ((second << 1) & PAIR) + 3 * 512;
      const f = ((second >> 7) & PAIR) + 2 * 512;
      const g = ((second >> 15) & PAIR) + 512;
      const h = (second >> 23) & PAIR;
      low = table[a] ^ table[b] ^ table[c] ^ table[d] ^ table[e] ^ table[f] ^ table[g] ^ table[h];
      high = table[a + 1] ^ table[b + 1] ^ table[c + 1] ^ table[d + 1];
      high ^= table[e + 1] ^ table[f + 1] ^ table[g + 1] ^ table[h + 1];
    }
    for (; at < end; at++) {
      const index = ((low ^ view.getUint8(at)) & 0xff) << 1;
      low = ((low >>> 8) | (high << 24)) ^ table[index];
      high = (high >>> 8) ^ table[index + 1];
    }
    this.low = low;
    this.high = high;
  }
}
