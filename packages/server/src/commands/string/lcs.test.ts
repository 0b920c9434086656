import {
  bulk,
  exactError,
  notAnInteger,
  orderedMap,
  scenario,
  syntaxError,
  wrongArity,
} from '../../../test/scenario.ts';

const STRINGS = 'MSET a "redwood x" b "bored foodx"';
const run = (aStart, aEnd, bStart, bEnd, ...length) => [[aStart, aEnd], [bStart, bEnd], ...length];

scenario(
  'LCS gives the subsequence or its length',
  async ({ expectReply }) => {
    await expectReply(STRINGS, 'OK');
    await expectReply('LCS a b', bulk('redoodx'));
    await expectReply('LCS a b len', 7);
    await expectReply('LCS a a', 'redwood x');
    await expectReply('LCS a b MINMATCHLEN 3 WITHMATCHLEN', 'redoodx');
  },
  { protocols: [2, 3] },
);

scenario(
  'LCS IDX lists the runs from last to first',
  async ({ expectReply }) => {
    await expectReply(STRINGS, 'OK');
    const all = orderedMap({
      matches: [run(8, 8, 10, 10), run(4, 6, 7, 9), run(0, 2, 2, 4)],
      len: 7,
    });
    await expectReply('LCS a b IDX', all);
    await expectReply('LCS a b IDX MINMATCHLEN -5', all);
    await expectReply(
      'LCS a b withmatchlen minmatchlen 3 idx',
      orderedMap({ matches: [run(4, 6, 7, 9, 3), run(0, 2, 2, 4, 3)], len: 7 }),
    );
    await expectReply(
      'LCS a b IDX MINMATCHLEN 9223372036854775807',
      orderedMap({ matches: [], len: 7 }),
    );
  },
  { protocols: [2, 3] },
);

scenario('LCS takes a missing key as empty', async ({ expectReply }) => {
  await expectReply('SET a text', 'OK');
  await expectReply('LCS a missing', '');
  await expectReply('LCS missing gone LEN', 0);
  await expectReply('LCS missing a IDX', orderedMap({ matches: [], len: 0 }));
});

scenario('LCS works on bytes and on numbers', async ({ expectReply }) => {
  await expectReply('MSET a \0\xff\xfe1 b \xff\0\xfe n 12345 m 2468', 'OK');
  await expectReply('LCS a b', '\xff\xfe');
  await expectReply('LCS n m', '24');
});

scenario('LCS refuses bad options', async ({ expectReply }) => {
  await expectReply('LCS a', wrongArity('lcs'));
  await expectReply(
    'LCS a b LEN IDX',
    exactError('ERR If you want both the length and indexes, please just use IDX.'),
  );
  await expectReply('LCS a b LEN IDX NOPE', syntaxError);
  await expectReply('LCS a b MINMATCHLEN', syntaxError);
  await expectReply('LCS a b MINMATCHLEN x NOPE', notAnInteger);
});

scenario(
  'proto-max-bulk-len limits the product of the lengths',
  async ({ expectReply }) => {
    await expectReply(['MSET', 'a', 'x'.repeat(511), 'b', 'x'.repeat(512)], 'OK');
    await expectReply('LCS a a LEN', 511);
    await expectReply(
      'LCS a b LEN',
      exactError('ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len'),
    );
  },
  { config: { 'proto-max-bulk-len': '1mb' } },
);
