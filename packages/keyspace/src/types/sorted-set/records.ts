/**
 * One member of a large sorted set. The tree and the table both point at it.
 *
 *   | score: 64 bits | length: 8 bits | member |
 *   | score: 64 bits | 255 | length: 32 bits | member |
 */
import { compareSlices, emptySlice, point, writeSlice, type Slice } from '../../bytes/slice.ts';
import { offsetOf, type Ref } from '../../memory/address.ts';
import type { Heap } from '../../memory/heap.ts';

const LENGTH = 8;
const SHORT_HEADER = 9;
const LONG_HEADER = 13;
const LONG = 255;

export class Records {
  private readonly compared = emptySlice();

  constructor(private readonly heap: Heap) {}

  create(member: Slice, score: number): Ref {
    const { length } = member;
    const header = length < LONG ? SHORT_HEADER : LONG_HEADER;
    const record = this.heap.allocate(header + length);
    const view = this.heap.view(record);
    const at = offsetOf(record);
    view.setFloat64(at, score, true);
    view.setUint8(at + LENGTH, Math.min(length, LONG));
    if (length >= LONG) view.setInt32(at + SHORT_HEADER, length, true);
    writeSlice(member, view, at + header);
    return record;
  }

  scoreOf(record: Ref): number {
    return this.heap.view(record).getFloat64(offsetOf(record), true);
  }

  setScore(record: Ref, score: number): void {
    this.heap.view(record).setFloat64(offsetOf(record), score, true);
  }

  memberOf(record: Ref, into: Slice): Slice {
    const view = this.heap.view(record);
    const at = offsetOf(record);
    const length = view.getUint8(at + LENGTH);
    if (length < LONG) return point(into, view, at + SHORT_HEADER, length);
    return point(into, view, at + LONG_HEADER, view.getInt32(at + SHORT_HEADER, true));
  }

  /** Negative if the record's member sorts before the given one. */
  compareMember(record: Ref, member: Slice): number {
    return compareSlices(this.memberOf(record, this.compared), member);
  }
}
