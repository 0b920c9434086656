import { sliceOf } from '@tiny-redis/resp/internal';
import { expect, test } from 'vitest';
import { ChunkPool } from '../../../core/chunk-pool.ts';
import { Ledger } from '../../../core/ledger.ts';
import { redis } from '../../../redis.ts';
import { Replica } from './replica.ts';
import { createSpool } from './spool.ts';

test('what waits for a replica is counted, but is no reason to evict', () => {
  const ledger = new Ledger();
  const parts = {
    ledger,
    chunks: new ChunkPool(),
    clock: { elapsed: 0 },
    config: redis.configure({}),
  };
  const replica = new Replica({ address: '127.0.0.1:1', isLive: true }, {}, true, parts, {});
  replica.phase = 'sending';
  replica.feed(sliceOf('x'.repeat(100_000)));
  replica.queue(sliceOf('x'.repeat(300_000)), false);
  const spool = createSpool('', ledger, () => {});
  spool.write(new Uint8Array(600_000));
  expect(ledger.exempt).toBeGreaterThanOrEqual(1_000_000);
  expect(ledger.limited).toBe(0);
  replica.release();
  spool.discard();
  expect(ledger.exempt).toBe(0);
});
