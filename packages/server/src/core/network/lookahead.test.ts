import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeCommand, scenario } from '../../../test/scenario.ts';
import { Lookahead } from './lookahead.ts';

function skim(input: string) {
  const keys = [];
  const lookahead = new Lookahead({ hasRoom: true, add: (_db, key) => keys.push(textOf(key)) });
  const { view, start, length } = sliceOf(input);
  return { keys, stop: lookahead.skim({ size: 1e6 }, view, start, start + length) - start };
}

test('the first argument of each whole request is taken for a key', () => {
  const requests = [['GET', 'a'], ['PING'], ['SET', 'b\r\n', '*2\r\n'], ['GET', 'cut off']];
  const input = requests.map((words) => encodeCommand(words)).join('');
  expect(skim(input.slice(0, -4)).keys).toEqual(['a', 'b\r\n']);
});

test("a script's key comes after its digest and its count of keys", () => {
  expect(skim(encodeCommand(['EvalSha', 'abc', '1', 'key', 'arg'])).keys).toEqual(['key']);
});

test('every key is taken of the commands that name several', () => {
  const long = 'v'.repeat(1234);
  const requests = [
    ['MSET', 'a', long, 'b', '2'],
    ['mget', 'c', 'd'],
    ['DEL', 'e', 'f'],
    ['DELEX', 'g', 'IFEQ', '1'],
  ];
  expect(skim(requests.map((words) => encodeCommand(words)).join('')).keys.join('')).toBe(
    'abcdefg',
  );
});

test('any bytes are skimmed to their end without a read beyond it', () => {
  const piece = fc.constantFrom('*', '$', '\r\n', '\r', '0', '2', '999999', '-1', 'key');
  fc.assert(
    fc.property(fc.array(piece, { size: 'large' }), (pieces) => {
      expect(skim(pieces.join('')).stop).toBeGreaterThanOrEqual(pieces.join('').length);
    }),
    { numRuns: 2000 },
  );
});

scenario('a long pipeline on a large database sees its own writes', async (client) => {
  const keys = Array.from({ length: 20_000 }, (_, i) => `key:${i}`);
  await client.expectReply(['MSET', ...keys.flatMap((key) => [key, '1'])], 'OK');
  const steps = keys.slice(0, 3000).flatMap((key) => [
    ['INCR', key],
    ['DEL', key],
    ['GET', key],
  ]);
  client.writeRaw([...steps, ['FLUSHALL'], ['GET', 'key:9999']].map(encodeCommand).join(''));
  await client.expectRaw(`${':2\r\n:1\r\n$-1\r\n'.repeat(3000)}+OK\r\n$-1\r\n`);
});

scenario('a key is not taken for the one that lay in its place before', async (client) => {
  const keys = Array.from({ length: 10_000 }, (_, i) => `key:${10_000 + i}`);
  await client.expectReply(['MSET', ...keys.flatMap((key) => [key, key])], 'OK');
  await client.expectReply(['MGET', ...keys], keys);
  for (const key of keys.slice(0, 3)) await client.expectReply(['GET', key], key);
  // Nothing is skimmed for a small database.
  await client.expectReply('SELECT 1', 'OK');
  await client.expectReply('SET key:other 1', 'OK');
  await client.expectReply('SELECT 0', 'OK');
  await client.expectReply(['GET', keys[0]], keys[0]);
  await client.expectReply('SWAPDB 0 1', 'OK');
  await client.expectReply('GET key:other', '1');
});
