import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  distanceBetween,
  distanceWithin,
  positionOfScore,
  scoreOfPosition,
  scoreRangesOf,
  isOnMap,
  ROUNDED_TRIGONOMETRY,
} from './index.ts';

const within = (limit: number) =>
  fc.noBias(fc.integer({ min: -1e9, max: 1e9 })).map((n) => (n / 1e9) * limit);
const position = fc.record({ longitude: within(179.999), latitude: within(85) });

test('a score keeps a position to within half a metre', () => {
  fc.assert(
    fc.property(position, (place) => {
      const score = scoreOfPosition(place);
      expect(distanceBetween(place, positionOfScore(score))).toBeLessThan(0.5);
      expect(scoreOfPosition(positionOfScore(score))).toBe(score);
    }),
  );
});

test('any score is somewhere on the map', () => {
  fc.assert(fc.property(fc.double({ noNaN: true }), (score) => isOnMap(positionOfScore(score))));
});

test('a position within a shape is in exactly one of its ranges', () => {
  const centre = fc.record({ longitude: within(180), latitude: within(70) });
  let inside = 0;
  fc.assert(
    fc.property(
      centre,
      fc.boolean(),
      fc.nat(18),
      within(2),
      within(1),
      (middle, isBox, power, east, north) => {
        const reach = 2 ** power;
        const shape = {
          centre: middle,
          isBox,
          halfWidth: reach,
          halfHeight: isBox ? reach / 2 : reach,
        };
        const score = scoreOfPosition({
          longitude: ((middle.longitude + (east * reach) / 111_000 + 540) % 360) - 180,
          latitude: middle.latitude + (north * reach) / 111_000,
        });
        if (distanceWithin(shape, positionOfScore(score)) === undefined) return;
        inside++;
        expect(
          scoreRangesOf(shape).filter(([start, end]) => score >= start && score < end),
        ).toHaveLength(1);
      },
    ),
    { numRuns: 1000 },
  );
  expect(inside).toBeGreaterThan(100);
});

test('the rounded functions stay within a last bit of the built-in ones', () => {
  fc.assert(
    fc.property(within(1), (x) => {
      for (const [name, input] of [
        ['sin', x * Math.PI],
        ['cos', x * 1.5],
        ['asin', x],
      ] as const) {
        const error = Math.abs(ROUNDED_TRIGONOMETRY[name](input) - Math[name](input));
        expect(error).toBeLessThanOrEqual(Math.abs(Math[name](input)) * Number.EPSILON);
      }
    }),
    { examples: [[0], [1], [-1]] },
  );
});
