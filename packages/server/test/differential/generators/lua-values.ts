import type { Dice } from '../dice.ts';
import { element } from './vocabulary.ts';

/** Each fits a 64-bit integer: what C makes of one that does not depends on the processor. */
const NUMBERS = [
  ...['0', '-1', '3.99', '-3.99', '0.1', '1/3', '1e-7', '127', '128', '-33', '255', '65536'],
  ...['2^31', '-2^31-1', '2^32', '1e14', '1e15', '123456789012345678', '2^53', '-2^53', '2^62'],
];

function luaNumber(d: Dice): string {
  return d.chance(0.5) ? d.pick(NUMBERS) : String(d.between(-300, 300) / d.oneOf(1, 1, 8, 10));
}

function luaString(d: Dice): string {
  const escape = (c: string) => `\\${String(c.charCodeAt(0)).padStart(3, '0')}`;
  return `'${element(d).replace(/[^ -~]/g, escape)}'`;
}

function scalar(d: Dice): string {
  return d.oneOf(luaNumber, luaString, () => d.oneOf('true', 'false', 'nil'))(d);
}

/** A table has at most one named field, since the order of several is unspecified. */
function plainValue(d: Dice, depth = 3): string {
  if (depth === 0 || d.chance(0.4)) return scalar(d);
  if (d.chance(0.25)) return `{[${luaString(d)}]=${plainValue(d, depth - 1)}}`;
  return `{${Array.from({ length: d.between(0, 4) }, () => plainValue(d, depth - 1))}}`;
}

/** An expression for any value that a script may return, the tables that stand for replies too. */
export function luaValue(d: Dice, depth = 3): string {
  if (depth === 0) return scalar(d);
  const inner = () => luaValue(d, depth - 1);
  return d.oneOf(
    () => plainValue(d, depth),
    () => `{${d.some(inner, 4)}}`,
    () => `{${d.some(inner, 4)}}`,
    () => `{${d.oneOf('ok', 'err', 'map', 'set')}=${scalar(d)}}`,
    () => `redis.${d.oneOf('status_reply', 'error_reply')}(${luaString(d)})`,
    () => `{double=${d.oneOf(d.between(-99, 99) / 8, '1/0', '-1/0', "'1'")}}`,
    () => `{big_number=${d.oneOf("'7'", "'-123456789012345678901234567890'", '7')}}`,
    () => `{map={[${luaString(d)}]=${inner()}}}`,
    () => `{set={[${d.oneOf(luaString, luaNumber)(d)}]=true}}`,
    () => `{verbatim_string={format='${d.oneOf('txt', 'mkd')}',string=${luaString(d)}}}`,
    () => d.oneOf('KEYS', 'ARGV', '#KEYS', 'ARGV[1]', 'tostring', 'cjson.null'),
  )();
}

/** An expression that puts random values through one of the conversions that scripts rely on. */
export function luaConversion(d: Dice): string {
  return d.oneOf(
    () => `tostring(${scalar(d)})`,
    () => `tostring(tonumber(${luaString(d)}))`,
    () => `string.format('${d.oneOf('%5.2f', '%g', '%.17g', '%s', '%q')}', ${luaNumber(d)})`,
    () => `redis.sha1hex(${luaString(d)})`,
    () => `redis.pcall('ECHO', ${plainValue(d, 1)})`,
    () => `cjson.encode(${plainValue(d)})`,
    () => `cjson.decode(cjson.encode(${plainValue(d)}))`,
    () => `cmsgpack.pack(${d.some(() => plainValue(d))})`,
    () => `{cmsgpack.unpack(cmsgpack.pack(${d.some(() => plainValue(d))}))}`,
    () => `struct.pack('${d.oneOf('<', '>')}${d.oneOf(...'bhlfd', 'i3')}', ${luaNumber(d)})`,
    () => `bit.${d.oneOf('band', 'bxor', 'lshift', 'arshift')}(${luaNumber(d)}, ${luaNumber(d)})`,
  )();
}
