import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { encodeCommand, ProtocolError, RequestDecoder } from '../src/index.ts';
import { NEED_MORE, RequestParser, sliceOf, splitArguments, textOf } from '../src/internal.ts';
import { bytes, byteString, chunkSizes, cut, damaged, drain, latin1 } from './chunks.ts';

function argumentsOf({ view, base, bounds, count }) {
  return Array.from({ length: count }, (_, i) =>
    textOf({ view, start: base + bounds[2 * i], length: bounds[2 * i + 1] }),
  );
}

/** Every call sees the unfinished request in a new buffer, at a new offset. */
function parseAll(text, sizes = [Infinity], settings = {}) {
  const parser = Object.assign(new RequestParser(), settings);
  const results = [];
  let held = '';
  let calls = 0;
  try {
    for (const chunk of cut(text, sizes)) {
      let start = calls++ % 5;
      const padded = '#'.repeat(start) + held + chunk;
      const { view } = sliceOf(padded);
      for (
        let next;
        (next = parser.parse(view, start, padded.length)) !== NEED_MORE;
        start = next
      ) {
        results.push(argumentsOf(parser));
      }
      held = padded.slice(start);
    }
  } catch (error) {
    expect(error).toBeInstanceOf(ProtocolError);
    results.push(error.message.replace('Protocol error: ', ''));
  }
  return results;
}

