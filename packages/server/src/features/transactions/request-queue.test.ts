import { textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';
import { ChunkPool } from '../../core/chunk-pool.ts';
import { Args } from '../../core/dispatch/args.ts';
import { Ledger } from '../../core/ledger.ts';
import { RequestQueue } from './request-queue.ts';

const open = () => {
  const ledger = new Ledger();
  return { ledger, queue: new RequestQueue({ ledger, chunks: new ChunkPool() }) };
};

test('requests of any size come back as they went in, and are counted meanwhile', () => {
  const lengths = fc.array(fc.oneof(fc.nat(9), fc.nat(3000), fc.nat(20_000)), { maxLength: 20 });
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(3), lengths), { maxLength: 40 }), (shapes) => {
      const { ledger, queue } = open();
      const sent = shapes.map(([command, sizes], i) => [
        command,
        sizes.map((size, j) => `${i}\xff${j}`.repeat(size).slice(0, size)),
      ]);
      for (const [command, words] of sent) queue.push(command, Args.of(words));
      const seen = [];
      queue.forEach((command, args) => seen.push([command, args.from(0).map(textOf)]));
      expect(seen).toEqual(sent);
      expect(ledger.limited).toBeGreaterThanOrEqual(queue.bytes);
      queue.clear();
      expect(ledger.limited).toBe(0);
    }),
    { numRuns: 30, seed: 1 },
  );
});

test.each([10, 1100, 8200, 70_000])('arguments of %i bytes leave little room unused', (size) => {
  const { ledger, queue } = open();
  const args = Args.of(['x'.repeat(size)]);
  while (queue.bytes < 2_000_000) queue.push('set', args);
  expect(ledger.limited).toBeLessThan(1.2 * queue.bytes);
});

test.each(['EXEC', 'DISCARD', 'RESET', 'EXEC now'])('%s takes the queue off the ledger', (end) => {
  const { run, core } = openSession();
  const before = core.ledger.limited;
  run('MULTI', `SET k ${'v'.repeat(50_000)}`);
  expect(core.ledger.limited).toBeGreaterThan(before + 50_000);
  run(end);
  expect(core.ledger.limited).toBe(before);
});

test('a queue cannot grow past maxmemory', () => {
  const { run } = openSession({ maxmemory: 3_000_000 });
  const replies = run('MULTI', ...Array(40).fill(`SET k ${'v'.repeat(100_000)}`), 'EXEC');
  expect(replies).toMatch(/QUEUED\r\n-OOM [^]*-EXECABORT/);
});
