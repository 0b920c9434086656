/**
 * Grisu2, from Florian Loitsch's "Printing Floating-Point Numbers Quickly and Accurately with
 * Integers". Redis prints doubles with it. Its digits always read back as the same double, but
 * are not always the ones that JavaScript prints: 1e23 comes out as 9999999999999999e7.
 *
 * The method needs 64-bit integers. They are held here as two numbers, `high * 2^32 + low`,
 * because BigInt would allocate at every step.
 */

/** The value is `digits * 10^exponent`. */
export interface Decimal {
  digits: string;
  exponent: number;
}

/** `10^decimal`, rounded to `(high * 2^32 + low) * 2^binary` with the top bit of `high` set. */
interface PowerOfTen {
  decimal: number;
  binary: number;
  high: number;
  low: number;
}

interface Wide {
  high: number;
  low: number;
}

const WORD = 2 ** 32;
/** Which powers are cached decides how products round, so these numbers shape the output. */
const FIRST_POWER = -348;
const POWER_STEP = 8;
const POWER_COUNT = 87;
/** Ten times a fraction of this many bits still fits in 64. */
const MAX_FRACTION_BITS = 60;

/** Each is worked out when it is first needed. */
const powersOfTen = new Array<PowerOfTen | undefined>(POWER_COUNT).fill(undefined);
/** `2 ** n` with a variable exponent is a slow library call. */
const POWERS_OF_TWO: readonly number[] = Array.from({ length: 65 }, (_, n) => 2 ** n);
/** Scratch space for taking a double apart. It carries nothing from one call to the next. */
const BITS = new DataView(new ArrayBuffer(8));

function powerOfTen(decimal: number): PowerOfTen {
  const binary = Math.floor(decimal * Math.log2(10)) - 63;
  // 10^n is 5^n * 2^n. One extra bit is kept for rounding.
  const shift = BigInt(decimal - binary + 1);
  const fives = 5n ** BigInt(Math.abs(decimal));
  const rounded = ((decimal < 0 ? (1n << shift) / fives : fives << shift) + 1n) >> 1n;
  return { decimal, binary, high: Number(rounded >> 32n), low: Number(rounded & 0xffffffffn) };
}

/** The smallest cached power that leaves at most MAX_FRACTION_BITS after the binary point. */
function powerFor(binaryExponent: number): PowerOfTen {
  const least = -MAX_FRACTION_BITS - 64 - binaryExponent;
  const decimal = Math.ceil((least + 63) * Math.LOG10E * Math.LN2);
  const index = Math.ceil((decimal - FIRST_POWER) / POWER_STEP);
  return (powersOfTen[index] ??= powerOfTen(FIRST_POWER + index * POWER_STEP));
}

function lowProduct(a: number, b: number): number {
  return Math.imul(a, b) >>> 0;
}

/** The float product is off by far less than 2^31, so rounding recovers the exact upper word. */
function highProduct(a: number, b: number): number {
  return Math.floor((a * b - lowProduct(a, b)) / WORD + 0.5);
}

/** The upper 64 bits, rounded, of `(significand + offset) * power`. */
function scale(significand: number, offset: number, power: PowerOfTen): Wide {
  const top = Math.floor(significand / WORD);
  const bottom = significand - top * WORD + offset;
  const high = top + Math.floor(bottom / WORD);
  const low = bottom >>> 0;

  const dropped =
    lowProduct(high, power.low) + lowProduct(low, power.high) + highProduct(low, power.low);
  const sum =
    lowProduct(high, power.high) +
    highProduct(high, power.low) +
    highProduct(low, power.high) +
    Math.floor(dropped / WORD + 0.5);
  return { high: highProduct(high, power.high) + Math.floor(sum / WORD), low: sum >>> 0 };
}

function difference(a: Wide, b: Wide): number {
  return (a.high - b.high) * WORD + (a.low - b.low);
}

/** For a finite value above zero. */
export function toDecimal(value: number): Decimal {
  BITS.setFloat64(0, value);
  const biased = BITS.getUint16(0) >> 4;
  const stored = (BITS.getUint32(0) & 0xfffff) * WORD + BITS.getUint32(4);
  const mantissa = biased === 0 ? stored : stored + 2 ** 52;

  let shift = 11;
  while (mantissa * POWERS_OF_TWO[shift] < 2 ** 63) shift++;
  const significand = mantissa * POWERS_OF_TWO[shift];
  const exponent = Math.max(biased, 1) - 1075 - shift;

  // Any decimal nearer to the value than to its neighbours reads back as the value. Below a power
  // of two the neighbour is half as far.
  const reach = POWERS_OF_TWO[shift - 1];
  const power = powerFor(exponent);
  const upper = scale(significand, reach, power);
  const lower = scale(significand, stored === 0 ? -reach / 2 : -reach, power);
  const middle = scale(significand, 0, power);

  // Each product may be one unit off, so the interval shrinks by one at both ends.
  const width = difference(upper, lower) - 2;
  const aim = difference(upper, middle) - 1;
  if (upper.low === 0) upper.high--;
  upper.low = (upper.low - 1) >>> 0;

  const decimal = shortestBelow(upper, -(exponent + power.binary + 64), width, aim);
  decimal.exponent -= power.decimal;
  return decimal;
}

/**
 * Takes digits from the fixed-point number `upper` until what is left is less than `width`, then
 * lowers the last digit towards the point that lies `aim` below `upper`.
 */
function shortestBelow(upper: Wide, fractionBits: number, width: number, aim: number): Decimal {
  const one = POWERS_OF_TWO[fractionBits];
  const oneHigh = one / WORD;
  const whole = Math.floor(upper.high / oneHigh);
  let high = upper.high - whole * oneHigh;
  let low = upper.low;

  if (high * WORD + low <= width) return shortestWhole(whole, high * WORD + low, one, width, aim);

  // Up to 17 digits in all do not fit one number, so they overflow into text.
  let text = '';
  let recent = whole;
  for (let places = 1, magnified = 10; ; places++, magnified *= 10) {
    const carry = Math.floor((low * 10) / WORD);
    low = low * 10 - carry * WORD;
    high = high * 10 + carry;
    const digit = Math.floor(high / oneHigh);
    high -= digit * oneHigh;

    // This sum is rounded only while it is too big to matter.
    const rest = high * WORD + low;
    if (rest < width * magnified) {
      const last = digit - stepsDown(rest, one, width * magnified, aim * magnified);
      return { digits: `${text}${String(recent).slice(text ? 1 : 0)}${last}`, exponent: -places };
    }
    if (recent >= 1e8) {
      text += String(recent).slice(text ? 1 : 0);
      // The leading 1 keeps the zeros that may follow it.
      recent = 1;
    }
    recent = recent * 10 + digit;
  }
}

/** The case in which the fraction is not needed, and perhaps some whole digits are not either. */
function shortestWhole(
  whole: number,
  fraction: number,
  one: number,
  width: number,
  aim: number,
): Decimal {
  let exponent = 0;
  let unit = 1;
  while ((whole % (unit * 10)) * one + fraction <= width) {
    unit *= 10;
    exponent++;
  }
  const rest = (whole % unit) * one + fraction;
  const digits = Math.floor(whole / unit) - stepsDown(rest, unit * one, width, aim);
  return { digits: String(digits), exponent };
}

/** How many steps bring a point that is `rest` below the top nearest to `aim`, within `width`. */
function stepsDown(rest: number, step: number, width: number, aim: number): number {
  let steps = 0;
  for (let at = rest; at + step <= width && aim - at > step / 2; at += step) steps++;
  return steps;
}
