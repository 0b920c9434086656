import { Defragmenter } from '@tiny-redis/keyspace/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

scenario(
  'INFO keysizes counts values by powers of two',
  async ({ send }) => {
    const lines = ['SET a 123', 'SET a 12345', 'SETRANGE b 2048 x', 'RPUSH l 1 2 3 4', 'LPOP l'];
    for (const line of lines) await send(line);
    expect(await send('INFO keysizes')).toBe(
      '# Keysizes\r\ndb0_distrib_strings_sizes:4=1,2K=1\r\ndb0_distrib_lists_items:2=1\r\n',
    );
  },
  { since: '8.0' },
);

// K stands for a key, and N for a number.
const TEMPLATES =
  `SET K N; APPEND K N; SETRANGE K N0 x; INCRBY K N; SETBIT K N 1; PFADD K N N; DEL K;
  RPUSH K N N N; LPOP K 2; LMOVE K K LEFT RIGHT; LTRIM K 1 -1; SADD K N N N; SPOP K; SMOVE K K N;
  SUNIONSTORE K K K; ZADD K 1 N 2 N; ZPOPMIN K; ZUNIONSTORE K 2 K K; HSET K N 1 N 2; HDEL K N N;
  XADD K * a b; RENAME K K; COPY K K REPLACE; MOVE K 1; EXPIRE K 100; PERSIST K; SWAPDB 0 1;
  SORT K STORE K`.split(/;\s+/);

test('the counts agree with the values after any commands', () => {
  const { core, run } = openSession();
  const { keyspace } = core;
  const step = fc.tuple(fc.constantFrom(...TEMPLATES), fc.infiniteStream(fc.noBias(fc.nat(11))));
  const property = fc.property(fc.array(step, { minLength: 150, maxLength: 200 }), (steps) => {
    run('FLUSHALL');
    for (const [template, numbers] of steps) {
      run(
        template.replace(
          /\b[KN](?=0?\b)/g,
          (what) => (what === 'K' ? 'key' : '') + numbers.next().value,
        ),
      );
    }
    new Defragmenter(keyspace).step();
    for (const db of keyspace.databases.slice(0, 2)) {
      const entries = [];
      db.scan(0, 1000, entries);
      for (let type = 0; type < 5; type++) {
        const bins = new Int32Array(33);
        for (const entry of entries.filter((each) => db.entries.typeOf(each) === type)) {
          bins[32 - Math.clz32(db.values.sizeOf(entry))]++;
        }
        expect(db.index.sizes.binsOf(type)).toEqual(bins);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 20, endOnFailure: true });
});
