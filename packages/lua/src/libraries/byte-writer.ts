import type { Memory } from '../memory.ts';
import type { LuaState } from '../state.ts';

const RESIDENT_BYTES = 16384;

/** Builds one Lua string at a time inside the interpreter's memory, so under its cap. */
export class ByteWriter {
  length = 0;
  private readonly memory: Memory;
  private readonly resident: number;
  private start: number;
  private capacity = RESIDENT_BYTES;

  constructor(private readonly state: LuaState) {
    this.memory = state.memory;
    this.start = this.resident = state.c.malloc(RESIDENT_BYTES);
  }

  /** Pushes what `write` writes. It must not run Lua code, which could start another string. */
  pushString(write: () => void): void {
    try {
      write();
      this.state.pushSpan(this.start, this.length);
    } finally {
      this.length = 0;
      this.moveTo(this.resident, RESIDENT_BYTES);
    }
  }

  byte(value: number): void {
    this.memory.setByte(this.claim(1), value);
  }

  ascii(text: string): void {
    this.memory.writeText(this.claim(text.length), text);
  }

  zeros(count: number): void {
    for (let i = 0; i < count; i++) this.byte(0);
  }

  /** Appends bytes from an address in the interpreter's memory. */
  copy(start: number, length: number): void {
    this.memory.copy(this.claim(length), start, length);
  }

  /** The low `size` bytes of a 32-bit integer, big-endian. */
  integer(value: number, size: number): void {
    for (let shift = 8 * (size - 1); shift >= 0; shift -= 8) this.byte(value >> shift);
  }

  float32(value: number, littleEndian = false): void {
    this.memory.setFloat32(this.claim(4), value, littleEndian);
  }

  float64(value: number, littleEndian = false): void {
    this.memory.setFloat64(this.claim(8), value, littleEndian);
  }

  private claim(count: number): number {
    if (this.length + count > this.capacity) this.grow(this.length + count);
    this.length += count;
    return this.start + this.length - count;
  }

  private grow(needed: number): void {
    const capacity = Math.max(needed + RESIDENT_BYTES, 2 * this.capacity);
    const start = capacity < 2 ** 31 ? this.state.c.malloc(capacity) : 0;
    if (start === 0) {
      this.state.pushString('not enough memory');
      this.state.raise();
    }
    this.memory.copy(start, this.start, this.length);
    this.moveTo(start, capacity);
  }

  private moveTo(start: number, capacity: number): void {
    if (this.start !== this.resident) this.state.c.free(this.start);
    this.start = start;
    this.capacity = capacity;
  }
}
