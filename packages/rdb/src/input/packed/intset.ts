/**
 *   | width: u32 | count: u32 | integers of that width, ascending |
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import { Elements } from './elements.ts';

export class Intset extends Elements {
  private readonly width: number;

  constructor(bytes: Slice) {
    super('intset', bytes);
    const width = (this.width = this.view.getUint32(this.take(4), true));
    this.check(width === 2 || width === 4 || width === 8, 'an unknown width');
    this.announced = this.view.getUint32(this.take(4), true);
    this.check(this.announced * width === this.end - this.at, 'a wrong count');
  }

  protected step(): boolean {
    if (this.at === this.end) return false;
    const previous = this.integer ?? -Infinity;
    this.takeInteger(this.width);
    this.check(this.integer !== undefined && this.integer > previous, 'members out of order');
    return true;
  }
}
