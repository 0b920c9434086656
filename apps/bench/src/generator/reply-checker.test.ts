import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ANY, ANY_INTEGER, array, bulk, Exchange, NEW, OK, SAME, viewOf } from './exchange.ts';
import { ReplyChecker } from './reply-checker.ts';

const twelve = (number) => String(number).padStart(12, '0');
const long = 'y'.repeat(700);

/** Each has the reply that it must get for a number, and what that adds to the sum. */
const kinds = [
  { exchange: new Exchange(['SET'], OK), reply: () => OK, adds: 0 },
  { exchange: new Exchange(['INCR'], ANY_INTEGER), reply: (n) => `:${n}\r\n`, adds: 1 },
  {
    exchange: new Exchange(['GET'], bulk(`v${SAME}${long}`)),
    reply: (n) => bulk(`v${twelve(n)}${long}`),
    adds: 0,
  },
  {
    exchange: new Exchange(['POP'], array(bulk(`a${ANY}`), bulk(`b${ANY}`))),
    reply: (n) => array(bulk(`a${twelve(n)}`), bulk(`b${twelve(n)}`)),
    adds: 2,
  },
];
const calls = fc.array(fc.tuple(fc.constantFrom(...kinds), fc.integer({ min: 0, max: 1e12 - 1 })), {
  minLength: 1,
});
const sizes = fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1 });

function checked(expected, bytes, chunkSizes = [bytes.length]) {
  const checker = new ReplyChecker();
  for (const [{ exchange }, number] of expected) checker.expect(exchange, number);
  for (let at = 0, i = 0; at < bytes.length; i++) {
    const chunk = bytes.subarray(at, (at += chunkSizes[i % chunkSizes.length]));
    checker.check(chunk, viewOf(chunk), chunk.length);
  }
  return checker;
}

const repliesTo = (expected) => Buffer.from(expected.map(([kind, n]) => kind.reply(n)).join(''));

test('right replies pass however they are split, and their free numbers add up', () => {
  fc.assert(
    fc.property(calls, sizes, (expected, chunkSizes) => {
      const { awaited, sum } = checked(expected, repliesTo(expected), chunkSizes);
      expect(awaited).toBe(0);
      expect(sum).toBe(expected.reduce((total, [{ adds }, n]) => total + adds * n, 0));
    }),
  );
});

test('any one wrong byte is caught', () => {
  fc.assert(
    fc.property(calls, sizes, fc.nat(), (expected, chunkSizes, place) => {
      const bytes = repliesTo(expected);
      bytes[place % bytes.length] = 0x21;
      expect(() => checked(expected, bytes, chunkSizes)).toThrow('wrong reply');
    }),
  );
});

test.each([
  ["another key's value", kinds[2], kinds[2].reply(8), 'GET got a wrong reply'],
  ['a nil', kinds[2], '$-1\r\n', 'GET got a wrong reply, at "$-1\\r\\n"'],
  ['an error', kinds[0], '-OOM full\r\n', 'SET got a wrong reply, at "-OOM full'],
  ['an integer with no digits', kinds[1], ':\r\n', 'INCR got a wrong reply'],
  ['a reply too many', kinds[0], OK + OK, 'unasked'],
])('%s is caught', (_, kind, reply, message) => {
  expect(() => checked([[kind, 7]], Buffer.from(reply))).toThrow(message);
});

test('a reply that lacks its last byte is still awaited', () => {
  expect(checked([[kinds[0], 0]], Buffer.from('+OK\r')).awaited).toBe(1);
});

test('a request gets twelve digits in each place', () => {
  const exchange = new Exchange(`A ${NEW} ${SAME} ${NEW}`, OK);
  const numbers = [999_999_999_999, 100_020_003];
  const copy = Buffer.concat([Buffer.from('>'), exchange.request]);
  expect(exchange.fill(viewOf(copy), 1, () => numbers.shift())).toBe(100_020_003);
  expect(copy.toString()).toBe('>A 999999999999 999999999999 000100020003\r\n');
});
