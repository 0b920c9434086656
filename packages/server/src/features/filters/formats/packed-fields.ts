import { newSlice, type Slice } from '@tiny-redis/keyspace/internal';
import { MOST_COUNTED } from '../store/layers.ts';

/** The width of an unsigned integer in bytes, or a double. */
type Width = 1 | 2 | 4 | 8 | 'double';

/** A record of little-endian fields with nothing between them, in the order that they are named. */
export class PackedFields<Name extends string> {
  readonly bytes: number = 0;

  private readonly fields: { name: Name; width: Width; offset: number }[] = [];

  constructor(widths: Record<Name, Width>) {
    for (const [name, width] of Object.entries<Width>(widths)) {
      this.fields.push({ name: name as Name, width, offset: this.bytes });
      this.bytes += width === 'double' ? 8 : width;
    }
  }

  read({ view, start }: Slice, from = 0): Record<Name, number> {
    const record = {} as Record<Name, number>;
    for (const { name, width, offset } of this.fields) {
      const at = start + from + offset;
      let value = 0;
      if (width === 'double') value = view.getFloat64(at, true);
      else for (let i = width - 1; i >= 0; i--) value = value * 256 + view.getUint8(at + i);
      record[name] = width === 8 ? Math.min(value, MOST_COUNTED) : value;
    }
    return record;
  }

  write(record: Readonly<Record<Name, number>>, into = newSlice(this.bytes), from = 0): Slice {
    for (const { name, width, offset } of this.fields) {
      const at = into.start + from + offset;
      if (width === 'double') into.view.setFloat64(at, record[name], true);
      else for (let i = 0; i < width; i++) into.view.setUint8(at + i, record[name] / 256 ** i);
    }
    return into;
  }
}
