// C's `long` has 32 bits in WebAssembly and 64 where Redis runs. These wrappers handle the calls in
// which that shows, and leave the rest to Lua's own functions.
import { toInt64, toUint64 } from './casts.ts';
import { LuaType } from './constants.ts';
import type { HostFunction, LuaState } from './state.ts';

const DIRECTIVE = /^%([-+ #0]{0,5})(\d{0,2})(?:\.(\d{0,2}))?([^]?)/;
const LONGEST_DIRECTIVE = 12;
const PERCENT = 0x25;
const RADIX: Record<string, number | undefined> = { d: 10, i: 10, u: 10, o: 8, x: 16, X: 16 };
const PERCENT_D = 0x2564;
const UINT64_MAX = 2n ** 64n - 1n;

/** `string.format`: an integer that needs 64 bits is formatted here and passed on as `%s`. */
export function formatWide(format: HostFunction): HostFunction {
  return (state) => {
    if (formatPlainInteger(state)) return 1;
    if (state.type(1) !== LuaType.String || !hasWideArgument(state)) return format(state);
    formatWideArguments(state);
    return format(state);
  };
}

/** It works on bytes, since a format may be larger than V8's heap. */
function formatWideArguments(state: LuaState): void {
  const format = state.memory.copyOut(state.toSpan(1));
  const top = state.getTop();
  // `%s` is no longer than what it replaces, so the new format is written over the old one.
  let [read, written, at] = [0, 0, 0];
  for (let index = 2; index <= top && at < format.length;) {
    if (format[at] !== PERCENT) at++;
    else if (format[at + 1] === PERCENT) at += 2;
    else {
      const text = format.toString('latin1', at, at + LONGEST_DIRECTIVE);
      const [directive, flags, width, precision, conversion] = DIRECTIVE.exec(text)!;
      if (isWide(state, index) && RADIX[conversion] !== undefined) {
        const digits = precision === undefined ? undefined : Number(precision);
        state.pushString(formatInteger(state.toNumber(index), flags, +width, digits, conversion));
        state.replace(index);
        written += format.copy(format, written, read, at);
        written += format.write('%s', written, 'latin1');
        read = at + directive.length;
      }
      at += directive.length;
      index++;
    }
  }
  written += format.copy(format, written, read);
  state.pushBytes(new DataView(format.buffer), format.byteOffset, written);
  state.replace(1);
}

/** `("%d"):format(n)` is how scripts print ids and timestamps, so it skips the general way. */
function formatPlainInteger(state: LuaState): boolean {
  if (state.type(1) !== LuaType.String || state.type(2) !== LuaType.Number) return false;
  const { start, length } = state.toSpan(1);
  const value = state.toNumber(2);
  if (length !== 2 || state.memory.unsigned(start, 2) !== PERCENT_D || !Number.isSafeInteger(value))
    return false;
  state.pushString(String(value));
  return true;
}

function hasWideArgument(state: LuaState): boolean {
  for (let index = state.getTop(); index > 1; index--) if (isWide(state, index)) return true;
  return false;
}

/** Negative numbers count, because the unsigned conversions show all their bits. */
function isWide(state: LuaState, index: number): boolean {
  const value = state.toNumber(index);
  return !(value > -1 && value < 2 ** 31);
}

function formatInteger(
  value: number,
  flags: string,
  width: number,
  precision: number | undefined,
  conversion: string,
): string {
  const signed = conversion === 'd' || conversion === 'i';
  const integer = signed ? toInt64(value) : toUint64(value);
  let digits = (integer < 0n ? -integer : integer).toString(RADIX[conversion]);
  if (precision === 0 && integer === 0n) digits = '';
  digits = digits.padStart(precision ?? 0, '0');

  let prefix = '';
  if (integer < 0n) prefix = '-';
  else if (signed) prefix = flags.includes('+') ? '+' : flags.includes(' ') ? ' ' : '';
  else if (flags.includes('#')) {
    if (conversion === 'o' && !digits.startsWith('0')) prefix = '0';
    if (RADIX[conversion] === 16 && integer !== 0n) prefix = '0x';
  }

  let text = prefix + digits;
  if (flags.includes('-')) text = text.padEnd(width);
  else if (!flags.includes('0') || precision !== undefined) text = text.padStart(width);
  else text = prefix + digits.padStart(width - prefix.length, '0');
  return conversion === 'X' ? text.toUpperCase() : text;
}

/** `tonumber` with a base other than 10 reads as a 64-bit `strtoul` does. Otherwise this gives 0. */
export function toNumberInBase(state: LuaState): number {
  if (state.type(2) <= LuaType.Nil) return 0;
  const base = state.checkInt(2);
  if (base === 10 || base < 2 || base > 36) return 0;
  const value = parseUnsigned(state.checkString(1), base);
  if (value === undefined) state.pushNil();
  else state.pushNumber(value);
  return 1;
}

function parseUnsigned(text: string, base: number): number | undefined {
  const parts = /^[ \t-\r]*([-+]?)([0-9a-z]+)[ \t-\r]*(?:\0|$)/i.exec(text);
  if (parts === null) return undefined;
  const digits = base === 16 ? parts[2].replace(/^0x(?=.)/i, '') : parts[2];
  let value = 0n;
  for (const character of digits) {
    const digit = parseInt(character, 36);
    if (digit >= base) return undefined;
    if (value <= UINT64_MAX) value = value * BigInt(base) + BigInt(digit);
  }
  if (value > UINT64_MAX) return Number(UINT64_MAX);
  return Number(parts[1] === '-' ? BigInt.asUintN(64, -value) : value);
}