const command = fc.array(byteString(), { minLength: 1, maxLength: 20 });
const multibulk = (words) => latin1(encodeCommand(words.map(bytes)));
const hex = (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`;
const inline = (words) => `${words.map((word) => `"${word.replace(/\W/g, hex)}"`).join(' ')}\r\n`;
const pipeline = fc.array(fc.tuple(command, fc.constantFrom(multibulk, inline)), { maxLength: 4 });
const wireOf = (requests) => requests.map(([words, write]) => write(words)).join('');

describe('RequestParser', () => {
  // Each outcome is what Redis 7.2.6 does with the same bytes.
  test.each([
    ['*2\r\n$3\r\nGET\r\n$0\r\n\r\n', [['GET', '']]],
    ['*0\r\n*-5\r\n\r\n\n', [[], [], [], []]],
    ['*-9223372036854775808\r\n', [[]]],
    ['*1\rx$4\rxPINGxx', [['PING']]],
    ['  SET  a\tb\r\nPING\n', [['SET', 'a', 'b'], ['PING']]],
    ['ECHO a"b c"\r\n', [['ECHO', 'ab c']]],
    ['ECHO a\rb\n', [['ECHO', 'a', 'b']]],
    ['PING\0\r\nPING\r\n', []],
    ['*2147483647\r\n$536870912\r\n', []],
    ...['x', '', '01', '+1', '-0', '1 ', '2147483648', '-9223372036854775809'].map((count) => [
      `*${count}\r\n`,
      ['invalid multibulk length'],
    ]),
    ...['-1', '00', '', '536870913', '99999999999'].map((length) => [
      `*1\r\n$${length}\r\n`,
      ['invalid bulk length'],
    ]),
    ['*1\r\nfoo\r\n', ["expected '$', got 'f'"]],
    ['*1\r\n:1\r\n', ["expected '$', got ':'"]],
    ['*1\r\n\r\n', ["expected '$', got ' '"]],
    ['ECHO "a\r\n', ['unbalanced quotes in request']],
  ])('%j', (text, expected) => {
    expect(parseAll(text)).toEqual(expected);
    expect(parseAll(text, [1])).toEqual(expected);
  });

  test.each([
    ['', 'too big inline request'],
    ['\0\n', 'too big inline request'],
    ['*', 'too big mbulk count string'],
    ['*1\r\n$', 'too big bulk count string'],
  ])('a line past 64 KB after %j is refused, whole or in pieces', (prefix, message) => {
    const text = `${prefix}${'1'.repeat(65537)}\r\n`;
    expect(parseAll(text)).toEqual([message]);
    expect(parseAll(text, [9000])).toEqual([message]);
  });

  test('headers mean the same whether they arrive whole or byte by byte', () => {
    const digits = fc.string({ unit: fc.constantFrom(...'0011299/:\r\xb1'), maxLength: 4 });
    const header = fc.tuple(fc.constantFrom(...'$$$$*%'), digits).map((parts) => parts.join(''));
    fc.assert(
      fc.property(fc.oneof(fc.constant('1'), digits), header, (count, bulk) => {
        const text = `*${count}\r\n${bulk}\r\n${'x'.repeat(Number(bulk.slice(1)) % 1300 || 0)}\r\n`;
        expect(parseAll(text)).toEqual(parseAll(text, [1]));
      }),
      { numRuns: 1000 },
    );
  });

  test('an inline request may fill 64 KB', () => {
    expect(parseAll(`${'a'.repeat(65536)}\n`)).toEqual([['a'.repeat(65536)]]);
  });

  test.each([
    ['*11\r\n', { unauthenticated: true }, ['unauthenticated multibulk length']],
    ['*1\r\n$16385\r\n', { unauthenticated: true }, ['unauthenticated bulk length']],
    ['*10\r\n$16384\r\n', { unauthenticated: true }, []],
    ['*1\r\n$4\r\n', { maxBulkLength: 3 }, ['invalid bulk length']],
    ['*3\r\n', { maxArguments: 2 }, ['invalid multibulk length']],
    ['a b c\n', { maxArguments: 2 }, ['too big inline request']],
    ['*1\r\n$2147483640\r\n', { maxBulkLength: 2 ** 40 }, ['too big request']],
  ])('%j under %j', (text, settings, expected) => {
    expect(parseAll(text, undefined, settings)).toEqual(expected);
  });

  test('arguments point into the input, and `missing` counts down to them', () => {
    const parser = new RequestParser();
    const { view, length } = sliceOf('..*1\r\n$5\r\nhello\r\n');
    const missingAt = (end) => [parser.parse(view, 2, end), parser.missing];
    expect(missingAt(8)).toEqual([NEED_MORE, 0]);
    expect(missingAt(10)).toEqual([NEED_MORE, 7]);
    expect(missingAt(16)).toEqual([NEED_MORE, 1]);
    expect(missingAt(length)).toEqual([length, 0]);
    expect(parser.view).toBe(view);
    expect([parser.base, parser.bounds[0], parser.bounds[1]]).toEqual([2, 8, 5]);
  });

  test('memory follows the arguments received, and reset gives it back', () => {
    const parser = new RequestParser();
    const idle = parser.bounds.length;
    const { view, length } = sliceOf(`*2000000000\r\n${'$1\r\na\r\n'.repeat(100)}`);
    expect(parser.parse(view, 0, length)).toBe(NEED_MORE);
    expect(parser.bounds.length).toBeLessThan(400);
    parser.reset();
    expect(parser.bounds.length).toBe(idle);
    expect(parser.parse(sliceOf('PING\n').view, 0, 5)).toBe(5);
    expect(argumentsOf(parser)).toEqual(['PING']);
  });

  test.each([multibulk(Array(2000).fill('value')), `${'a '.repeat(9000)}\n`, '1'.repeat(9000)])(
    'input that trickles in is read a bounded number of times (%#)',
    (text) => {
      const parser = new RequestParser();
      let reads = 0;
      const counting = sliceOf(text).view;
      counting.getUint8 = (at) => (reads++, text.charCodeAt(at));
      for (let end = 1; end <= text.length; end++) parser.parse(counting, 0, end);
      expect(reads).toBeGreaterThan(text.length / 2);
      expect(reads).toBeLessThan(10 * text.length);
    },
  );

  test('requests survive any split', () => {
    fc.assert(
      fc.property(pipeline, chunkSizes, (requests, sizes) => {
        expect(parseAll(wireOf(requests), sizes)).toEqual(requests.map(([words]) => words));
      }),
    );
  });

  test('damaged input gives the same requests and error for every split', () => {
    fc.assert(
      fc.property(damaged(pipeline.map(wireOf)), chunkSizes, (text, sizes) => {
        expect(parseAll(text, sizes)).toEqual(parseAll(text));
      }),
      { numRuns: 500 },
    );
  });

  test('inline requests split as splitArguments does', () => {
    const line = fc.string({ unit: fc.constantFrom(...'ab \t\r\v"\'\\x4\xa0') });
    fc.assert(
      fc.property(line, (text) => {
        const expected = splitArguments(text) ?? 'unbalanced quotes in request';
        expect(parseAll(`${text}\n`)).toEqual([expected]);
      }),
      { numRuns: 500 },
    );
  });
});

test.each([
  ['', []],
  ['a "" b', ['a', '', 'b']],
  ['"\\n\\r\\t\\b\\a\\\\\\""', ['\n\r\t\b\x07\\"']],
  ['\va\vb\t"\\xZZ\\xff\\q"\f', ['a\vb', 'xZZ\xffq']],
  ["'a\\'\\n\"'", ['a\'\\n"']],
  ['"a"b', undefined],
  ["'a", undefined],
  ['"a\\', undefined],
])('splitArguments(%j)', (line, words) => {
  expect(splitArguments(line)).toEqual(words);
});

describe('RequestDecoder', () => {
  test('gives text, skips empty requests, and reports an error after what came before', () => {
    const decoder = new RequestDecoder().feed('\r\nSET é "a b"\r\n*1\r\n$2\r\né\r\n*x\r\n');
    expect(decoder.read()).toEqual(['SET', 'é', 'a b']);
    expect(decoder.read()).toEqual(['é']);
    expect(() => decoder.read()).toThrow('Protocol error: invalid multibulk length');
  });

  test('applies its limits', () => {
    const read = (options) => () => new RequestDecoder(options).feed('*2\r\n$3\r\n').read();
    expect(read({ maxElements: 1 })).toThrow('invalid multibulk length');
    expect(read({ maxBulkLength: 2 })).toThrow('invalid bulk length');
  });

  test('gives the same bytes for any split', () => {
    fc.assert(
      fc.property(pipeline, chunkSizes, (requests, sizes) => {
        const chunks = cut(bytes(wireOf(requests)), sizes);
        expect(drain(new RequestDecoder({ bytes: true }), chunks)).toEqual({
          messages: requests.map(([words]) => words.map(bytes)),
        });
      }),
    );
  });
});
