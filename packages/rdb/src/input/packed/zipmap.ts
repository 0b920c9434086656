/**
 *   | pairs: u8 | length | field | length | spare: u8 | value | spare bytes | ... | 0xff |
 *
 * A length is a byte, or 0xfe and a u32.
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { Elements } from './elements.ts';

const END = 0xff;
const LONG = 0xfe;

export class Zipmap extends Elements {
  constructor(bytes: Slice) {
    super('zipmap', bytes);
    const pairs = this.byte();
    this.announced = pairs * 2;
    this.counted = pairs < LONG;
  }

  protected step(): boolean {
    const first = this.byte();
    if (first === END) return false;
    const length = first === LONG ? this.view.getUint32(this.take(4), true) : first;
    const spare = this.seen % 2 === 1 ? this.byte() : 0;
    this.takeText(length);
    this.take(spare);
    return true;
  }
}
