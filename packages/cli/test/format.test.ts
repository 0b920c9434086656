import fc from 'fast-check';
import { expect, test } from 'vitest';
import { byteString, quote } from '../src/escape.ts';
import { format } from '../src/format.ts';
import { formatReply } from '../src/index.ts';
import { wordsOf } from '../src/input.ts';

test('no reply can control a terminal', () => {
  const value = fc.oneof(
    fc.uint8Array(),
    fc.constant(Buffer.from('\x1b[2J\u009b2J\u202e\x7f\rover')),
  );
  const type = fc.constantFrom('simple', 'error', 'bulk', 'bulkError', 'verbatim');
  const mode = fc.constantFrom('standard', 'raw', 'csv', 'json');
  const command = fc.constantFrom(['GET'], ['INFO']);
  fc.assert(
    fc.property(value, type, mode, command, (value, type, mode, command) => {
      const text = format({ type, value, format: 'txt' }, { mode, terminal: true }, command);
      expect(String(text).replace(/\r?\n|\t/g, '')).not.toMatch(/[\p{Cc}\u202e]/u);
    }),
    { numRuns: 500 },
  );
});

test('a quoted value reads back as the same bytes', () => {
  fc.assert(
    fc.property(fc.uint8Array(), (bytes) => {
      expect(wordsOf(Buffer.from(quote(byteString(bytes))))).toEqual([Buffer.from(bytes)]);
    }),
  );
});

test('formatReply takes frames of text', () => {
  expect(formatReply({ type: 'error', value: 'ERR é\x1b' })).toBe('(error) ERR é\\x1b\n');
  expect(formatReply({ type: 'bulk', value: 'é' }, { mode: 'json' })).toBe('"é"\n');
});
