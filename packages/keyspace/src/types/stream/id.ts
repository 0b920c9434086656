const WORD = 2 ** 32;

export const ID_BYTES = 16;

function order(a: number, b: number): number {
  return a >>> 0 < b >>> 0 ? -1 : 1;
}

/**
 * An entry's id: a time and a sequence number of 64 bits each. It is held as four 32-bit words,
 * signed so that V8 keeps them unboxed, and changed in place so that hot paths allocate nothing.
 */
export class StreamId {
  timeHigh = 0;
  timeLow = 0;
  sequenceHigh = 0;
  sequenceLow = 0;

  /** Exact up to 2^53. */
  get time(): number {
    return (this.timeHigh >>> 0) * WORD + (this.timeLow >>> 0);
  }

  /** Exact up to 2^53. */
  get sequence(): number {
    return (this.sequenceHigh >>> 0) * WORD + (this.sequenceLow >>> 0);
  }

  get isMin(): boolean {
    return (this.timeHigh | this.timeLow | this.sequenceHigh | this.sequenceLow) === 0;
  }

  get isMax(): boolean {
    return (this.timeHigh & this.timeLow & this.sequenceHigh & this.sequenceLow) === -1;
  }

  setTime(time: number | bigint): this {
    this.timeHigh = typeof time === 'number' ? (time / WORD) | 0 : Number(time >> 32n) | 0;
    this.timeLow = typeof time === 'number' ? time | 0 : Number(time & 0xffffffffn) | 0;
    return this;
  }

  setSequence(value: number | bigint): this {
    this.sequenceHigh = typeof value === 'number' ? (value / WORD) | 0 : Number(value >> 32n) | 0;
    this.sequenceLow = typeof value === 'number' ? value | 0 : Number(value & 0xffffffffn) | 0;
    return this;
  }

  setMin(): this {
    this.timeHigh = this.timeLow = this.sequenceHigh = this.sequenceLow = 0;
    return this;
  }

  setMax(): this {
    this.timeHigh = this.timeLow = this.sequenceHigh = this.sequenceLow = -1;
    return this;
  }

  set(other: StreamId): this {
    this.timeHigh = other.timeHigh;
    this.timeLow = other.timeLow;
    this.sequenceHigh = other.sequenceHigh;
    this.sequenceLow = other.sequenceLow;
    return this;
  }

  clone(): StreamId {
    return new StreamId().set(this);
  }

  /** Moves to the next id, unless this is the greatest. Returns whether it moved. */
  increment(): boolean {
    if (this.isMax) return false;
    if ((this.sequenceLow = (this.sequenceLow + 1) | 0) !== 0) return true;
    if ((this.sequenceHigh = (this.sequenceHigh + 1) | 0) !== 0) return true;
    if ((this.timeLow = (this.timeLow + 1) | 0) === 0) this.timeHigh = (this.timeHigh + 1) | 0;
    return true;
  }

  /** Moves to the previous id, unless this is the least. Returns whether it moved. */
  decrement(): boolean {
    if (this.isMin) return false;
    if ((this.sequenceLow = (this.sequenceLow - 1) | 0) !== -1) return true;
    if ((this.sequenceHigh = (this.sequenceHigh - 1) | 0) !== -1) return true;
    if ((this.timeLow = (this.timeLow - 1) | 0) === -1) this.timeHigh = (this.timeHigh - 1) | 0;
    return true;
  }

  hasTimeOf(other: StreamId): boolean {
    return this.timeLow === other.timeLow && this.timeHigh === other.timeHigh;
  }

  /** Negative, zero or positive. */
  compare(other: StreamId): number {
    if (this.timeHigh !== other.timeHigh) return order(this.timeHigh, other.timeHigh);
    if (this.timeLow !== other.timeLow) return order(this.timeLow, other.timeLow);
    if (this.sequenceHigh !== other.sequenceHigh) {
      return order(this.sequenceHigh, other.sequenceHigh);
    }
    return this.sequenceLow === other.sequenceLow ? 0 : order(this.sequenceLow, other.sequenceLow);
  }

  /** `compare` with an id that `write` has stored. */
  compareAt(view: DataView, at: number): number {
    let word = view.getInt32(at);
    if (this.timeHigh !== word) return order(this.timeHigh, word);
    word = view.getInt32(at + 4);
    if (this.timeLow !== word) return order(this.timeLow, word);
    word = view.getInt32(at + 8);
    if (this.sequenceHigh !== word) return order(this.sequenceHigh, word);
    word = view.getInt32(at + 12);
    return this.sequenceLow === word ? 0 : order(this.sequenceLow, word);
  }

  /** Reads 16 big-endian bytes, which is also how RDB files hold an id. */
  read(view: DataView, at: number): this {
    this.timeHigh = view.getInt32(at);
    this.timeLow = view.getInt32(at + 4);
    this.sequenceHigh = view.getInt32(at + 8);
    this.sequenceLow = view.getInt32(at + 12);
    return this;
  }

  write(view: DataView, at: number): void {
    view.setInt32(at, this.timeHigh);
    view.setInt32(at + 4, this.timeLow);
    view.setInt32(at + 8, this.sequenceHigh);
    view.setInt32(at + 12, this.sequenceLow);
  }

  exactTime(): bigint {
    return (BigInt(this.timeHigh >>> 0) << 32n) | BigInt(this.timeLow >>> 0);
  }

  exactSequence(): bigint {
    return (BigInt(this.sequenceHigh >>> 0) << 32n) | BigInt(this.sequenceLow >>> 0);
  }

  toString(): string {
    const { time, sequence } = this;
    if (Number.isSafeInteger(time) && Number.isSafeInteger(sequence)) return `${time}-${sequence}`;
    return `${this.exactTime()}-${this.exactSequence()}`;
  }
}
