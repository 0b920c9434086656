import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ReplyWriter, sliceOf, textOf } from '../src/internal.ts';
import { byteString, latin1 } from './chunks.ts';

const LONG_TEXT = ''.padEnd(8192, 'on loan');
const LENDABLE = sliceOf(LONG_TEXT);

/** A source that knows what it has lent, and spoils what comes back. */
function setUp(chunkSize = 16384, budget = Infinity) {
  const lent = new Set();
  const loans = new Set();
  let lastLoan = 0;
  const writer = new ReplyWriter({
    take(atLeast) {
      if (lent.size >= budget) throw new Error('over the limit');
      const chunk = new DataView(new ArrayBuffer(Math.max(atLeast, chunkSize) + 3), 3);
      lent.add(chunk);
      return chunk;
    },
    give(chunk) {
      expect(lent.delete(chunk)).toBe(true);
      new Uint8Array(chunk.buffer).fill(0xee);
    },
    borrow(run) {
      if (run !== LENDABLE) return 0;
      loans.add(++lastLoan);
      return lastLoan;
    },
    endLoan: (loan) => expect(loans.delete(loan)).toBe(true),
  });
  return { writer, lent, loans };
}

function output(writer) {
  let text = '';
  for (let i = 0; i < writer.segmentCount; i++) {
    const length = writer.segmentLength(i);
    expect(length).toBeGreaterThan(0);
    text += textOf({ view: writer.segmentView(i), start: writer.segmentStart(i), length });
  }
  expect(writer.pending).toBe(text.length);
  return text;
}

const bulk = (text) => `$${text.length}\r\n${text}\r\n`;

test.each([
  ['ok', [], '+OK'],
  ['simple', ['a\r\nb\u010a\xff'], '+a  b?\xff'],
  ['error', ['ERR a\nb'], '-ERR a b'],
  ['bulkError', ['ERR a\nb'], '-ERR a b', '!7\r\nERR a\nb'],
  ['integer', [-0], ':0'],
  ['integer', [2 ** 62], ':4611686018427387904'],
  ['integer', [-(2n ** 63n)], ':-9223372036854775808'],
  ['double', [1.5], '$3\r\n1.5', ',1.5'],
  ['double', [-12], '$3\r\n-12', ',-12'],
  ['double', [-0], '$2\r\n-0', ',-0'],
  ['boolean', [true], ':1', '#t'],
  ['boolean', [false], ':0', '#f'],
  ['bigNumber', ['12'], '$2\r\n12', '(12'],
  ['null', [], '$-1', '_'],
  ['nullArray', [], '*-1', '_'],
  ['bulkText', [''], '$0\r\n'],
  ['bulkInteger', [2n ** 63n - 1n], '$19\r\n9223372036854775807'],
  ['verbatim', ['hi'], '$2\r\nhi', '=6\r\ntxt:hi'],
  ['verbatim', ['hi', 'md'], '$2\r\nhi', '=6\r\nmd :hi'],
  ['array', [2 ** 32 - 1], '*4294967295'],
  ['map', [5], '*10', '%5'],
  ['set', [2], '*2', '~2'],
  ['push', [3], '*3', '>3'],
])('%s(%o)', (method, values, resp2, resp3 = resp2) => {
  const { writer } = setUp();
  writer[method](...values);
  writer.protocol = 3;
  writer[method](...values);
  expect(output(writer)).toBe(`${resp2}\r\n${resp3}\r\n`);
});

test('attributes are refused in RESP2', () => {
  const { writer } = setUp();
  expect(() => writer.attribute(1)).toThrow('RESP3');
  writer.protocol = 3;
  writer.attribute(1);
  expect(output(writer)).toBe('|1\r\n');
});

test('integers are exact at every width', () => {
  const edges = Array.from({ length: 16 }, (_, n) => [10 ** n - 1, 10 ** n]).flat();
  const examples = [...edges, 9007198999999999, 2 ** 53 - 1].flatMap((n) => [[n], [-n]]);
  fc.assert(
    fc.property(fc.maxSafeInteger(), (value) => {
      const { writer } = setUp(1);
      writer.integer(value);
      writer.bulkInteger(value);
      expect(output(writer)).toBe(`:${value}\r\n${bulk(String(value))}`);
    }),
    { examples, numRuns: 300 },
  );
});

