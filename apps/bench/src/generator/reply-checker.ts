import type { Exchange, ReplyPart } from './exchange.ts';

const ZERO = 0x30;
/** From this length on, a call to `Buffer.compare` costs less than a loop. */
const LONG_RUN = 256;
const QUOTED_BYTES = 100;

/** Holds the replies of one connection to what its requests must get, however they are split. */
export class ReplyChecker {
  /** The total of the numbers that replies were free to choose. */
  sum = 0;

  private readonly exchanges: Exchange[] = [];
  private readonly numbers: number[] = [];
  private head = 0;
  private tail = 0;
  // How far the oldest reply has been checked.
  private part = 0;
  private offset = 0;
  private digits = 0;
  private value = 0;

  /** The replies that have not come in full. */
  get awaited(): number {
    return this.tail - this.head;
  }

  expect(exchange: Exchange, number: number): void {
    if (this.head === this.tail) this.head = this.tail = 0;
    this.exchanges[this.tail] = exchange;
    this.numbers[this.tail++] = number;
  }

  /** Takes the first `end` bytes of `input`, which `view` shows too. Throws at a wrong one. */
  check(input: Buffer, view: DataView, end: number): void {
    for (let at = 0; at < end;) {
      if (this.head === this.tail) throw this.wrong(input, at, end);
      const part = this.exchanges[this.head].reply[this.part];
      const left = part.bytes.length - this.offset;
      const length = Math.min(left, end - at);
      if (!this.matches(part, input, view, at, length)) throw this.wrong(input, at, end);
      at += length;
      this.offset += length;
      if (length < left) return;
      if (part.then !== 'end') {
        at = this.takeNumber(part, input, at, end);
      } else {
        this.head++;
        this.part = this.offset = 0;
      }
    }
  }

  private matches(
    part: ReplyPart,
    input: Buffer,
    view: DataView,
    at: number,
    length: number,
  ): boolean {
    const { offset } = this;
    if (length >= LONG_RUN) {
      return input.compare(part.bytes, offset, offset + length, at, at + length) === 0;
    }
    let i = 0;
    for (; i + 4 <= length; i += 4) {
      if (view.getInt32(at + i, true) !== part.view.getInt32(offset + i, true)) return false;
    }
    for (; i < length; i++) if (input[at + i] !== part.bytes[offset + i]) return false;
    return true;
  }

  private takeNumber(part: ReplyPart, input: Buffer, start: number, end: number): number {
    let { value } = this;
    let at = start;
    for (let digit; at < end && (digit = input[at] - ZERO) >= 0 && digit <= 9; at++) {
      value = value * 10 + digit;
    }
    this.digits += at - start;
    this.value = value;
    if (at === end) return at;

    const same = part.then === 'same number';
    const right = same ? this.digits === 12 && value === this.numbers[this.head] : this.digits > 0;
    if (!right) throw this.wrong(input, start, end);
    if (!same) this.sum += value;
    this.part++;
    this.offset = this.digits = this.value = 0;
    return at;
  }

  private wrong(input: Buffer, at: number, end: number): Error {
    const text = JSON.stringify(input.toString('latin1', at, Math.min(end, at + QUOTED_BYTES)));
    if (this.head === this.tail) return new Error(`The server sent ${text} unasked.`);
    return new Error(`${this.exchanges[this.head].name} got a wrong reply, at ${text}.`);
  }
}
