import type { Slice } from './slice.ts';

/** Stands in for a buffer while there is none, so that a field always holds a DataView. */
export const NO_BYTES: DataView = new DataView(new ArrayBuffer(0));

/** Up to here a loop is cheaper than making the two typed arrays that a native copy needs. */
export const SHORT_RUN = 256;

/** Each byte becomes an argument of one call, and arguments live on the stack. */
const TEXT_PIECE = 4096;

/** A typed array over part of `view`. It copies nothing. */
export function bytesOf(view: DataView, start: number, length: number): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset + start, length);
}

/** A DataView over all of `bytes`. It copies nothing. */
export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

/**
 * The two ranges may overlap if the target comes first.
 *
 * The last words are stored unsigned. Node 24's middle compiler takes a `setInt32` at the very end
 * of a view to be out of bounds, and from then on no compiler inlines that call.
 */
export function copyBytes(
  source: DataView,
  from: number,
  target: DataView,
  to: number,
  length: number,
): void {
  if (length > SHORT_RUN) {
    bytesOf(target, to, length).set(bytesOf(source, from, length));
    return;
  }
  if (length < 4) {
    for (let i = 0; i < length; i++) target.setUint8(to + i, source.getUint8(from + i));
    return;
  }
  const last = length - 4;
  const lastWord = source.getInt32(from + last, true);
  let i = 0;
  for (; i + 12 <= last; i += 12) {
    target.setInt32(to + i, source.getInt32(from + i, true), true);
    target.setInt32(to + i + 4, source.getInt32(from + i + 4, true), true);
    target.setInt32(to + i + 8, source.getInt32(from + i + 8, true), true);
  }
  for (; i + 4 <= last; i += 4) target.setInt32(to + i, source.getInt32(from + i, true), true);
  if (i < last) target.setUint32(to + i, source.getInt32(from + i, true), true);
  target.setUint32(to + last, lastWord, true);
}

/** Copies part of a latin1 string, a byte for each character. */
export function copyText(
  text: string,
  from: number,
  target: DataView,
  to: number,
  length: number,
): void {
  for (let i = 0; i < length; i++) target.setUint8(to + i, text.charCodeAt(from + i));
}

/** The bytes as a latin1 string: a character for each byte. */
export function textOf(slice: Slice): string {
  const { view, start, length } = slice;
  // V8 keeps a concatenation flat up to 12 characters.
  if (length <= 12) return shortText(view, start, start + length);
  if (length <= TEXT_PIECE) return pieceText(view, start, length);
  const pieces: string[] = [];
  for (let done = 0; done < length; done += TEXT_PIECE) {
    pieces.push(pieceText(view, start + done, Math.min(TEXT_PIECE, length - done)));
  }
  return pieces.join('');
}

function shortText(view: DataView, start: number, end: number): string {
  let text = '';
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const word = view.getInt32(at);
    text += String.fromCharCode(word >>> 24, (word >> 16) & 0xff, (word >> 8) & 0xff, word & 0xff);
  }
  for (; at < end; at++) text += String.fromCharCode(view.getUint8(at));
  return text;
}

function pieceText(view: DataView, start: number, length: number): string {
  const codes = new Array<number>(length);
  for (let i = 0; i < length; i++) codes[i] = view.getUint8(start + i);
  return String.fromCharCode.apply(null, codes);
}

/** A new slice that holds the bytes of a latin1 string. */
export function sliceOf(text: string): Slice {
  const view = new DataView(new ArrayBuffer(text.length));
  copyText(text, 0, view, 0, text.length);
  return { view, start: 0, length: text.length };
}

/** Unlike `instanceof`, this also knows an array from another realm, such as a test sandbox. */
export function isBytes(value: unknown): value is Uint8Array {
  return ArrayBuffer.isView(value) && (value as Uint8Array)[Symbol.toStringTag] === 'Uint8Array';
}
