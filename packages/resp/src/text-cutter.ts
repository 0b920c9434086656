import { NO_BYTES, viewOf } from './bytes.ts';
import { countUnits, decodeMultiByte, decodeUtf8, isContinuation, SHORT_TEXT } from './utf8.ts';

const EMPTY: Uint8Array = new Uint8Array(0);

/** With less input left than this, short values are too few to pay for a window. */
const MIN_WINDOW = 512;
/** A slice keeps its window alive, so a short value opens a short window. */
const WINDOW_FACTOR = 16;
const MAX_WINDOW = 16 * 1024;
const MAX_SHARED = 4 * 1024;

/** How to find a value's characters in the window. */
const BY_OFFSET = 0;
const BY_COUNTING = 1;
/** Invalid bytes make the count wrong, so each value is decoded by itself. */
const NOT_AT_ALL = 2;

/** Gives values as slices of the decoded input. */
export class TextCutter {
  private source = EMPTY;
  /** Of the source, once counting needs it. */
  private view = NO_BYTES;
  private text = '';
  private finding = BY_OFFSET;
  /** A place in the source, and the same place in the text. */
  private byteAt = 0;
  private unitAt = 0;
  private windowEnd = 0;

  cut(source: Uint8Array, start: number, end: number): string {
    if (source !== this.source || start < this.byteAt || end > this.windowEnd) {
      const length = end - start;
      if (length > MAX_SHARED || (length <= SHORT_TEXT && source.length - start < MIN_WINDOW)) {
        return decodeUtf8(source, start, end);
      }
      this.moveWindow(source, start, Math.min(MIN_WINDOW + length * WINDOW_FACTOR, MAX_WINDOW));
    }
    if (this.finding !== BY_OFFSET) return this.cutMultiByte(source, start, end);
    return this.text.substring(start - this.byteAt, end - this.byteAt);
  }

  forget(): void {
    this.source = EMPTY;
    this.view = NO_BYTES;
    this.text = '';
  }

  private cutMultiByte(source: Uint8Array, start: number, end: number): string {
    // The arguments of an inline request lie side by side, so two may share a character.
    if (
      this.finding === NOT_AT_ALL ||
      isContinuation(source, start) ||
      isContinuation(source, end)
    ) {
      return decodeUtf8(source, start, end);
    }
    const first = this.unitAt + countUnits(this.view, this.byteAt, start);
    this.unitAt = first + countUnits(this.view, start, end);
    this.byteAt = end;
    return this.text.substring(first, this.unitAt);
  }

  private moveWindow(source: Uint8Array, start: number, size: number): void {
    let end = Math.min(start + size, source.length);
    for (let back = 0; back < 3 && isContinuation(source, end); back++) end--;
    // A window is most likely of the same kind as the last.
    const decode = this.finding === BY_OFFSET ? decodeUtf8 : decodeMultiByte;
    const text = decode(source, start, end);
    if (text.length === end - start) this.finding = BY_OFFSET;
    else this.finding = text.includes('\ufffd') ? NOT_AT_ALL : BY_COUNTING;
    if (this.finding === BY_COUNTING) this.view = viewOf(source);
    this.source = source;
    this.text = text;
    this.byteAt = start;
    this.unitAt = 0;
    this.windowEnd = end;
  }
}