test('small replies with deferred headers leave as one segment', () => {
  const { writer, lent } = setUp();
  for (let i = 0; i < 100; i++) {
    const outer = writer.defer();
    writer.resolveSet(writer.defer(), 0);
    writer.ok();
    writer.resolveMap(outer, 1);
  }
  expect([writer.segmentCount, lent.size]).toEqual([1, 1]);
  expect(output(writer)).toBe('*2\r\n*0\r\n+OK\r\n'.repeat(100));
});

test('truncate keeps a header deferred just before the mark, and drops one just after', () => {
  const { writer } = setUp();
  const kept = writer.defer();
  const mark = writer.pending;
  const dropped = writer.defer();
  writer.ok();
  writer.truncate(mark);
  writer.resolveArray(dropped, 7);
  writer.resolveArray(kept, 0);
  expect(output(writer)).toBe('*0\r\n');
});

test.each([257, 16384, 100_000, 1_000_000])('a value of %i bytes arrives whole', (length) => {
  const { writer, lent } = setUp();
  const value = latin1(Uint8Array.from({ length }, (_, i) => i % 251));
  writer.bulk(sliceOf(value));
  writer.bulkText(value);
  expect(output(writer) === bulk(value).repeat(2)).toBe(true);
  writer.consume(writer.pending);
  expect(lent.size).toBe(0);
});

test('after the source refuses a chunk, clear gives all back and the writer works', () => {
  const { writer, lent } = setUp(4096, 2);
  const token = writer.defer();
  expect(() => writer.bulk(sliceOf('x'.repeat(10_000)))).toThrow('over the limit');
  writer.clear();
  expect([lent.size, writer.pending, writer.segmentCount]).toEqual([0, 0, 0]);
  writer.ok();
  writer.resolveArray(token, 1);
  expect(output(writer)).toBe('+OK\r\n');
});

test('any mix of writing, borrowing, deferring, truncating and consuming matches a string', () => {
  const { step } = fc.letrec((tie) => ({
    steps: fc.array(tie('step'), { maxLength: 5 }),
    step: fc.oneof(
      { maxDepth: 3 },
      fc.record({ kind: fc.constantFrom('bulk', 'raw'), text: byteString(300) }),
      fc.record({ kind: fc.constant('bulk'), text: fc.constant(LONG_TEXT) }),
      fc.record({ kind: fc.constant('deferred'), steps: tie('steps'), count: fc.nat() }),
      fc.record({ kind: fc.constantFrom('undone', 'abandoned'), steps: tie('steps') }),
    ),
  }));

  function run(writer, { kind, text, steps, count }) {
    if (text !== undefined) {
      writer[kind](text === LONG_TEXT ? LENDABLE : sliceOf(text));
      return kind === 'bulk' ? bulk(text) : text;
    }
    const mark = writer.pending;
    const token = kind === 'undone' ? undefined : writer.defer();
    const body = steps.map((inner) => run(writer, inner)).join('');
    if (kind !== 'deferred') {
      writer.truncate(mark);
      return '';
    }
    writer.resolveArray(token, count);
    return `*${count}\r\n${body}`;
  }

  const turns = fc.array(fc.tuple(step, fc.oneof(fc.nat(400), fc.nat(40_000))));
  fc.assert(
    fc.property(fc.constantFrom(1, 50, 700, 16384), turns, (chunkSize, script) => {
      const { writer, lent, loans } = setUp(chunkSize);
      let model = '';
      for (const [action, sent] of script) {
        model += run(writer, action);
        expect(output(writer)).toBe(model);
        writer.consume(Math.min(sent, model.length));
        model = model.slice(sent);
        expect(output(writer)).toBe(model);
        const used = Array.from({ length: writer.segmentCount }, (_, i) => writer.segmentView(i));
        const chunks = used.filter((view) => view !== LENDABLE.view);
        expect([lent.size, loans.size]).toEqual([
          new Set(chunks).size,
          used.length - chunks.length,
        ]);
      }
      writer.clear();
      expect(lent.size + loans.size).toBe(0);
    }),
    { numRuns: 150 },
  );
});

test('textOf and sliceOf keep every byte, at every length', () => {
  fc.assert(
    fc.property(byteString(40), (text) => {
      const { view } = sliceOf(`<${text}>`);
      expect(textOf({ view, start: 1, length: text.length })).toBe(text);
    }),
  );
});
