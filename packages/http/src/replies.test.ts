import { encode } from '@tiny-redis/resp';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Splitter, valueOf } from './replies.ts';
import { jsonOfReply } from './rest/json-replies.ts';

const { reply } = fc.letrec((tie) => ({
  reply: fc.oneof(
    { maxDepth: 4 },
    fc.uint8Array().map((bytes) => Buffer.from(bytes)),
    fc.constantFrom(null, Buffer.from('\r\n*1\r\n')),
    fc.integer(),
    fc.array(tie('reply'), { maxLength: 4 }),
  ),
}));
const bytesOf = (value) => Buffer.from(encode(value, { protocol: 2 }));

test('replies come out whole, however the stream is cut', () => {
  fc.assert(
    fc.property(fc.array(reply), fc.integer({ min: 1, max: 40 }), (values, size) => {
      const stream = Buffer.concat(values.map(bytesOf));
      const splitter = new Splitter();
      const taken = [];
      for (let at = 0; at < stream.length; at += size) {
        splitter.feed(stream.subarray(at, at + size));
        for (let each; (each = splitter.take());) taken.push(each);
      }
      expect(taken.map(valueOf)).toEqual(values);
      expect(splitter.held).toBe(0);
    }),
  );
});

test('RESP3 is refused', () => {
  const splitter = new Splitter();
  splitter.feed(Buffer.from('%1\r\n'));
  expect(() => splitter.take()).toThrow('not RESP2');
});

test.each(['utf8', 'base64'])('JSON holds the same values, as %s', (encoding) => {
  const plain = (value) =>
    Array.isArray(value)
      ? value.map(plain)
      : Buffer.isBuffer(value)
        ? value.toString(encoding)
        : value;
  const long = Buffer.from(`\ufeffa${'€🎉"'.repeat(20_000)}`);
  fc.assert(
    fc.property(reply, (value) => {
      const json = jsonOfReply(bytesOf(value), encoding === 'base64');
      expect(JSON.parse(json)).toEqual({ result: plain(value) });
    }),
    { examples: [[long]] },
  );
});

test('JSON has any depth that a reply has', () => {
  const json = jsonOfReply(Buffer.from(`${'*1\r\n'.repeat(50_000)}-ERR no\r\n`), false);
  expect(String(json)).toBe(
    `{"result":${'['.repeat(50_000)}{"error":"ERR no"}${']'.repeat(50_000)}}`,
  );
});
