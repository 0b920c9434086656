/**
 *   | size: u32 | offset of the last entry: u32 | count: u16 | entry | ... | 0xff |
 *
 * An entry is the size of the one before it (a byte, or 0xfe and a u32), then a tag: a length of
 * 6, 14 or 32 bits (00, 01, 10), a number's width, or with 0xf1 to 0xfd a number from 0 to 12.
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { Elements } from './elements.ts';

const END = 0xff;
const LONG_PREVIOUS = 0xfe;
const UNCOUNTED = 0xffff;
const ZERO = 0xf1;
const TWELVE = 0xfd;
const WIDTHS: ReadonlyMap<number, number> = new Map([
  [0xc0, 2],
  [0xd0, 4],
  [0xe0, 8],
  [0xf0, 3],
  [0xfe, 1],
]);

export class Ziplist extends Elements {
  private readonly tail: number;
  private previousSize = 0;

  constructor(bytes: Slice) {
    super('ziplist', bytes);
    this.check(this.view.getUint32(this.take(4), true) === bytes.length, 'a wrong size');
    this.tail = bytes.start + this.view.getUint32(this.take(4), true);
    this.announced = this.view.getUint16(this.take(2), true);
    this.counted = this.announced !== UNCOUNTED;
  }

  protected step(): boolean {
    const start = this.at;
    const first = this.byte();
    if (first === END) {
      this.check(this.tail === start - this.previousSize, 'a wrong tail offset');
      return false;
    }
    const previous = first === LONG_PREVIOUS ? this.view.getUint32(this.take(4), true) : first;
    this.check(previous === this.previousSize, 'a wrong entry size');
    this.element(this.byte());
    this.previousSize = this.at - start;
    return true;
  }

  private element(tag: number): void {
    if (tag < 0x40) this.takeText(tag);
    else if (tag < 0x80) this.takeText(((tag & 0x3f) << 8) | this.byte());
    else if (tag < 0xc0) this.takeText(this.view.getUint32(this.take(4)));
    else if (tag >= ZERO && tag <= TWELVE) this.integer = tag - ZERO;
    else {
      const width = WIDTHS.get(tag) ?? 0;
      this.check(width > 0, 'an unknown encoding');
      this.takeInteger(width);
    }
  }
}
