import {
  error,
  eventually,
  mapWith,
  nullArray,
  orderedMap,
  scenario,
  syntaxError,
  wrongArity,
} from '../../../test/scenario.ts';

const MAX = '18446744073709551615';
const invalidId = error('ERR Invalid stream ID');
const entry = (time: number) => [`${time}-0`, ['n', `${time}`]];

async function fill(send, count: number) {
  for (let time = 1; time <= count; time++) await send(`XADD s ${time} n ${time}`);
}

scenario('XADD completes ids and keeps them rising, over all 128 bits', async ({ expectReply }) => {
  await expectReply('XADD s 0-* a 1', '0-1');
  await expectReply('XADD s " +07" a 1', '7-0');
  await expectReply('XADD s 7-* a 1', '7-1');
  await expectReply('XADD s 7-1 a 1', error('ERR The ID specified in XADD is equal or smaller'));
  await expectReply('XADD s * a 1', /^\d{13}-0$/);
  await expectReply(`XADD s 9007199254740993-${MAX} a 1`, `9007199254740993-${MAX}`);
  await expectReply('XADD s * a 1', '9007199254740994-0');
  await expectReply(`XADD s ${MAX}-${MAX} a 1`, `${MAX}-${MAX}`);
  await expectReply('XADD s * a 1', error('ERR The stream has exhausted'));
});

scenario('a refused XADD makes no key', async ({ expectReply }) => {
  await expectReply('XADD s 0-0 a 1', error('ERR The ID specified in XADD must be greater'));
  for (const id of ['-', '1-', '1--1', 'x', `${MAX}0`]) {
    await expectReply(`XADD s ${id} a 1`, invalidId);
  }
  await expectReply('XADD s * a 1 b', wrongArity('xadd'));
  await expectReply('XADD s MAXLEN -1 * a 1', error('ERR The MAXLEN argument must be >= 0.'));
  await expectReply('XADD s MAXLEN 1 MINID 1 * a 1', error('ERR syntax error, MAXLEN and MINID'));
  await expectReply('XADD s MAXLEN 1 LIMIT 1 * a 1', error('ERR syntax error, LIMIT cannot'));
  await expectReply('XADD s NOMKSTREAM * a 1', null);
  await expectReply('EXISTS s', 0);
  await expectReply('SET s 1', 'OK');
  await expectReply('XADD s * a 1', error('WRONGTYPE'));
});

scenario(
  'XRANGE and XREVRANGE take open and closed bounds, and skip deleted entries',
  async ({ send, expectReply }) => {
    await fill(send, 7);
    await expectReply('XDEL s 3 4 4 9', 2);
    await expectReply('XDEL s 1 x', invalidId);
    await expectReply('XRANGE s - + COUNT 3', [1, 2, 5].map(entry));
    await expectReply('XRANGE s (1 (6-0', [2, 5].map(entry));
    await expectReply('XREVRANGE s 6 2', [6, 5, 2].map(entry));
    await expectReply('XREVRANGE s + - COUNT 1', [entry(7)]);
    await expectReply('XRANGE s 5 2', []);
    await expectReply('XRANGE s - + COUNT 0', nullArray);
    await expectReply('XRANGE s - (0-0', error('ERR invalid end ID for the interval'));
    await expectReply('XRANGE s - + COUNT', syntaxError);
  },
  { config: { 'stream-node-max-entries': '2' } },
);

scenario(
  'XTRIM with ~ takes whole blocks, and an empty stream stays',
  async ({ send, expectReply }) => {
    await fill(send, 22);
    await expectReply('XTRIM s MAXLEN ~ 18', 0);
    await expectReply('XTRIM s MAXLEN ~ 0 LIMIT 7', 5);
    await expectReply('XTRIM s MINID ~ 13', 5);
    await expectReply('XTRIM s MINID 13', 2);
    await expectReply('XADD s MAXLEN ~ 5 23 n 23', '23-0');
    await expectReply('XLEN s', 8);
    await expectReply('XTRIM s MAXLEN = 0', 8);
    await expectReply('TYPE s', 'stream');
  },
  { config: { 'stream-node-max-entries': '5' } },
);

scenario("blocks end where Redis's nodes reach their size", async ({ send, expectReply }) => {
  for (let i = 1; i <= 40; i++) await send(`XADD s ${i * 999} f${i % 2} ${'v'.repeat(500)} n ${i}`);
  await expectReply('XTRIM s MAXLEN ~ 30', 7);
});

scenario(
  'XSETID sets what XINFO STREAM shows',
  async ({ send, expectReply }) => {
    await expectReply('XSETID s 1', error('ERR no such key'));
    await fill(send, 3);
    await expectReply('XSETID s 2', error(/smaller than the target stream top item/));
    await expectReply('XSETID s 9 ENTRIESADDED 2', error(/smaller than the target stream length/));
    await expectReply('XSETID s 9 MAXDELETEDID 10', error(/smaller than the provided/));
    await expectReply('XSETID s 9 ENTRIESADDED 9007199254740993 MAXDELETEDID 8', 'OK');
    await expectReply('COPY s t', 1);
    await expectReply(
      'XINFO STREAM t',
      mapWith({
        length: 3,
        'radix-tree-keys': 1,
        'last-generated-id': '9-0',
        'max-deleted-entry-id': '8-0',
        'entries-added': 9007199254740993n,
        'recorded-first-entry-id': '1-0',
        'first-entry': entry(1),
        'last-entry': entry(3),
      }),
    );
  },
  { protocols: [2, 3] },
);

scenario(
  'XREAD answers at once, or waits for what follows $',
  async ({ send, expectReply, connect, info, protocol }) => {
    const only = (...times) =>
      protocol === 3 ? orderedMap({ s: times.map(entry) }) : [['s', times.map(entry)]];
    await fill(send, 3);
    await expectReply('XREAD COUNT 1 STREAMS none s 0 1', only(2));
    await expectReply('XREAD STREAMS s $', nullArray);
    await expectReply('XREAD BLOCK 1 STREAMS s 3', nullArray);
    await expectReply('XREAD STREAMS s t 0', error('ERR Unbalanced'));
    await expectReply('XREAD STREAMS s >', error('ERR The > ID'));
    const reader = await connect();
    reader.write('XREAD BLOCK 0 STREAMS none s $ $');
    await eventually(async () => (await info('clients')).blocked_clients === '1');
    await send('XADD s 4 n 4');
    await reader.expectNext(only(4));
  },
  { protocols: [2, 3] },
);
