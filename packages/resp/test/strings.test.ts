import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Decoder, encode, encodeCommand, RequestDecoder } from '../src/index.ts';
import { bytes, cut, drain, latin1 } from './chunks.ts';

const VALID = ['a', 'b\r\n', 'é', '東', '🙂', '\ufeff'].map((text) => latin1(Buffer.from(text)));
const INVALID = ['\xff', '\xc3', '\xa9', '\xe2\x82', '\xf0\x9f\x99', '\xed\xa0\x80', '\xc0\x80'];

function stringsOf(pieces) {
  const count = fc.oneof(
    { arbitrary: fc.nat(3), weight: 20 },
    { arbitrary: fc.nat(90), weight: 10 },
    { arbitrary: fc.nat(5000), weight: 1 },
  );
  const run = fc.tuple(fc.constantFrom(...pieces), count).map(([text, n]) => text.repeat(n));
  const string = fc.array(run, { maxLength: 3 }).map((runs) => runs.join(''));
  return fc.array(string, { minLength: 1, maxLength: 60, size: 'max' });
}

const strings = fc.oneof(
  stringsOf([...'abc']),
  stringsOf(VALID),
  stringsOf([...VALID, ...VALID, ...INVALID]),
);
const sizes = fc.array(
  fc.oneof(fc.integer({ min: 1, max: 100 }), fc.integer({ min: 100, max: 20_000 })),
  { minLength: 1 },
);

const asText = (string) => Buffer.from(string, 'latin1').toString();
const wireOf = (list) => bytes(list.map((item) => latin1(encode(bytes(item)))).join(''));

test('neighbouring strings decode as each would alone, valid UTF-8 or not', () => {
  fc.assert(
    fc.property(strings, sizes, fc.boolean(), (list, chosen, asBytes) => {
      const expected = asBytes ? list : list.map(asText);
      const shown = (values) => (asBytes ? values.map(latin1) : values);
      const wire = wireOf(list);
      const { messages, error } = drain(new Decoder({ bytes: asBytes }), cut(wire, chosen));
      expect([shown(messages), error]).toEqual([expected, undefined]);

      const eager = new Decoder({ bytes: asBytes });
      const early = [...cut(wire, chosen)].flatMap((chunk) => eager.feed(chunk).read() ?? []);
      expect(shown([...early, ...eager])).toEqual(expected);
    }),
    { numRuns: 300 },
  );
});

test('so do the arguments of requests', () => {
  fc.assert(
    fc.property(strings, sizes, (list, chosen) => {
      const wire = bytes(latin1(encodeCommand(list.map(bytes))).repeat(2));
      const request = list.map(asText);
      const messages = [request, request];
      expect(drain(new RequestDecoder(), cut(wire, chosen))).toEqual({ messages });
    }),
  );
});

test('two inline arguments do not join into one character', () => {
  const word = 'a'.repeat(20);
  const request = new RequestDecoder().feed(bytes(`${word}\xc3 \xa9${word} \xc3\xa9\r\n`)).read();
  expect(request).toEqual([`${word}\ufffd`, `\ufffd${word}`, 'é']);
});

test('a byte value keeps at most 64 KB alive, and one over 4 KB only itself', () => {
  const list = [...Array(200).fill('v'.repeat(1000)), 'v'.repeat(4097)];
  const held = [...new Decoder({ bytes: true }).feed(wireOf(list))].map(
    (value) => value.buffer.byteLength,
  );
  expect(Math.max(...held)).toBeLessThanOrEqual(64 * 1024);
  expect(held.at(-1)).toBe(4097);
});

test.each([0, 100])('transferring a byte value does not harm a next one of %i bytes', (length) => {
  const next = 'n'.repeat(length);
  const decoder = new Decoder({ bytes: true }).feed(wireOf(['v'.repeat(100), next]));
  const first = decoder.read();
  structuredClone(first, { transfer: [first.buffer] });
  expect(decoder.read()).toEqual(bytes(next));
});

test('input that waits behind a completed reply counts as unread', () => {
  const decoder = new Decoder().feed('$2\r\na');
  expect(decoder.read()).toBeUndefined();
  expect(decoder.feed('b\r\n:1\r\n').read()).toBe('ab');
  expect(() => decoder.end()).toThrow('unread');
  expect(decoder.read()).toBe(1);
  decoder.end();
});

test('shared values are right however the input is cut, and whenever it is read', () => {
  fc.assert(
    fc.property(strings, sizes, fc.integer({ min: 1, max: 3 }), (list, chosen, readEvery) => {
      const request = encodeCommand(list.map(bytes));
      for (const Kind of [Decoder, RequestDecoder]) {
        const decoder = new Kind({ bytes: true, share: true });
        const messages = [];
        [...cut(Buffer.concat([request, request]), chosen)].forEach((chunk, index) => {
          decoder.feed(chunk);
          if (index % readEvery === 0) messages.push(...decoder);
        });
        messages.push(...decoder);
        expect(messages.map((values) => values.map(latin1))).toEqual([list, list]);
      }
    }),
  );
});

test('with share, a value is a view of its chunk', () => {
  const chunk = Buffer.from('..$3\r\nabc\r\n').subarray(2);
  const value = new Decoder({ bytes: true, share: true }).feed(chunk).read();
  chunk.write('X', 4);
  expect(latin1(value)).toBe('Xbc');
});
