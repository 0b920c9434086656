const EMPTY = new Uint8Array(0);

/** V8 keeps a typed array up to this size in its own heap, where a copy is cheap. */
const SHORT_BYTES = 64;
/** With less input left than this, short values are too few to pay for a window. */
const MIN_WINDOW = 512;
/** A view keeps its window alive, so a short value opens a short window. */
const WINDOW_FACTOR = 512;
const MAX_WINDOW = 64 * 1024;
const MAX_SHARED = 4 * 1024;

/** Gives values as views of a copy of the input. */
export class ByteCutter {
  private source: Uint8Array = EMPTY;
  /** Where the window starts in the source. */
  private offset = 0;
  /** It has no length once the user has transferred its buffer to another thread. */
  private window = EMPTY;
  private buffer = EMPTY.buffer;

  cut(source: Uint8Array, start: number, end: number): Uint8Array {
    const { offset } = this;
    const length = end - start;
    if (length > MAX_SHARED) return copyOf(source, start, end);
    if (source === this.source && start >= offset && end - offset < this.window.length) {
      return new Uint8Array(this.buffer, start - offset, length);
    }
    return this.cutOutsideWindow(source, start, end);
  }

  forget(): void {
    this.source = this.window = EMPTY;
    this.buffer = EMPTY.buffer;
  }

  private cutOutsideWindow(source: Uint8Array, start: number, end: number): Uint8Array {
    const length = end - start;
    if (length <= SHORT_BYTES && source.length - start < MIN_WINDOW)
      return source.slice(start, end);
    const size = Math.min(MIN_WINDOW + length * WINDOW_FACTOR, MAX_WINDOW);
    this.source = source;
    this.offset = start;
    this.window = copyOf(source, start, start + size);
    this.buffer = this.window.buffer;
    return new Uint8Array(this.buffer, 0, length);
  }
}

/** Unlike `slice`, this does not fill the new memory with zeros first. */
function copyOf(source: Uint8Array, start: number, end: number): Uint8Array<ArrayBuffer> {
  return new Uint8Array(source.subarray(start, end));
}
