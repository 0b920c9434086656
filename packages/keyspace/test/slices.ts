import { bytesAt } from '../src/bytes/slice.ts';

/** A slice of a latin1 string, at an odd offset so that a forgotten `start` shows. */
export function slice(text: string) {
  const bytes = new Uint8Array(text.length + 5).fill(0x7e);
  bytes.set(Buffer.from(text, 'latin1'), 3);
  return { view: new DataView(bytes.buffer), start: 3, length: text.length };
}

export function text({ view, start, length }) {
  return Buffer.from(bytesAt(view, start, length)).toString('latin1');
}
