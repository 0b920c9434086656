import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { error, exactError, scenario, status } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const STALE_HEADER = `${'HYLL\x01'.padEnd(15, '\0')}\x80`;
const visitors = (count: number) => Array.from({ length: count }, (_, i) => `visitor:${i}`);

scenario('PFADD tells whether a register changed', async ({ expectReply }) => {
  await expectReply('PFCOUNT seen', 0);
  await expectReply('PFADD seen', 1);
  await expectReply(['GET', 'seen'], `${STALE_HEADER}\x7f\xff`);
  await expectReply('PFADD seen red green blue', 1);
  await expectReply('PFADD seen green', 0);
  await expectReply('PFCOUNT seen', 3);
  await expectReply('GETRANGE seen 8 15', '\x03'.padEnd(8, '\0'));
  await expectReply('PFDEBUG DECODE seen', 'Z:8686 v:1,1 Z:2005 v:1,1 Z:1018 v:1,1 Z:4672');
});

scenario('both encodings have the same bytes as in Redis', async ({ expectReply, send }) => {
  for (const [count, estimate, encoding, digest] of [
    [1000, 990, 'sparse', 'a729591d90e7233c57fe1b780b965b9789d0f313'],
    [20_000, 19_946, 'dense', '8787383b9375880e0ed55c1f489d991a58d125dd'],
  ] as const) {
    await expectReply(['PFADD', 'seen', ...visitors(count)], 1);
    await expectReply('PFCOUNT seen', estimate);
    await expectReply('PFDEBUG ENCODING seen', status(encoding));
    expect(
      createHash('sha1')
        .update(await send('GET seen'), 'latin1')
        .digest('hex'),
    ).toBe(digest);
  }
});

scenario('PFMERGE and PFCOUNT take unions', async ({ expectReply, send }) => {
  await expectReply('PFADD a red green', 1);
  await expectReply('PFADD b green blue', 1);
  await expectReply('PFCOUNT a b missing', 3);
  await expectReply('PFMERGE a b missing', 'OK');
  await expectReply('PFDEBUG TODENSE a', 1);
  await expectReply('PFDEBUG TODENSE a', 0);
  await expectReply('PFMERGE c a', 'OK');
  await expectReply('PFDEBUG DECODE c', exactError('ERR HLL encoding is not sparse'));
  await expectReply('PFCOUNT c', 3);
  const ranks = await send('PFDEBUG GETREG b');
  expect([ranks.length, ranks.filter(Boolean).length]).toEqual([16_384, 2]);
});

scenario(
  'hll-sparse-max-bytes bounds the sparse encoding',
  async ({ expectReply }) => {
    await expectReply('PFADD seen red green blue', 1);
    await expectReply('STRLEN seen', 27);
    await expectReply('PFADD seen yellow', 1);
    await expectReply('STRLEN seen', 12_304);
  },
  { config: { 'hll-sparse-max-bytes': '27' } },
);

scenario('a string that is no sound HyperLogLog is refused', async ({ expectReply }) => {
  for (const value of ['text', 'HYLL'.padEnd(20, '\0'), 'HYLL\x02'.padEnd(20, '\0')]) {
    await expectReply(['SET', 'seen', value], 'OK');
    await expectReply('PFADD seen a', error('WRONGTYPE Key is not a valid HyperLogLog'));
  }
  for (const runs of ['', '\x7f\xfe', '\x7f\xff\x03', '\x7f']) {
    await expectReply(['SET', 'seen', STALE_HEADER + runs], 'OK');
    for (const command of [
      'PFCOUNT seen',
      'PFCOUNT a seen',
      'PFMERGE a seen',
      'PFDEBUG GETREG seen',
    ]) {
      await expectReply(command, exactError('INVALIDOBJ Corrupted HLL object detected'));
    }
    await expectReply('GET seen', STALE_HEADER + runs);
  }
  await expectReply('EXISTS a', 0);
});

scenario('PFSELFTEST passes', ({ expectReply }) => expectReply('PFSELFTEST', 'OK'), {
  oursOnly: true,
});

test('PFCOUNT propagates when it renews the cached count', () => {
  const { run, effects } = openSession();
  run('PFADD a red', 'PFADD a red', 'PFCOUNT a', 'PFCOUNT a', 'PFCOUNT a b');
  expect(effects()).toEqual(['SELECT 0', 'PFADD a red', 'PFCOUNT a']);
});
