import { decodeUtf8, SHORT_TEXT } from './utf8.ts';

const EMPTY: Uint8Array = new Uint8Array(0);

/** V8 keeps a typed array up to this size in its own heap, where a copy is cheap. */
const SHORT_BYTES = 64;
const MAX_SHARED_BYTES = 4 * 1024;
const BYTE_WINDOW = 16 * 1024;
const MAX_SHARED_TEXT = 1024;
/** A string keeps its window alive, so the window is only this many times as long. */
const TEXT_WINDOW_FACTOR = 8;

/**
 * Cuts the strings of a message out of the input, as text or as bytes.
 *
 * For a middle-sized value, calling TextDecoder or making an ArrayBuffer costs more than its bytes
 * do. So one call converts a window of the input, and the values within it are slices of that.
 */
export class StringCutter {
  private source = EMPTY;
  private windowStart = 0;
  private windowEnd = 0;
  private copy = EMPTY;
  /** Empty if the window has a multi-byte character, since offsets would then not line up. */
  private text = '';

  constructor(private readonly asBytes: boolean) {}

  cut(source: Uint8Array, start: number, end: number): string | Uint8Array {
    return this.asBytes ? this.cutBytes(source, start, end) : this.cutText(source, start, end);
  }

  /** Must be called before the input's bytes change. */
  forget(): void {
    this.source = EMPTY;
    this.copy = EMPTY;
    this.text = '';
  }

  private cutBytes(source: Uint8Array, start: number, end: number): Uint8Array {
    const length = end - start;
    if (length <= SHORT_BYTES || length > MAX_SHARED_BYTES) return source.slice(start, end);
    // The copy is empty if the user has transferred it to another thread.
    if (!this.covers(source, start, end) || this.copy.length === 0) {
      this.moveWindow(source, start, BYTE_WINDOW);
      this.copy = source.slice(start, this.windowEnd);
    }
    return this.copy.subarray(start - this.windowStart, end - this.windowStart);
  }

  private cutText(source: Uint8Array, start: number, end: number): string {
    const length = end - start;
    if (length <= SHORT_TEXT || length > MAX_SHARED_TEXT) return decodeUtf8(source, start, end);
    if (!this.covers(source, start, end)) {
      this.moveWindow(source, start, length * TEXT_WINDOW_FACTOR);
      const text = decodeUtf8(source, start, this.windowEnd);
      this.text = text.length === this.windowEnd - start ? text : '';
    }
    if (this.text === '') return decodeUtf8(source, start, end);
    return this.text.slice(start - this.windowStart, end - this.windowStart);
  }

  private covers(source: Uint8Array, start: number, end: number): boolean {
    return source === this.source && start >= this.windowStart && end <= this.windowEnd;
  }

  private moveWindow(source: Uint8Array, start: number, size: number): void {
    this.source = source;
    this.windowStart = start;
    this.windowEnd = Math.min(start + size, source.length);
  }
}
