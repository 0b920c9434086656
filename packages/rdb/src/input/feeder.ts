import type { Input, Parse } from './input.ts';
import { RdbError } from './rdb-error.ts';

const LEAST_CARRY = 256;
const KEPT_CARRY = 1 << 20;

/** Takes one step of a parser, and says where in the input a fault was found. */
export function resume<Result>(parser: Parse<Result>, input: Input): IteratorResult<void, Result> {
  try {
    return parser.next();
  } catch (error) {
    if (error instanceof RdbError) error.offset ||= input.offset;
    throw error;
  }
}

/**
 * Runs a parser over chunks that may be cut anywhere. Chunks are read where they lie. Only the
 * piece that straddles a cut is copied, into a buffer that grows as its bytes arrive.
 */
export class Feeder {
  done = false;

  private carry = new Uint8Array(LEAST_CARRY);
  private carried = 0;

  constructor(
    private readonly input: Input,
    private readonly parser: Parse,
  ) {}

  /** Returns how many bytes were used, which is all of them unless the parser has finished. */
  feed(bytes: Uint8Array): number {
    const { input } = this;
    let at = 0;
    while (at < bytes.length && !this.done) {
      if (this.carried === 0) {
        this.run(bytes, at, bytes.length);
        at = this.done ? input.at : this.hold(bytes, input.at, bytes.length);
        continue;
      }
      // The carry never holds more than its one piece, so the parser takes all of it or nothing.
      at = this.hold(bytes, at, Math.min(bytes.length, at + input.needed - this.carried));
      if (this.carried < input.needed) break;
      this.run(this.carry, 0, this.carried);
      if (input.at === 0) continue;
      this.carried = 0;
      if (this.carry.length > KEPT_CARRY) this.carry = new Uint8Array(LEAST_CARRY);
    }
    return at;
  }

  /** Throws if the parser has not finished. */
  end(): void {
    if (this.done) return;
    const error = new RdbError('unexpected end of file');
    error.offset = this.input.offset + this.carried;
    throw error;
  }

  private run(bytes: Uint8Array, start: number, end: number): void {
    this.input.open(bytes, start, end);
    this.done = resume(this.parser, this.input).done === true;
    this.input.sum();
  }

  private hold(bytes: Uint8Array, start: number, end: number): number {
    const total = this.carried + end - start;
    if (total > this.carry.length) {
      const larger = new Uint8Array(Math.min(total * 2, this.input.needed));
      larger.set(this.carry.subarray(0, this.carried));
      this.carry = larger;
    }
    this.carry.set(bytes.subarray(start, end), this.carried);
    this.carried = total;
    return end;
  }
}
