import { expect, test } from 'vitest';
import {
  between,
  error,
  exactError,
  notAnInteger,
  scenario,
  syntaxError,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const badOffset = exactError('ERR bit offset is not an integer or out of range');

scenario('SETBIT grows a string and keeps its expiry', async ({ expectReply }) => {
  await expectReply('SET flags 2 EX 100', 'OK');
  await expectReply('SETBIT flags 7 1', 0);
  await expectReply('SETBIT flags 7 1', 1);
  await expectReply('SETBIT flags 17 1', 0);
  await expectReply('GET flags', '3\0@');
  await expectReply('GETBIT flags 17', 1);
  await expectReply('GETBIT flags 4294967295', 0);
  await expectReply('TTL flags', between(90, 100));
});

scenario('a bad bit or offset makes no key', async ({ expectReply }) => {
  for (const offset of ['-1', '4294967296', '#1', 'x']) {
    await expectReply(`SETBIT flags ${offset} 1`, badOffset);
    await expectReply(`GETBIT flags ${offset}`, badOffset);
  }
  await expectReply('SETBIT flags 0 2', exactError('ERR bit is not an integer or out of range'));
  await expectReply('BITFIELD flags SET u8 0 1 GET u64 0', error('ERR Invalid bitfield type'));
  await expectReply('BITFIELD flags SET u8 0 1 GET u8 #-1', badOffset);
  await expectReply('BITFIELD flags SET u8 0 x', notAnInteger);
  await expectReply('BITFIELD flags SET u8 0', syntaxError);
  await expectReply(
    'BITFIELD flags OVERFLOW up',
    exactError('ERR Invalid OVERFLOW type specified'),
  );
  await expectReply('BITFIELD_RO flags SET u8 0 1', error('ERR BITFIELD_RO only supports'));
  await expectReply('BITFIELD_RO flags GET i64 3', [0]);
  await expectReply('EXISTS flags', 0);
});

scenario('BITCOUNT and BITPOS take ranges of bytes or bits', async ({ expectReply }) => {
  await expectReply('BITCOUNT flags', 0);
  await expectReply('BITPOS flags 0', 0);
  await expectReply('SET flags \x00\x0f\xff', 'OK');
  await expectReply('BITCOUNT flags', 12);
  await expectReply('BITCOUNT flags -2 -2', 4);
  await expectReply('BITCOUNT flags 13 17 BIT', 5);
  await expectReply('BITCOUNT flags -8 -9', 0);
  await expectReply('BITCOUNT flags 0', syntaxError);
  await expectReply('BITPOS flags 1', 12);
  await expectReply('BITPOS flags 1 14 -1 BIT', 14);
  await expectReply('BITPOS flags 0 2', 24);
  await expectReply('BITPOS flags 0 2 -1', -1);
  await expectReply('BITPOS flags 0 3', -1);
  await expectReply('BITPOS flags 2', exactError('ERR The bit argument must be 1 or 0.'));
});

scenario(
  'BITOP replaces its target, and deletes it for an empty result',
  async ({ expectReply }) => {
    await expectReply('MSET a \x0f\xff b \x3c', 'OK');
    for (const [operation, result] of [
      ['AND', '\x0c\0'],
      ['OR', '\x3f\xff'],
      ['XOR', '\x33\xff'],
    ]) {
      await expectReply(`BITOP ${operation} out a b`, 2);
      await expectReply('GET out', result);
    }
    await expectReply('BITOP NOT a a', 2);
    await expectReply('GET a', '\xf0\0');
    await expectReply('BITOP NOT out a b', error('ERR BITOP NOT must be called with a single'));
    await expectReply('BITOP OR out missing', 0);
    await expectReply('EXISTS out', 0);
  },
);

scenario(
  'BITFIELD wraps, saturates or fails',
  async ({ expectReply }) => {
    await expectReply('BITFIELD n SET u8 #1 250 INCRBY u8 8 10 GET i4 13', [0, 4, -8]);
    await expectReply(
      'BITFIELD n OVERFLOW SAT INCRBY i8 0 -200 SET u8 8 -1 GET u8 8',
      [-128, 4, 255],
    );
    await expectReply('BITFIELD n OVERFLOW FAIL INCRBY u8 8 1 INCRBY u8 8 -1', [null, 254]);
    await expectReply('BITFIELD wide SET i64 3 9223372036854775807 INCRBY i64 3 1', [
      0,
      -(2n ** 63n),
    ]);
    await expectReply('BITFIELD n', []);
  },
  { protocols: [2, 3] },
);

test('only a change of bits or of length propagates', () => {
  const { run, effects } = openSession();
  const changes = ['SETBIT a 0 0', 'SETBIT a 8 0', 'BITFIELD a OVERFLOW FAIL SET u2 99 7'];
  run(...changes, 'SETBIT a 8 0', 'BITFIELD a SET u8 0 0', 'BITOP OR out missing');
  expect(effects()).toEqual(['SELECT 0', ...changes]);
});
