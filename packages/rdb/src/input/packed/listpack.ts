/**
 *   | size: u32 | count: u16 | element | its size, to be read backward | ... | 0xff |
 *
 * An element starts with 0 (a 7-bit number), 10 (a 6-bit length), 110 (a 13-bit number),
 * 1110 (a 12-bit length), 0xf0 (a 32-bit length), or 0xf1 to 0xf4 (a number of 2 to 8 bytes).
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { hasTwoBacklinks } from '../../format.ts';
import type { Text } from '../text.ts';
import { Elements } from './elements.ts';

const END = 0xff;
const UNCOUNTED = 0xffff;
const LONG_TEXT = 0xf0;
const WIDTHS: readonly number[] = [2, 3, 4, 8];

function backlinkBytes(size: number): number {
  if (size < 2 ** 7) return 1;
  if (size < 2 ** 14) return 2;
  if (size < 2 ** 21) return 3;
  return size < 2 ** 28 ? 4 : 5;
}

export class Listpack extends Elements {
  constructor(bytes: Slice) {
    super('listpack', bytes);
    this.check(this.view.getUint32(this.take(4), true) === bytes.length, 'a wrong size');
    this.announced = this.view.getUint16(this.take(2), true);
    this.counted = this.announced !== UNCOUNTED;
  }

  /** Where the next element starts. */
  get place(): number {
    return this.at;
  }

  /** Reads again an element that the walk has passed. The walk goes on from where it was. */
  readAt(place: number, into: Text): Slice {
    const { at } = this;
    this.at = place;
    this.element(this.byte());
    this.at = at;
    return this.read(into);
  }

  protected step(): boolean {
    const start = this.at;
    const first = this.byte();
    if (first === END) return false;
    this.element(first);
    const size = this.at - start;
    if (hasTwoBacklinks(size) && this.byte() !== 0) this.at--;
    let backlink = 0;
    for (let left = backlinkBytes(size); left > 0; left--) {
      backlink = backlink * 128 + (this.byte() & 0x7f);
    }
    this.check(backlink === size, 'a wrong element size');
    return true;
  }

  private element(first: number): void {
    if (first < 0x80) this.integer = first;
    else if (first < 0xc0) this.takeText(first & 0x3f);
    else if (first < 0xe0) this.integer = (((first << 8) | this.byte()) << 19) >> 19;
    else if (first < LONG_TEXT) this.takeText(((first & 0x0f) << 8) | this.byte());
    else if (first === LONG_TEXT) this.takeText(this.view.getUint32(this.take(4), true));
    else {
      this.check(first - LONG_TEXT <= WIDTHS.length, 'an unknown encoding');
      this.takeInteger(WIDTHS[first - LONG_TEXT - 1]);
    }
  }
}
