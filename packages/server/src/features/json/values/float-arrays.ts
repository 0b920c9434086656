/** JSON.SET's FPHA: every array that holds only numbers is rounded to one type of float. */
import { floatText, Output, parseJson, skipString, type JsonText } from '@tiny-redis/json/internal';
import { textOf } from '@tiny-redis/resp/internal';
import { CommandError } from '../../../core/dispatch/errors.ts';

export interface FloatType {
  readonly name: string;
  /** Of the significand, with its leading one. */
  readonly bits: number;
  readonly maxExponent: number;
}

export const FLOAT_TYPES: ReadonlyMap<string, FloatType> = new Map([
  ['fp16', { name: 'F16', bits: 11, maxExponent: 15 }],
  ['bf16', { name: 'BF16', bits: 8, maxExponent: 127 }],
  ['fp32', { name: 'F32', bits: 24, maxExponent: 127 }],
  ['fp64', { name: 'F64', bits: 53, maxExponent: 1023 }],
]);

const QUOTE = 0x22;
const COMMA = 0x2c;
const OPEN = 0x5b;
const CLOSE = 0x5d;

/** The nearest value of the type, with a tie going to the even one. It may be infinite. */
function round(value: number, { bits, maxExponent }: FloatType): number {
  if (bits === 24) return Math.fround(value);
  const size = Math.abs(value);
  const exponent = Math.max(Math.floor(Math.log2(size)), 1 - maxExponent);
  const unit = 2 ** (exponent + 1 - bits);
  let units = Math.round(size / unit);
  if (units - size / unit === 0.5 && units % 2 === 1) units--;
  return Math.sign(value) * (units * unit < 2 ** (maxExponent + 1) ? units * unit : Infinity);
}

/** The shortest decimal that the type cannot tell from the value. */
export function narrow(value: number, type: FloatType): number {
  if (type.bits === 53) return value;
  const rounded = round(value, type);
  if (rounded === 0) return rounded;
  if (!Number.isFinite(rounded)) throw new CommandError(`ERR value out of range for ${type.name}`);
  // Redis gives all the digits of a whole number of 16 bits.
  if (type.bits < 24 && Number.isSafeInteger(rounded)) return rounded;
  // A decimal of up to six digits comes back from a normal FP32 as it went in.
  for (let digits = type.bits === 24 && Math.abs(rounded) > 1e-37 ? 6 : 1; ; digits++) {
    const decimal = Number(rounded.toPrecision(digits));
    if (round(decimal, type) === rounded) return decimal;
  }
}

/** Digits, and `-`, `.`, `e` and the comma. */
function isInNumbers(byte: number): boolean {
  return (byte >= COMMA && byte <= 0x39) || byte === 0x65;
}

export function withFloatArrays(text: JsonText, type: FloatType): JsonText {
  const { view, start, length } = text;
  const end = start + length;
  const output = new Output();
  let copied = start;
  for (let at = start; at < end;) {
    const byte = view.getUint8(at);
    at = byte === QUOTE ? skipString(view, at, end) : at + 1;
    if (byte !== OPEN) continue;
    let last = at;
    while (isInNumbers(view.getUint8(last))) last++;
    if (last === at || view.getUint8(last) !== CLOSE) continue;
    while (at < last) {
      let next = at;
      while (next < last && view.getUint8(next) !== COMMA) next++;
      output.copy(view, copied, at);
      output.ascii(floatText(narrow(Number(textOf({ view, start: at, length: next - at })), type)));
      copied = next;
      at = next + 1;
    }
  }
  output.copy(view, copied, end);
  return parseJson(output.from(0));
}
