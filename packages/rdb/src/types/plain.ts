/** Between the heap's bytes and the plain data of `readRdb` and `writeRdb`. */
import { bytesAt, sliceOver, toInt64, type Int64, type Slice } from '@tiny-redis/keyspace/internal';

/** Bytes, or text that stands for its UTF-8 form. */
export type Text = Uint8Array | string;

export function plainBytes({ view, start, length }: Slice): Uint8Array {
  return Buffer.from(bytesAt(view, start, length));
}

function bytesOf(text: Text): Uint8Array {
  if (typeof text === 'string') return new TextEncoder().encode(text);
  if (ArrayBuffer.isView(text)) return text;
  throw new TypeError(`expected a string or a Uint8Array, not ${typeof text}`);
}

export function sliceOf(text: Text): Slice {
  return sliceOver(bytesOf(text));
}

export function byteStringOf(text: Text): string {
  const { buffer, byteOffset, byteLength } = bytesOf(text);
  return Buffer.from(buffer, byteOffset, byteLength).toString('latin1');
}

export function integerOf(value: Int64, name: string, least = 0): Int64 {
  const whole = typeof value === 'bigint' || Number.isInteger(value);
  const integer = whole && value >= least ? toInt64(BigInt(value)) : undefined;
  if (integer === undefined)
    throw new TypeError(`${name} must be a 64-bit integer from ${least} up`);
  return integer;
}

export function filled<T>(items: readonly T[]): readonly T[] {
  if (!Array.isArray(items) || items.length === 0) {
    throw new TypeError('expected an array that is not empty');
  }
  return items as readonly T[];
}
