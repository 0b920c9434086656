import type { Slice, Span } from './constants.ts';
import { wasm, type WasmMemory } from './web-assembly.ts';

const PAGE = 65536;
const MIN_MEMORY = 16 * 2 ** 20;
/** Below 2 GiB, so that every pointer is a positive 32-bit integer. */
const MAX_MEMORY = 2047 * 2 ** 20;
/** Up to here a loop copies faster than a call into the runtime. */
const SHORT_COPY = 64;

/** V8 sets about 10 GB of addresses aside around each memory, unless it is told to check bounds. */
export class AddressSpaceError extends RangeError {
  constructor(cause: unknown) {
    super(
      'Lua cannot reserve its memory. If address space is limited (ulimit -v), raise the limit ' +
        'or start Node with --disable-wasm-trap-handler, which NODE_OPTIONS may hold too',
      { cause },
    );
  }
}

/**
 * An interpreter's memory, by address. It grows on demand, since Windows charges for all of it
 * whether it is used or not. Any call into Lua may make it grow, which ends every view of it. So
 * the views stay in here, where nothing calls Lua, and everyone else holds addresses.
 */
export class Memory {
  /** For the module to import. */
  readonly instance: object;

  private readonly memory: WasmMemory;
  private readonly maxPages: number;
  private view!: DataView;
  private bytes!: Buffer;
  private words!: Int32Array;

  constructor(limit: number, initial: number = MIN_MEMORY) {
    if (!(limit >= MIN_MEMORY && limit <= MAX_MEMORY)) {
      throw new RangeError('memoryLimit must be a number of bytes from 16 MiB to 2047 MiB');
    }
    this.maxPages = Math.floor(limit / PAGE);
    const pages = { initial: initial / PAGE, maximum: this.maxPages };
    try {
      this.instance = this.memory = new (wasm().Memory)(pages);
    } catch (error) {
      // By name, since a test runner's sandbox has a `RangeError` of its own.
      throw (error as Error).name === 'RangeError' ? new AddressSpaceError(error) : error;
    }
    this.makeViews();
  }

  get size(): number {
    return this.bytes.length;
  }

  /** False if the limit or the system refuses. It takes a half more if it can, to grow seldom. */
  growTo(size: number): boolean {
    const pages = this.size / PAGE;
    const needed = Math.ceil(size / PAGE);
    if (needed > this.maxPages) return false;
    const ample = Math.min(Math.max(needed, pages + (pages >> 1)), this.maxPages);
    return this.addPages(ample - pages) || this.addPages(needed - pages);
  }

  byte(at: number): number {
    return this.bytes[at];
  }

  setByte(at: number, value: number): void {
    this.bytes[at] = value;
  }

  /** The 32-bit integer or pointer at a multiple of 4. */
  word(at: number): number {
    return this.words[at >> 2];
  }

  setWord(at: number, value: number): void {
    this.words[at >> 2] = value;
  }

  float32(at: number, littleEndian: boolean): number {
    return this.view.getFloat32(at, littleEndian);
  }

  setFloat32(at: number, value: number, littleEndian: boolean): void {
    this.view.setFloat32(at, value, littleEndian);
  }

  float64(at: number, littleEndian: boolean): number {
    return this.view.getFloat64(at, littleEndian);
  }

  setFloat64(at: number, value: number, littleEndian: boolean): void {
    this.view.setFloat64(at, value, littleEndian);
  }

  /** An unsigned big-endian integer of 1, 2 or 4 bytes. */
  unsigned(at: number, size: number): number {
    if (size === 1) return this.bytes[at];
    return size === 2 ? this.view.getUint16(at) : this.view.getUint32(at);
  }

  /** How many bytes come before the next zero. Lua keeps one after every string. */
  lengthToZero(start: number): number {
    const { bytes } = this;
    let end = start;
    while (bytes[end] !== 0) end++;
    return end - start;
  }

  text(start: number, length: number, encoding: 'latin1' | 'utf8' = 'latin1'): string {
    return this.bytes.toString(encoding, start, start + length);
  }

  writeText(at: number, latin1: string): void {
    const { bytes } = this;
    const { length } = latin1;
    if (length > SHORT_COPY) bytes.write(latin1, at, length, 'latin1');
    else for (let i = 0; i < length; i++) bytes[at + i] = latin1.charCodeAt(i);
  }

  /** Copies within the memory, between places that do not overlap. */
  copy(to: number, from: number, length: number): void {
    const { bytes } = this;
    if (length > SHORT_COPY) bytes.copyWithin(to, from, from + length);
    else for (let i = 0; i < length; i++) bytes[to + i] = bytes[from + i];
  }

  /** Copies bytes from outside to a multiple of 4. */
  copyIn(at: number, view: DataView, start: number, length: number): void {
    const { bytes, words } = this;
    if (length > 2 * SHORT_COPY) {
      return bytes.set(new Uint8Array(view.buffer, view.byteOffset + start, length), at);
    }
    let i = 0;
    for (; i + 4 <= length; i += 4) words[(at + i) >> 2] = view.getInt32(start + i, true);
    for (; i < length; i++) bytes[at + i] = view.getUint8(start + i);
  }

  copyOut({ start, length }: Span): Buffer {
    return Buffer.from(this.bytes.subarray(start, start + length));
  }

  /**
   * Lets code that knows nothing of Lua read the memory in place, until the next call into Lua.
   * A view that is kept past a growth throws when it is read, so it never gives wrong bytes.
   */
  lend(into: Pick<Slice, 'view'>): void {
    into.view = this.view;
  }

  private addPages(count: number): boolean {
    try {
      this.memory.grow(count);
    } catch {
      return false;
    }
    this.makeViews();
    return true;
  }

  private makeViews(): void {
    const { buffer } = this.memory;
    this.view = new DataView(buffer);
    this.bytes = Buffer.from(buffer);
    this.words = new Int32Array(buffer);
  }
}
