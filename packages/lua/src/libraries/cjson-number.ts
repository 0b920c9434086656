/** A finite number as C's `%.<precision>g` prints it. */
export function formatNumber(value: number, precision: number): string {
  if (value === 0) return Object.is(value, -0) ? '-0' : '0';
  if (value < 0) return `-${formatNumber(-value, precision)}`;

  const [mantissa, exponentText] = roundHalfToEven(value, precision).split('e');
  const digits = mantissa.replace('.', '').replace(/0+$/, '');
  const exponent = Number(exponentText);
  if (exponent < -4 || exponent >= precision) {
    const magnitude = String(Math.abs(exponent)).padStart(2, '0');
    return `${placePoint(digits, 1)}e${exponent < 0 ? '-' : '+'}${magnitude}`;
  }
  return exponent < 0
    ? `0.${'0'.repeat(-exponent - 1)}${digits}`
    : placePoint(digits, exponent + 1);
}

function placePoint(digits: string, position: number): string {
  if (digits.length <= position) return digits.padEnd(position, '0');
  return `${digits.slice(0, position)}.${digits.slice(position)}`;
}

/** JavaScript rounds an exact half away from zero, and C to the even digit. */
function roundHalfToEven(value: number, precision: number): string {
  if (/[02468]\.?5e/.test(value.toExponential(precision))) {
    const [exact, exponent] = value.toExponential(100).split('e');
    if (/^50*$/.test(exact.slice(precision + 1))) {
      return `${exact.slice(0, precision + 1)}e${exponent}`;
    }
  }
  return value.toExponential(precision - 1);
}

const DECIMAL = /^(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?/i;
const HEXADECIMAL = /^0x(?=\.?[\da-f])([\da-f]*)(?:\.([\da-f]*))?(?:p([+-]?\d+))?/i;
const NOT_FINITE = /^(?:inf(?:inity)?|nan(?:\(\w*\))?)/i;

/** Reads the longest start of `text` that C's `strtod` accepts. */
export function parseNumberPrefix(text: string): { value: number; length: number } | undefined {
  const signLength = text[0] === '-' || text[0] === '+' ? 1 : 0;
  const unsigned = text.slice(signLength);
  let match: RegExpExecArray | null;
  let value: number;
  if ((match = HEXADECIMAL.exec(unsigned))) {
    const [, whole, fraction = '', exponent = '0'] = match;
    value = fromHexadecimal(whole + fraction, Number(exponent) - 4 * fraction.length);
  } else if ((match = DECIMAL.exec(unsigned))) {
    value = Number(match[0]);
  } else if ((match = NOT_FINITE.exec(unsigned))) {
    value = /^i/i.test(unsigned) ? Infinity : NaN;
  } else {
    return undefined;
  }
  return { value: text[0] === '-' ? -value : value, length: signLength + match[0].length };
}

/** The double nearest to `digits` × 2^`exponent`. */
function fromHexadecimal(digits: string, exponent: number): number {
  const significant = digits.replace(/^0+/, '');
  if (significant === '') return 0;

  // Past 16 digits, rounding depends only on whether anything but zeros follows.
  const kept = significant.slice(0, 16).padEnd(16, '0');
  const mantissa = BigInt(`0x${kept}`) | (/[^0]/.test(significant.slice(16)) ? 1n : 0n);
  const scale = exponent + 4 * (significant.length - 16);
  if (scale > 1024) return Infinity;
  if (scale < -1200) return 0;

  const dropped = Math.max(mantissa.toString(2).length - 53, -1074 - scale);
  const shift = BigInt(dropped);
  const rounded = (mantissa + (1n << (shift - 1n)) - 1n + ((mantissa >> shift) & 1n)) >> shift;
  return Number(rounded) * 2 ** (scale + dropped);
}
