import {
  bulk,
  exactError,
  notAFloat,
  notAnInteger,
  scenario,
  wrongArity,
} from '../../../test/scenario.ts';

const MAX = 2n ** 63n - 1n;
const MIN = -(2n ** 63n);
const overflow = exactError('ERR increment or decrement would overflow');
const notFinite = exactError('ERR increment would produce NaN or Infinity');

scenario(
  'a missing counter starts at zero',
  async ({ expectReply }) => {
    await expectReply('INCR a', 1);
    await expectReply('DECR b', -1);
    await expectReply('INCRBY c -5', -5);
    await expectReply('DECRBY d -5', 5);
    await expectReply('INCRBY e 0', 0);
    await expectReply('MGET a b c d e', ['1', '-1', '-5', '5', '0']);
  },
  { protocols: [2, 3] },
);

scenario('a counter keeps its expiry as its length changes', async ({ expectReply }) => {
  await expectReply('SET n 9 PXAT 9000000000000', 'OK');
  await expectReply('INCR n', 10);
  await expectReply('INCRBY n 999999999990', 1e12);
  await expectReply('DECRBY n 1000000000001', -1);
  await expectReply('INCRBYFLOAT n 0.5', '-0.5');
  await expectReply('PEXPIRETIME n', 9e12);
});

scenario('counters are exact across 32 and 53 bits', async ({ expectReply }) => {
  for (const edge of [2n ** 31n, 2n ** 32n, 2n ** 53n, -(2n ** 31n), -(2n ** 53n)]) {
    await expectReply(['SET', 'n', edge - 2n], 'OK');
    for (let step = -1n; step <= 2n; step++) await expectReply('INCR n', edge + step);
    for (let step = 1n; step >= -2n; step--) await expectReply('DECR n', edge + step);
    await expectReply('GET n', String(edge - 2n));
  }
  await expectReply('SET n 9007199254740991', 'OK');
  await expectReply('INCRBY n 9007199254740990', 18014398509481981n);
  await expectReply('DECRBY n 18014398509481980', 1);
});

scenario('a counter stops at the ends of 64 bits', async ({ expectReply }) => {
  await expectReply(['INCRBY', 'n', MAX], MAX);
  await expectReply('INCR n', overflow);
  await expectReply('DECRBY n -1', overflow);
  await expectReply(['INCRBY', 'n', MIN], -1);
  await expectReply(['INCRBY', 'n', MIN], overflow);
  await expectReply(['DECRBY', 'n', MAX], MIN);
  await expectReply('DECR n', overflow);
  await expectReply('GET n', String(MIN));
});

scenario(
  'DECRBY cannot negate the smallest integer, whatever the key holds',
  async ({ expectReply }) => {
    await expectReply('MSET n -1 word x', 'OK');
    await expectReply(['DECRBY', 'n', MIN], exactError('ERR decrement would overflow'));
    await expectReply(['DECRBY', 'word', MIN], exactError('ERR decrement would overflow'));
  },
);

scenario('only the canonical form of an integer counts as one', async ({ expectReply }) => {
  for (const text of [
    '',
    '-',
    '-0',
    '+1',
    '01',
    ' 1',
    '1 ',
    '1\0',
    '1.0',
    '1e3',
    '0x1',
    MAX + 1n,
    MIN - 1n,
    2n ** 64n + 1n,
  ]) {
    await expectReply(['SET', 'k', text], 'OK');
    await expectReply('INCR k', notAnInteger);
    await expectReply('DECR k', notAnInteger);
    await expectReply('GET k', String(text));
    await expectReply(['INCRBY', 'n', text], notAnInteger);
    await expectReply(['DECRBY', 'n', text], notAnInteger);
  }
  await expectReply('EXISTS n', 0);
});

scenario(
  'INCRBYFLOAT replies with a string, without exponent or trailing zeros',
  async ({ expectReply }) => {
    await expectReply('INCRBYFLOAT n 0.1', bulk('0.1'));
    await expectReply('INCRBYFLOAT n 0.2', '0.3');
    await expectReply('INCRBYFLOAT n +7e-1', '1');
    await expectReply('INCR n', 2);
    await expectReply('INCRBYFLOAT n -2.000', '0');
    await expectReply('INCRBYFLOAT n 1e20', '100000000000000000000');
    await expectReply('GET n', '100000000000000000000');
    await expectReply('INCRBYFLOAT hex 0x1.8p1', '3');
    await expectReply('INCRBYFLOAT tiny -1e-30', '0');
  },
  { protocols: [2, 3] },
);

scenario(
  'INCRBYFLOAT is more precise than a double, and reaches further',
  async ({ expectReply }) => {
    await expectReply(['SET', 'n', MAX - 1n], 'OK');
    await expectReply('INCRBYFLOAT n 1', String(MAX));
    await expectReply('INCRBYFLOAT big 0x1p2000', String(2n ** 2000n));
  },
);

scenario('INCRBYFLOAT refuses what is not a float', async ({ expectReply }) => {
  for (const text of [
    '',
    'x',
    ' 1',
    '1 ',
    '1\0',
    '1e',
    'nan',
    '1e5000',
    '1e-5000',
    '1.'.padEnd(5120, '0'),
  ]) {
    await expectReply(['INCRBYFLOAT', 'n', text], notAFloat);
    await expectReply(['SET', 'k', text], 'OK');
    await expectReply('INCRBYFLOAT k inf', notAFloat);
  }
  await expectReply('EXISTS n', 0);
});

scenario('INCRBYFLOAT refuses a result that is not finite', async ({ expectReply }) => {
  await expectReply('INCRBYFLOAT n inf', notFinite);
  await expectReply('EXISTS n', 0);
  await expectReply('MSET endless -inf huge 1e4932', 'OK');
  await expectReply('INCRBYFLOAT endless 1', notFinite);
  await expectReply('INCRBYFLOAT endless inf', notFinite);
  await expectReply('INCRBYFLOAT huge 1e4932', notFinite);
  await expectReply('GET huge', '1e4932');
});

scenario('counter commands check how many arguments they have', async ({ expectReply }) => {
  for (const command of ['incr', 'incr n 1', 'decr n 1', 'incrby n', 'decrby n', 'incrbyfloat n']) {
    await expectReply(command, wrongArity(command.split(' ')[0]));
  }
});
