/**
 * The part of CBOR (RFC 8949) in which Redis 8.8 saves a document. Every length is definite.
 *
 *   | major type: 3 bits | an argument below 24, or how long it is | argument: big-endian | content |
 *
 * An array of numbers of one type is a tag (RFC 8746) around their little-endian bytes.
 */
import { floatText, JsonError, MAX_DEPTH, Output, quote } from '@tiny-redis/json/internal';
import type { Slice } from '@tiny-redis/keyspace/internal';
import { FLOAT_TYPES, narrow, type FloatType } from '../values/float-arrays.ts';

const [UNSIGNED, NEGATIVE, BYTES, TEXT, ARRAY, MAP, TAG] = [0, 1, 2, 3, 4, 5, 6];
const [ONE_BYTE, TWO_BYTES, FOUR_BYTES, EIGHT_BYTES] = [24, 25, 26, 27];
const WORDS: Partial<Record<number, string>> = { 20: 'false', 21: 'true', 22: 'null' };

function fromHalf(bits: number): number {
  const [exponent, fraction] = [(bits >> 10) & 31, bits & 1023];
  if (exponent === 31) return NaN;
  const size = exponent === 0 ? fraction * 2 ** -24 : (fraction + 1024) * 2 ** (exponent - 25);
  return bits & 0x8000 ? -size : size;
}

/** A bfloat16 is the upper half of a float32. */
function fromBrainFloat(bits: number): number {
  const [exponent, fraction] = [(bits >> 7) & 255, bits & 127];
  if (exponent === 255) return NaN;
  const size = exponent === 0 ? fraction * 2 ** -133 : (fraction + 128) * 2 ** (exponent - 134);
  return bits & 0x8000 ? -size : size;
}

type ElementType = readonly [
  bytes: number,
  read: (view: DataView, at: number) => number | bigint,
  floats?: string,
];

/** By tag. The one for bfloat16 is Redis's own. */
const ELEMENT_TYPES: Partial<Record<number, ElementType>> = {
  64: [1, (view, at) => view.getUint8(at)],
  69: [2, (view, at) => view.getUint16(at, true)],
  70: [4, (view, at) => view.getUint32(at, true)],
  71: [8, (view, at) => view.getBigUint64(at, true)],
  72: [1, (view, at) => view.getInt8(at)],
  77: [2, (view, at) => view.getInt16(at, true)],
  78: [4, (view, at) => view.getInt32(at, true)],
  79: [8, (view, at) => view.getBigInt64(at, true)],
  84: [2, (view, at) => fromHalf(view.getUint16(at, true)), 'fp16'],
  85: [4, (view, at) => view.getFloat32(at, true), 'fp32'],
  86: [8, (view, at) => view.getFloat64(at, true), 'fp64'],
  65536: [2, (view, at) => fromBrainFloat(view.getUint16(at, true)), 'bf16'],
};

function floatOrNull(value: number, type?: FloatType): string {
  if (!Number.isFinite(value)) return 'null';
  // Redis shows a whole number of 16 bits with all its digits.
  const isExact = type === undefined || (type.bits < 24 && Number.isInteger(value));
  return floatText(isExact ? value : narrow(value, type));
}

class CborReader {
  readonly text = new Output();
  private readonly view: DataView;
  private readonly end: number;
  private at: number;

  constructor({ view, start, length }: Slice) {
    this.view = view;
    this.at = start;
    this.end = start + length;
  }

  value(depth: number): void {
    const { text } = this;
    const head = this.view.getUint8(this.take(1));
    const major = head >> 5;
    if (major > TAG) return text.ascii(this.wordOrFloat(head & 31));
    const argument = this.argument(head);
    if (major === UNSIGNED) return text.ascii(String(argument));
    if (major === NEGATIVE) return text.ascii(String(-1n - BigInt(argument)));
    if (major === TEXT) return text.slice(quote(this.bytes(argument)));
    if (major === TAG) return this.typedArray(Number(argument));
    if (major === BYTES) throw new JsonError('CBOR bytes without a tag');
    if (depth === MAX_DEPTH) throw new JsonError('recursion limit exceeded');
    text.ascii(major === ARRAY ? '[' : '{');
    for (let i = 0; i < argument; i++) {
      if (i > 0) text.ascii(',');
      if (major === MAP) {
        text.slice(quote(this.stringOf(TEXT)));
        text.ascii(':');
      }
      this.value(depth + 1);
    }
    text.ascii(major === ARRAY ? ']' : '}');
  }

  private wordOrFloat(minor: number): string {
    const { view } = this;
    if (minor === TWO_BYTES) return floatOrNull(fromHalf(view.getUint16(this.take(2))));
    if (minor === FOUR_BYTES) return floatOrNull(view.getFloat32(this.take(4)));
    if (minor === EIGHT_BYTES) return floatOrNull(view.getFloat64(this.take(8)));
    const word = WORDS[minor];
    if (word === undefined) throw new JsonError(`unknown simple CBOR value ${minor}`);
    return word;
  }

  /** Narrow floats become the shortest decimals that give them back, which is what Redis shows. */
  private typedArray(tag: number): void {
    const type = ELEMENT_TYPES[tag];
    if (type === undefined) throw new JsonError(`unknown CBOR tag ${tag}`);
    const [size, read, floats] = type;
    const { view, start, length } = this.stringOf(BYTES);
    if (length % size !== 0) throw new JsonError('a CBOR array ends within a number');
    const { text } = this;
    text.ascii('[');
    for (let at = 0; at < length; at += size) {
      const value = read(view, start + at);
      if (at > 0) text.ascii(',');
      text.ascii(floats ? floatOrNull(Number(value), FLOAT_TYPES.get(floats)) : String(value));
    }
    text.ascii(']');
  }

  private stringOf(major: number): Slice {
    const head = this.view.getUint8(this.take(1));
    if (head >> 5 !== major) throw new JsonError('a CBOR string is missing');
    return this.bytes(this.argument(head));
  }

  private argument(head: number): number | bigint {
    const { view } = this;
    const minor = head & 31;
    if (minor < ONE_BYTE) return minor;
    if (minor === ONE_BYTE) return view.getUint8(this.take(1));
    if (minor === TWO_BYTES) return view.getUint16(this.take(2));
    if (minor === FOUR_BYTES) return view.getUint32(this.take(4));
    if (minor === EIGHT_BYTES) return view.getBigUint64(this.take(8));
    throw new JsonError('a CBOR length is not definite');
  }

  private bytes(count: number | bigint): Slice {
    const length = Number(count);
    return { view: this.view, start: this.take(length), length };
  }

  private take(count: number): number {
    if (count > this.end - this.at) throw new JsonError('the CBOR ends early');
    this.at += count;
    return this.at - count;
  }
}

/** Returns the value as JSON text, whose strings are yet to be checked. */
export function textOfCbor(bytes: Slice): Slice {
  const reader = new CborReader(bytes);
  reader.value(0);
  return reader.text.from(0);
}
