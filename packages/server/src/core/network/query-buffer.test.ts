import { bytesAt, sliceOver } from '@tiny-redis/keyspace/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { ChunkPool } from '../chunk-pool.ts';
import { QueryBuffer } from './query-buffer.ts';

function append(buffer, bytes) {
  const { view, start, length } = sliceOver(bytes);
  buffer.append(view, start, length);
}

test('buffers that share a pool keep their own bytes', () => {
  const step = fc.tuple(
    fc.nat(2),
    fc.constantFrom('append', 'append', 'advance', 'release'),
    fc.oneof(fc.nat(3000), fc.nat(70_000)),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: 'max' }), (steps) => {
      const pool = new ChunkPool();
      const buffers = [0, 1, 2].map(() => new QueryBuffer(pool));
      const models = buffers.map(() => Buffer.alloc(0));
      steps.forEach(([which, action, size], turn) => {
        const buffer = buffers[which];
        const taken = action === 'release' ? buffer.length : Math.min(size, buffer.length);
        const added = Buffer.alloc(size, turn);
        if (action === 'append') append(buffer, added);
        else if (action === 'advance') buffer.advance(buffer.start + taken);
        else buffer.release();
        models[which] =
          action === 'append'
            ? Buffer.concat([models[which], added])
            : models[which].subarray(taken);
        buffers.forEach(({ view, start, length }, i) => {
          expect(models[i].equals(bytesAt(view, start, length))).toBe(true);
        });
      });
    }),
  );
});

test.each([
  [false, true],
  [true, false],
])('released while in use (%s), its memory serves the next client (%s)', (inUse, reused) => {
  const pool = new ChunkPool();
  const [first, second] = [new QueryBuffer(pool), new QueryBuffer(pool)];
  append(first, Buffer.alloc(40_000));
  const { view } = first;
  first.release(inUse);
  append(second, Buffer.alloc(50_000));
  expect(second.view === view).toBe(reused);
});
