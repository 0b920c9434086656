import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { afterAll, beforeAll, beforeEach, describe, expect, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { findPeer, startPeer } from '../../../test/real-redis.ts';
import { plain } from '../../../test/reply.ts';
import { parseDouble, parseRangeDouble } from './float.ts';
import { isLoneStar, matchesGlob } from './glob.ts';
import {
  addLongDoubles,
  formatLongDouble,
  isFiniteLongDouble,
  parseLongDouble,
} from './long-double.ts';
import { longestCommonSubsequence } from './subsequence.ts';

const joined = (pieces, maxLength) =>
  fc.string({ unit: fc.constantFrom(...pieces), maxLength, size: 'max' });
const scaled = (mantissa, edges) =>
  fc
    .tuple(
      fc.stringMatching(mantissa),
      fc.constantFrom(...edges),
      fc.integer({ min: -25, max: 25 }),
    )
    .map(([digits, edge, offset]) => `${digits}${edge + offset}`);

const numeral = fc.oneof(
  joined([...'0119..+-eExp \t\0', '0x', 'inf', 'INFINITY', 'nan'], 5),
  fc.stringMatching(/^-?\d{1,22}\.\d{0,22}$/),
  scaled(/^-?\d{1,25}\.\d{0,5}e$/, [0, 300, -324, 4920, -4950]),
  scaled(/^-?0x[018f]\.[08f]{0,18}p$/, [0, 1024, -1074, 16384, -16445]),
);

// Elsewhere, C gives Redis another `long double` and another sign for `char`.
const isX64 = process.arch === 'x64';

// Redis 8 reads a number that is too small as 0, where ours still refuses it.
const peer = findPeer('redis-7.2') ?? findPeer('redis-7.0');

describe.skipIf(peer === undefined)('agrees with real Redis', () => {
  let server;
  let client;
  const ask = async (...command) => plain(await client.sendTyped(command));
  const numRuns = 1000;

  beforeAll(async () => {
    server = await startPeer(peer);
    client = await connectClient(server.port);
  });
  beforeEach(() => client.send('FLUSHALL'));
  afterAll(() => server.stop());

  test('on scores', async () => {
    await fc.assert(
      fc.asyncProperty(numeral, async (text) => {
        await ask('DEL', 'z');
        const score = await ask('ZINCRBY', 'z', text, 'member');
        const expected = score instanceof Error ? NaN : Number(score.replace('inf', 'Infinity'));
        expect(parseDouble(sliceOf(text))).toBe(expected);
      }),
      { numRuns },
    );
  });

  test('on range bounds', async () => {
    await fc.assert(
      fc.asyncProperty(numeral, async (text) => {
        const bound = parseRangeDouble(sliceOf(text));
        await ask('ZADD', 'z', Number.isNaN(bound) ? 0 : bound, 'member');
        expect(await ask('ZCOUNT', 'z', text, text)).toEqual(
          Number.isNaN(bound) ? new Error('ERR min or max is not a float') : 1,
        );
      }),
      { numRuns },
    );
  });

  test.runIf(isX64)('on INCRBYFLOAT', async () => {
    function increment(a, b) {
      const terms = [a, b].map((text) => parseLongDouble(sliceOf(text)));
      if (terms.includes(undefined)) return new Error('ERR value is not a valid float');
      const sum = addLongDoubles(terms[0], terms[1]);
      return isFiniteLongDouble(sum)
        ? formatLongDouble(sum)
        : new Error('ERR increment would produce NaN or Infinity');
    }
    await fc.assert(
      fc.asyncProperty(numeral, numeral, async (a, b) => {
        await ask('SET', 'n', a);
        expect(await ask('INCRBYFLOAT', 'n', b)).toEqual(increment(a, b));
      }),
      { numRuns },
    );
  });

  test('on globs', async () => {
    const bytes = [...'ab-^[]\\*', ...(isX64 ? '\xff' : '')];
    const keys = [...new Set(['', ...bytes, ...fc.sample(joined(bytes, 4), 150)])].sort();
    await ask('MSET', ...keys.flatMap((key) => [key, 'v']));
    await fc.assert(
      fc.asyncProperty(joined([...bytes, ...'**?[[-'], 7), async (text) => {
        const pattern = sliceOf(text);
        const matching = keys.filter(
          (key) => isLoneStar(pattern) || matchesGlob(pattern, sliceOf(key)),
        );
        expect(matching).toEqual((await ask('KEYS', text)).sort());
      }),
      { numRuns },
    );
  });

  test('on which subsequence is longest', async () => {
    await fc.assert(
      fc.asyncProperty(joined('abc', 80), joined('abc', 80), async (a, b) => {
        const { text, matches } = longestCommonSubsequence(sliceOf(a), sliceOf(b));
        await ask('MSET', 'a', a, 'b', b);
        expect(textOf(text)).toBe(await ask('LCS', 'a', 'b'));
        const [, runs] = await ask('LCS', 'a', 'b', 'IDX');
        expect(matches.map((run) => [run.aStart, run.aEnd, run.bStart, run.bEnd])).toEqual(
          runs.map((run) => run.flat()),
        );
      }),
      { numRuns: 200 },
    );
  });
});
