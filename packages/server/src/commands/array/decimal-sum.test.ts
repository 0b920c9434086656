import { sliceOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { addLongDoubles, parseLongDouble } from '../../base/text/long-double.ts';
import { DecimalSum } from './decimal-sum.ts';

const digits = fc.string({ unit: fc.constantFrom(...'00123455789'), maxLength: 8 });
const decimal = fc
  .tuple(fc.constantFrom('', '-'), digits, fc.constantFrom('.', '.', ''), digits)
  .map((parts) => parts.join(''));

test('a sum in two doubles is the sum in long doubles, to the last bit', () => {
  let [quick, all] = [0, 0];
  const property = fc.property(fc.array(decimal, { minLength: 10 }), (texts) => {
    const sum = new DecimalSum();
    let model = parseLongDouble(sliceOf('0'));
    for (const text of texts) {
      const term = parseLongDouble(sliceOf(text));
      if (term !== undefined) model = addLongDoubles(model, term);
      all++;
      if (sum.add(sliceOf(text))) quick++;
      else sum.resume(model);
      const { significand, exponent } = sum.value;
      if (addLongDoubles(model, { significand: -significand, exponent }).significand) return false;
    }
    return true;
  });
  fc.assert(property, { seed: 28, numRuns: 300 });
  expect(quick / all).toBeGreaterThan(0.8);
});
