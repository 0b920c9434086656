import { expect, test } from 'vitest';
import { error, eventually, exactError, nullArray, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

/** Entries 1 to 4, of which group g has three pending and group h one. */
const SETUP = [
  ...[1, 2, 3, 4].map((n) => `XADD s ${n} f v`),
  ...['XGROUP CREATE s g 0', 'XREADGROUP GROUP g ann COUNT 3 STREAMS s >'],
  ...['XGROUP CREATE s h 0', 'XREADGROUP GROUP h ann COUNT 1 STREAMS s >'],
];

function withGroups(name, since, body) {
  const run = async (context) => {
    for (const command of SETUP) await context.send(command);
    await body(context);
  };
  scenario(name, run, { since });
}

const entry = (n) => [`${n}-0`, ['f', 'v']];
const idsAndCounts = ([[, entries]]) => entries.map(([id, , , count]) => [id, Number(count)]);

withGroups('XDELEX and XACKDEL mind other groups', '8.2', async ({ expectReply }) => {
  await expectReply('XACKDEL s g ACKED IDS 3 1 2 4', [2, 2, -1]);
  await expectReply('XACKDEL s h ACKED IDS 1 1', [1]);
  await expectReply('XDELEX s ACKED IDS 2 1 2', [-1, 2]);
  await expectReply('XDELEX s IDS 1 3 DELREF', [1]);
  await expectReply('XACK s g 3', 0);
  await expectReply('XRANGE s - +', [entry(2), entry(4)]);
  await expectReply('XDELEX s IDS 2 1', error('ERR The `numids`'));
  await expectReply('XACKDEL none g IDS 1 1', [-1]);
});

withGroups('a trim passes or drops references', '8.2', async ({ expectReply }) => {
  await expectReply('XGROUP SETID s h 3', 'OK');
  await expectReply('XACK s g 2', 1);
  await expectReply('XTRIM s MAXLEN 0 ACKED', 1);
  await expectReply('XRANGE s - +', [entry(1), entry(3), entry(4)]);
  await expectReply('XADD s DELREF MAXLEN 2 5 f v', '5-0');
  await expectReply('XACK s g 1 3', 0);
});

withGroups('released entries are claimed first, also from a copy', '8.8', async (context) => {
  const { expectReply, send } = context;
  await expectReply('XNACK s g SILENT IDS 3 3 2 9', 2);
  await expectReply('XPENDING s g 2 + 9', [
    ['2-0', '', -1, 0],
    ['3-0', '', -1, 0],
  ]);
  await send('COPY s t');
  for (const key of ['s', 't']) {
    const reply = await send(`XREADGROUP GROUP g bo CLAIM 0 STREAMS ${key} >`);
    expect(idsAndCounts(reply)).toEqual([
      ['3-0', 0],
      ['2-0', 0],
      ['1-0', 1],
      ['4-0', 0],
    ]);
  }
  await expectReply('XREADGROUP GROUP g bo CLAIM 99999 STREAMS s >', nullArray);
});

withGroups('a blocked CLAIM wakes for a release, and for idleness', '8.8', async (context) => {
  const { send, info, connect } = context;
  await send('XGROUP SETID s g $');
  const waiter = await connect();
  const waiting = waiter.send('XREADGROUP GROUP g bo BLOCK 0 CLAIM 999999 STREAMS s >');
  await eventually(async () => (await info('clients')).blocked_clients === '1');
  await send('XNACK s g FAIL IDS 1 2');
  expect(idsAndCounts(await waiting)).toEqual([['2-0', 1]]);
  await send('XCLAIM s g ann 0 3 IDLE 999950 JUSTID');
  const reply = await send('XREADGROUP GROUP g bo BLOCK 0 CLAIM 1000000 STREAMS s >');
  expect(idsAndCounts(reply)).toEqual([['3-0', 1]]);
});

withGroups('XREAD + gives the last entry that is left', '8.0', async ({ expectReply }) => {
  await expectReply('XDEL s 4', 1);
  await expectReply('XREAD COUNT 9 STREAMS s none + +', [['s', [entry(3)]]]);
  await expectReply(['EVAL', "return redis.call('xread','block',0,'streams','s','$')", '0'], null);
});

withGroups('an idempotent XADD adds once', '8.6', async ({ expectReply, send }) => {
  await expectReply('XCFGSET s IDMP-MAXSIZE 2', 'OK');
  const first = await send('XADD s IDMP p a * f 1');
  await expectReply('XADD s IDMP p a * f 2', first);
  const auto = await send('XADD s IDMPAUTO p * f 1 g 2');
  await send('COPY s t');
  await expectReply('XADD t IDMPAUTO p * g 2 f 1', auto);
  await expectReply(`XIDMPRECORD s p a ${auto}`, error('ERR IID already exists'));
  await expectReply(`XIDMPRECORD s p b ${auto}`, 'OK');
  expect(await send('XADD s IDMP p a * f 3')).not.toBe(first);
  await expectReply('XLEN s', 7);
  await expectReply('XCFGSET s', exactError('ERR At least one parameter must be specified'));
});

scenario(
  'IDMPAUTO makes the ids that Redis does',
  async ({ expectReply, send }) => {
    const cases = [
      [['', ''], '1a9f7ebbaea1d61d30b6b8daa3e38da7'],
      [['a', 'b'], 'd6d908589f096a8947096f2ddd9dc09c'],
      [['a', 'b', 'cc', 'd'.repeat(10)], 'c8bfaac2a9c99ac3a2fa1bfbbc273535'],
      [['f', 'x'.repeat(50)], '5e92b3a8a6dc1a3d5e07a377fab757f5'],
      [['f', 'x'.repeat(150)], '172afc3febdee007d8975645901bc414'],
      [['f', 'x'.repeat(3000)], 'ccc45602b2fdb631df10ff384f0fcbbb'],
    ];
    for (const [fields, hex] of cases) {
      const id = await send(['XADD', 's', 'IDMPAUTO', 'p', '*', ...fields]);
      await expectReply(['XADD', 's', 'IDMP', 'p', Buffer.from(hex, 'hex'), '*', 'f', 'v'], id);
    }
  },
  { since: '8.6' },
);

test('deletions and trims propagate as Redis 7.0 has them, where that is the same', () => {
  const { run, effects } = openSession();
  run(...SETUP);
  effects();
  run('XACKDEL s g DELREF IDS 1 1');
  expect(effects()).toEqual(['MULTI', 'XACK s g 1-0', 'XACK s h 1-0', 'XDEL s 1-0', 'EXEC']);
  run('XTRIM s MINID ~ 3 DELREF', 'XACK s g 3', 'XTRIM s DELREF MAXLEN 1', 'XADD s KEEPREF 5 f v');
  expect(effects()).toEqual([
    'XTRIM s MAXLEN = 2 DELREF',
    'XACK s g 3',
    'XTRIM s MAXLEN 1',
    'XADD s 5 f v',
  ]);
  run('XGROUP SETID s g 0 ENTRIESREAD 99');
  expect(effects()).toEqual(['XGROUP SETID s g 0 ENTRIESREAD 5']);
});

test('idempotent ids expire, and a duplicate is not propagated', () => {
  const { core, run, effects } = openSession();
  const { streams } = core.keyspace.values;
  core.clock.moveTo(1000, true);
  run('XADD s IDMP p a * f v', 'XADD s IDMP p a * f v', 'XADD t IDMP q a * f v', 'DEL t');
  expect(effects().slice(1, 3)).toEqual([
    'XADD s IDMP p a 1000-0 f v',
    'XADD t IDMP q a 1000-0 f v',
  ]);
  const sweptAt = (now) => {
    while (streams.sweep(now));
    return core.keyspace.storage.heap.used;
  };
  const held = sweptAt(1000);
  expect(sweptAt(100_999)).toBe(held);
  expect(sweptAt(101_000)).toBeLessThan(held);
  run('XADD s IDMP p b * f v');
  core.clock.moveTo(101_000, true);
  run('XADD s IDMP p b * f v');
  expect(effects().at(-1)).toBe('XADD s IDMP p b 101000-0 f v');
});
