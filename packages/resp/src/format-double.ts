import { toDecimal } from './grisu.ts';

/** Redis prints a whole number up to this size in full. */
const MAX_WHOLE = 2 ** 62;

/** The text that Redis 7.2 replies with for a double, such as a score. */
export function formatDouble(value: number): string {
  if (Number.isSafeInteger(value)) return Object.is(value, -0) ? '-0' : String(value);
  if (Number.isNaN(value)) return 'nan';
  return value < 0 ? `-${formatPositive(-value)}` : formatPositive(value);
}

function formatPositive(value: number): string {
  if (value === Infinity) return 'inf';
  if (value <= MAX_WHOLE && Number.isInteger(value)) return BigInt(value).toString();

  const { digits, exponent } = toDecimal(value);
  const wholeDigits = digits.length + exponent;
  const magnitude = wholeDigits - 1;
  if (exponent >= 0 && exponent < 8) return digits + '0'.repeat(exponent);
  if (exponent < 0 && (exponent > -7 || Math.abs(magnitude) < 4)) {
    if (wholeDigits <= 0) return `0.${'0'.repeat(-wholeDigits)}${digits}`;
    return `${digits.slice(0, wholeDigits)}.${digits.slice(wholeDigits)}`;
  }
  const fraction = digits.length > 1 ? `.${digits.slice(1)}` : '';
  return `${digits[0]}${fraction}e${magnitude < 0 ? '-' : '+'}${Math.abs(magnitude)}`;
}
