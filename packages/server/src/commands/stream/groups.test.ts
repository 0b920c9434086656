import {
  between,
  error,
  eventually,
  mapWith,
  nullArray,
  scenario,
} from '../../../test/scenario.ts';

const entry = (time: number) => [`${time}-0`, ['n', `${time}`]];
const recent = between(0, 60_000);

/** Five entries, of which `ann` has the first three pending. */
async function setUp(send) {
  for (let time = 1; time <= 5; time++) await send(`XADD s ${time} n ${time}`);
  await send('XGROUP CREATE s g 0');
  await send('XREADGROUP GROUP g ann COUNT 3 STREAMS s >');
}

scenario('XGROUP manages groups and consumers', async ({ send, expectReply }) => {
  await expectReply('XGROUP CREATE s g $', error('ERR The XGROUP subcommand requires the key'));
  await expectReply('XGROUP CREATE t g x MKSTREAM', error('ERR Invalid stream ID'));
  await expectReply('EXISTS t', 0);
  await expectReply('XGROUP CREATE t g $ MKSTREAM', 'OK');
  await setUp(send);
  await expectReply('XGROUP CREATE s g $', error('BUSYGROUP'));
  await expectReply('XGROUP CREATECONSUMER s g ann', 0);
  await expectReply('XGROUP CREATECONSUMER s g al', 1);
  await expectReply('XINFO CONSUMERS s g', [
    mapWith({ name: 'al', pending: 0 }),
    mapWith({ name: 'ann', pending: 3, idle: recent }),
  ]);
  await expectReply('XGROUP DELCONSUMER s g ann', 3);
  await expectReply('XPENDING s g', [0, null, null, nullArray]);
  await expectReply('XGROUP SETID s g 4 ENTRIESREAD 4', 'OK');
  await expectReply('XINFO GROUPS s', [mapWith({ 'last-delivered-id': '4-0', lag: 1 })]);
  await expectReply('XGROUP DESTROY s g', 1);
  await expectReply('XGROUP SETID s g 0', error('NOGROUP'));
});

scenario('an entry is pending from XREADGROUP until XACK', async ({ send, expectReply }) => {
  await setUp(send);
  await expectReply('XREADGROUP GROUP g bo COUNT 1 STREAMS s >', [['s', [entry(4)]]]);
  await expectReply('XREADGROUP GROUP g bo NOACK STREAMS s >', [['s', [entry(5)]]]);
  await expectReply('XREADGROUP GROUP g bo STREAMS s >', nullArray);
  await expectReply('XACK s g 1 1 5', 1);
  await send('XDEL s 2');
  await expectReply('XREADGROUP GROUP g ann STREAMS s 0', [['s', [['2-0', nullArray], entry(3)]]]);
  const owners = Object.entries({ ann: '2', bo: '1' });
  await expectReply('XPENDING s g', [3, '2-0', '4-0', owners]);
  await expectReply('XPENDING s g (2 + 9 ann', [['3-0', 'ann', recent, 2]]);
  await expectReply('XPENDING s g IDLE 600000 - + 9', []);
  await expectReply('XREADGROUP GROUP h bo STREAMS s >', error('NOGROUP'));
  await expectReply('XREADGROUP GROUP g bo STREAMS s $', error('ERR The $ ID'));
  await expectReply('COMMAND GETKEYS XREADGROUP GROUP g c COUNT 1 STREAMS a b > >', ['a', 'b']);
});

scenario('XCLAIM moves entries that have been idle', async ({ send, expectReply }) => {
  await setUp(send);
  await expectReply('XCLAIM s g bo 600000 1', []);
  await expectReply('XCLAIM s g bo 0 1 4 IDLE 700000', [entry(1)]);
  await expectReply('XCLAIM s g cy 600000 1 2 JUSTID', ['1-0']);
  await expectReply('XCLAIM s g cy 0 4 9 FORCE RETRYCOUNT 7 JUSTID', ['4-0']);
  await expectReply('XPENDING s g - + 9 cy', [
    ['1-0', 'cy', recent, 2],
    ['4-0', 'cy', recent, 7],
  ]);
  await expectReply('XCLAIM s g cy 0 1 SOON', error("ERR Unrecognized XCLAIM option 'SOON'"));
});

scenario('XAUTOCLAIM scans, and drops deleted entries', async ({ send, expectReply }) => {
  await setUp(send);
  await send('XDEL s 2');
  await expectReply('XAUTOCLAIM s g bo 0 - COUNT 2', ['3-0', [entry(1)], ['2-0']]);
  await expectReply('XAUTOCLAIM s g bo 0 3 JUSTID', ['0-0', ['3-0'], []]);
  await expectReply('XAUTOCLAIM s g bo 0 - COUNT 0', error('ERR COUNT must be > 0'));
});

scenario(
  'XINFO shows a lag only while no deletion lies ahead',
  async ({ send, expectReply }) => {
    await setUp(send);
    await expectReply('XINFO GROUPS s', [mapWith({ pending: 3, 'entries-read': 3, lag: 2 })]);
    await send('XDEL s 4');
    const time = between(1e12, 1e13);
    const consumers = [mapWith({ name: 'ann', 'pel-count': 3, pending: [['1-0', time, 1]] })];
    const group = mapWith({ lag: null, pending: [['1-0', 'ann', time, 1]], consumers });
    const full = mapWith({ entries: [entry(1)], groups: [group] });
    await expectReply('XINFO STREAM s FULL COUNT 1', full);
  },
  { protocols: [2, 3] },
);

scenario(
  'waiting consumers are served in turn, and told when their group or key goes',
  async ({ send, connect, info }) => {
    const blocked = (n) => eventually(async () => (await info('clients')).blocked_clients === n);
    await send('XGROUP CREATE s g $ MKSTREAM');
    await send('XGROUP CREATE s h $');
    const [first, second] = [await connect(), await connect()];
    first.write('XREADGROUP GROUP g ann BLOCK 0 STREAMS s >');
    await blocked('1');
    second.write('XREADGROUP GROUP g bo BLOCK 0 STREAMS s >');
    await blocked('2');
    await send('XADD s 1 n 1');
    await first.expectNext([['s', [entry(1)]]]);
    await send('XGROUP DESTROY s g');
    await second.expectNext(error('NOGROUP'));
    await send('XGROUP SETID s h $');
    first.write('XREADGROUP GROUP h ann BLOCK 0 STREAMS s >');
    await blocked('1');
    await send('DEL s');
    await first.expectNext(error(/^(NOGROUP|UNBLOCKED)/));
  },
);
