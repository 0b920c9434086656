/**
 *   | count | 0, or 1 and the index that was inserted last | index | tag | element | ... |
 *
 * All but an element are lengths. By its tag, an element is a string, eight bytes of an integer or
 * of a double, or a string of up to seven bytes.
 */
import {
  getInt64,
  INDEX_LIMIT,
  parseInt64,
  stepIndex,
  STORED_ARRAY,
  toIndex,
  type ArrayIndex,
  type Arrays,
  type Int64,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { TYPE_ARRAY } from '../format.ts';
import { lengthFrom, MORE, wideLengthFrom, type Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import { PIECE_BYTES, type Output, type Steps } from '../output/output.ts';
import type { ArrayValue } from '../record-types.ts';
import { ELEMENTS_PER_STEP, type DataType } from './data-type.ts';
import { filled, plainBytes, sliceOf, type Text } from './plain.ts';
import type { ValueBuilder } from './value-builder.ts';

const ARRAY_VERSION = 14;

const TAG_STRING = 0;
const TAG_INTEGER = 1;
const TAG_DOUBLE = 2;
const TAG_SHORT = 3;
const LONGEST_SHORT = 7;
/** Redis keeps a number in 62 bits. */
const INTEGER_LIMIT = 2 ** 61;

/** Redis digests each index without an element too, which for a sparse array never ends. */
const MOST_DIGESTED_GAPS = 100_000;

function checkedIndex(signed: Int64): ArrayIndex {
  const index = signed < 0 ? BigInt.asUintN(64, BigInt(signed)) : signed;
  if (index === INDEX_LIMIT) throw new RdbError(`an array has no index ${index}`);
  return index;
}

/** The text for which Redis keeps a double. It does so only for a plain decimal with a point. */
function decimalOf(value: number): string {
  if (Object.is(value, -0)) return '-0.0';
  if (!Number.isFinite(value)) throw new RdbError(`an array has the number ${value}`);
  if (!Number.isInteger(value)) return String(value);
  if (Math.abs(value) <= 2 ** 62) return `${BigInt(value)}.0`;
  const [digits, exponent] = value.toExponential().split('e');
  const [whole, fraction = ''] = digits.split('.');
  return `${whole}${fraction.padEnd(Number(exponent), '0')}.0`;
}

function* load(arrays: Arrays, builder: ValueBuilder): Parse {
  const { input, first } = builder;
  const count = yield* lengthFrom(input);
  if (count === 0) throw new RdbError('an array has no elements');
  const array = (builder.handle = arrays.create());
  const inserted = yield* lengthFrom(input);
  if (inserted > 1) throw new RdbError(`an array has the unknown flag ${inserted}`);
  if (inserted === 1) {
    arrays.setInsertIndex(array, stepIndex(checkedIndex(yield* wideLengthFrom(input)), 1));
  }
  for (let left = count; left > 0; left--) {
    let index: Int64 | undefined;
    let tag: number;
    while ((index = input.wideLength()) === undefined) yield;
    while ((tag = input.length()) === MORE) yield;
    let element = first.slice;
    if (tag === TAG_INTEGER || tag === TAG_DOUBLE) {
      let at: number;
      while ((at = input.take(8)) === MORE) yield;
      if (tag === TAG_INTEGER) first.setInteger(getInt64(input.view, at));
      else element = sliceOf(decimalOf(input.view.getFloat64(at, true)));
    } else if (tag === TAG_STRING || tag === TAG_SHORT) {
      while (!input.string(first)) yield;
      if (tag === TAG_SHORT && element.length > LONGEST_SHORT) {
        throw new RdbError(`an array has a short string of ${element.length} bytes`);
      }
    } else {
      throw new RdbError(`an array has an element of the unknown kind ${tag}`);
    }
    arrays.set(array, checkedIndex(index), element);
  }
}

/** A decimal is written as text, which no difference in printing numbers can change. */
function saveElement(output: Output, element: Slice): void {
  const integer = parseInt64(element);
  if (integer !== undefined && integer < INTEGER_LIMIT && integer >= -INTEGER_LIMIT) {
    output.length(TAG_INTEGER);
    output.int64(integer);
  } else {
    output.length(element.length <= LONGEST_SHORT ? TAG_SHORT : TAG_STRING);
    output.string(element);
  }
}

function* save(arrays: Arrays, array: Ref, output: Output): Steps {
  const insertIndex = arrays.insertIndexOf(array);
  output.length(arrays.sizeOf(array));
  output.length(insertIndex > 0 ? 1 : 0);
  if (insertIndex > 0) output.counter(stepIndex(insertIndex, -1));
  const cursor = arrays.newCursor().seek(array);
  for (let count = 1; cursor.next(); count++) {
    const { element } = cursor;
    output.counter(cursor.index);
    if (element.length > PIECE_BYTES) {
      output.length(TAG_STRING);
      yield* output.longString(element);
    } else {
      saveElement(output, element);
    }
    if (count % ELEMENTS_PER_STEP === 0) yield;
  }
}

function plainIndex(value: ArrayIndex, name: string, most: bigint): ArrayIndex {
  if ((typeof value === 'bigint' || Number.isInteger(value)) && value >= 0 && value <= most) {
    return toIndex(BigInt(value));
  }
  throw new TypeError(`${name} must be an integer from 0 to ${most}`);
}

export const arrayType: DataType<Arrays> = {
  ...STORED_ARRAY,
  records: [TYPE_ARRAY],
  load,

  recordOf: () => TYPE_ARRAY,
  versionOf: () => ARRAY_VERSION,
  versionInUse: (arrays) => (arrays.live > 0 ? ARRAY_VERSION : 0),
  save: (arrays, array, { output }) => save(arrays, array, output),
  *rewrite(arrays, array, commands) {
    const batch = commands.batch('ARMSET');
    const cursor = arrays.newCursor().seek(array);
    for (let count = 1; cursor.next(); count++) {
      batch.add(String(cursor.index), cursor.element);
      if (count % ELEMENTS_PER_STEP === 0) yield;
    }
    batch.flush();
    const insertIndex = arrays.insertIndexOf(array);
    if (insertIndex > 0) commands.send('ARSEEK', String(insertIndex));
  },

  digestTag: 7,
  digest(arrays, array, digest) {
    const asRedis = arrays.lengthOf(array) <= arrays.sizeOf(array) + MOST_DIGESTED_GAPS;
    const cursor = arrays.cursor.seek(array);
    for (let next = 0; cursor.next(); next++) {
      if (asRedis) for (; next < cursor.index; next++) digest.append('(null)');
      else digest.append(String(cursor.index));
      digest.append(cursor.element);
    }
  },

  toPlain(arrays, array): ArrayValue {
    const elements: ArrayValue['elements'] = [];
    const cursor = arrays.cursor.seek(array);
    while (cursor.next()) elements.push([cursor.index, plainBytes(cursor.element)]);
    return { elements, insertIndex: arrays.insertIndexOf(array) };
  },
  fromPlain: (arrays, value: ArrayValue<Text>) =>
    arrays.build((array) => {
      for (const [index, element] of filled(value.elements)) {
        arrays.set(array, plainIndex(index, 'an index', INDEX_LIMIT - 1n), sliceOf(element));
      }
      arrays.setInsertIndex(array, plainIndex(value.insertIndex, 'insertIndex', INDEX_LIMIT));
    }),
};
