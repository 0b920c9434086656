import type { Args } from './args.ts';

/** A name is known by its first and last four bytes, which for most names is all of it. */
const WORD = 4;
/** The bit that makes a letter lower case, in each byte of a word. */
const CASE_BITS = 0x20202020;

// The columns of a slot.
const ROW = 8;
/** An index into `values` plus one, or 0 in an empty slot. */
const VALUE = 0;
const LENGTH = 1;
const HEAD = 2;
const TAIL = 3;
/** The case bits of those bytes of a word that are letters. */
const HEAD_LETTERS = 4;
const TAIL_LETTERS = 5;

const WORTH_SHARING = 64;
/** The last large table. Slots never change, so the servers of a process need only one copy. */
let shared: { names: readonly string[]; slots: Int32Array } | undefined;

function headOf(view: DataView, start: number, length: number): number {
  if (length >= WORD) return view.getInt32(start, true);
  if (length === 0) return 0;
  const middle = view.getUint8(start + (length >> 1));
  return view.getUint8(start) | (middle << 8) | (view.getUint8(start + length - 1) << 16);
}

function tailOf(view: DataView, start: number, length: number): number {
  return length > WORD ? view.getInt32(start + length - WORD, true) : 0;
}

function hashOf(head: number, tail: number): number {
  return Math.imul((head | CASE_BITS) + Math.imul(tail | CASE_BITS, 31), 0x9e3779b1) >>> 16;
}

function lettersIn(word: number): number {
  let bits = 0;
  for (let shift = 0; shift < 32; shift += 8) {
    const byte = (word >> shift) & 0xff;
    if (byte >= 0x61 && byte <= 0x7a) bits |= 0x20 << shift;
  }
  return bits;
}

/** Finds a value by an argument's bytes, in any letter case, without making a string. */
export class NameTable<T> {
  /** In the order they were added. */
  readonly values: T[] = [];

  private readonly names: string[] = [];
  /** Open addressing. It is built at the first search, since most tables are never searched. */
  private slots: Int32Array | undefined = undefined;
  private mask = 0;

  /** The name is in lower case, and not yet in the table. */
  add(name: string, value: T): void {
    this.names.push(name);
    this.values.push(value);
    this.slots = undefined;
  }

  /** Like `add`, but the value takes the place of any that has the name. */
  set(name: string, value: T): void {
    const index = this.names.lastIndexOf(name);
    if (index < 0) this.add(name, value);
    else this.values[index] = value;
  }

  /** From the end, since a container is mostly asked for just after it was added. */
  get(name: string): T | undefined {
    return this.values[this.names.lastIndexOf(name)];
  }

  find(args: Args, index: number): T | undefined {
    const slots = this.slots ?? this.build();
    const start = args.startOf(index);
    const length = args.lengthOf(index);
    const head = headOf(args.view, start, length);
    const tail = tailOf(args.view, start, length);
    for (let hash = hashOf(head, tail); ; hash++) {
      const row = (hash & this.mask) * ROW;
      const found = slots[row + VALUE] - 1;
      if (found < 0) return undefined;
      if (
        (head | slots[row + HEAD_LETTERS]) === slots[row + HEAD] &&
        (tail | slots[row + TAIL_LETTERS]) === slots[row + TAIL] &&
        length === slots[row + LENGTH] &&
        (length <= 2 * WORD || args.is(index, this.names[found]))
      ) {
        return this.values[found];
      }
    }
  }

  private build(): Int32Array {
    const { names } = this;
    const mask = (this.mask = (2 ** (33 - Math.clz32(names.length)) - 1) | 0);
    if (
      shared?.names.length === names.length &&
      shared.names.every((name, i) => name === names[i])
    ) {
      return (this.slots = shared.slots);
    }
    const slots = new Int32Array((mask + 1) * ROW);
    const bytes = Buffer.from(names.join(''), 'latin1');
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
    let start = 0;
    names.forEach(({ length }, index) => {
      const head = headOf(view, start, length);
      const tail = tailOf(view, start, length);
      start += length;
      let hash = hashOf(head, tail);
      while (slots[(hash & mask) * ROW + VALUE] !== 0) hash++;
      const row = (hash & mask) * ROW;
      slots[row + VALUE] = index + 1;
      slots[row + LENGTH] = length;
      slots[row + HEAD] = head;
      slots[row + TAIL] = tail;
      slots[row + HEAD_LETTERS] = lettersIn(head);
      slots[row + TAIL_LETTERS] = lettersIn(tail);
    });
    if (names.length >= WORTH_SHARING) shared = { names: [...names], slots };
    return (this.slots = slots);
  }
}
