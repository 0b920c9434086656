import fc from 'fast-check';
import { expect, test } from 'vitest';
import { slice, text } from '../../../test/slices.ts';
import { CorruptSketchError, isDenseSketch, SketchEditor, SketchUnion } from './index.ts';
import { REGISTERS } from './layout.ts';
import { indexOf, placeElement, rankOf } from './placement.ts';

const ranksOf = (sketch) => Buffer.from(new SketchUnion().include(sketch).ranks);

function murmur(bytes: Buffer) {
  const times = (value: bigint) => BigInt.asUintN(64, value * 0xc6a4a7935bd1e995n);
  const mix = (value: bigint) => value ^ (value >> 47n);
  const padded = Buffer.concat([bytes, Buffer.alloc(8)]);
  let hash = 0xadc83b19n ^ times(BigInt(bytes.length));
  for (let at = 0; at < bytes.length; at += 8) {
    const word = padded.readBigUInt64LE(at);
    hash = times(hash ^ (at + 8 > bytes.length ? word : times(mix(times(word)))));
  }
  return mix(times(mix(hash)));
}

test('the hash in halves equals the hash in 64 bits', () => {
  fc.assert(
    fc.property(fc.uint8Array({ maxLength: 40, size: 'max' }), (array) => {
      const hash = murmur(Buffer.from(array));
      const placement = placeElement(slice(Buffer.from(array).toString('latin1')));
      expect(indexOf(placement)).toBe(Number(hash % 16384n));
      expect(rankOf(placement)).toBe((hash >> 14n).toString(2).match(/10*$/)[0].length);
    }),
    { numRuns: 1000 },
  );
});

test('a sketch keeps the highest rank of each register, in either encoding', () => {
  const index = fc.oneof(
    fc.nat(12),
    fc.nat(200),
    fc.nat(REGISTERS - 1),
    fc.constant(REGISTERS - 1),
  );
  const rank = fc.oneof(
    { arbitrary: fc.integer({ min: 1, max: 3 }), weight: 30 },
    fc.integer({ min: 30, max: 51 }),
  );
  const rounds = fc.array(fc.array(fc.tuple(index, rank)), { size: 'max', maxLength: 10 });
  fc.assert(
    fc.property(rounds, fc.constantFrom(0, 40, 3000), (changes, hllSparseMaxBytes) => {
      const editor = new SketchEditor({ hllSparseMaxBytes });
      const model = Buffer.alloc(REGISTERS);
      editor.openEmpty();
      for (const round of changes) {
        const ranks = new Uint8Array(REGISTERS);
        for (const [at, value] of round) ranks[at] = value;
        for (const [at] of round) model[at] = Math.max(model[at], ranks[at]);
        editor.open(slice(text(editor.sketch)));
        editor.raiseAll(ranks);
      }
      expect(ranksOf(editor.sketch).equals(model)).toBe(true);
      if (!isDenseSketch(editor.sketch))
        expect(editor.sketch.length).toBeLessThanOrEqual(Math.max(18, hllSparseMaxBytes));
    }),
  );
});

test('random runs are refused or edited in a draft, and never touched', () => {
  const header = 'HYLL\x01'.padEnd(16, '\0');
  fc.assert(
    fc.property(
      fc.uint8Array(),
      fc.array(fc.string()),
      fc.nat(40),
      (runs, elements, hllSparseMaxBytes) => {
        const sketch = slice(header + Buffer.from(runs).toString('latin1'));
        const before = Buffer.from(new Uint8Array(sketch.view.buffer));
        const editor = new SketchEditor({ hllSparseMaxBytes });
        editor.open(sketch);
        try {
          for (const element of elements) editor.add(slice(element));
          ranksOf(editor.sketch);
        } catch (error) {
          expect(error).toBeInstanceOf(CorruptSketchError);
        }
        expect(Buffer.from(sketch.view.buffer)).toEqual(before);
      },
    ),
    { numRuns: 300 },
  );
});
