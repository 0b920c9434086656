import { expect, test } from 'vitest';
import { error, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const SYNTAX = error('ERR syntax error');
const BAD_DIGEST = error('ERR must be exactly 16 hexadecimal characters');
const DIGEST_OF_A = 'e6c632b61e964e1f';

scenario(
  'SET stores only if a comparison holds',
  async ({ expectReply }) => {
    await expectReply('SET k a IFEQ a', null);
    await expectReply(`SET k a IFDEQ ${DIGEST_OF_A}`, null);
    await expectReply('SET k a IFNE a', 'OK');
    await expectReply('DIGEST k', DIGEST_OF_A);
    await expectReply('SET k b IFNE a GET', 'a');
    await expectReply(`SET k b IFDNE ${DIGEST_OF_A}`, null);
    await expectReply('SET k b IFDEQ e6', BAD_DIGEST);
    await expectReply(`SET k b IFDEQ ${DIGEST_OF_A.toUpperCase()}`, 'OK');
    await expectReply('SET k c IFEQ b GET', 'b');
    await expectReply('GET k', 'c');
    await expectReply('SET k d IFEQ c IFNE x', SYNTAX);
    await expectReply('SET k d XX IFEQ c', SYNTAX);
    await expectReply('SET k d IFEQ', SYNTAX);
    await expectReply('RPUSH jobs a', 1);
    await expectReply('SET jobs a IFNE b', error('WRONGTYPE'));
    await expectReply('DIGEST jobs', error('WRONGTYPE'));
    await expectReply('DIGEST missing', null);
  },
  { since: '8.4' },
);

scenario(
  'DELEX deletes only if a comparison holds',
  async ({ expectReply }) => {
    await expectReply('DELEX k IFNE a', 0);
    await expectReply('SET k a', 'OK');
    await expectReply('DELEX k IFEQ b', 0);
    await expectReply('DELEX k IFEQ', error('ERR wrong number of arguments'));
    await expectReply('DELEX k IFSO a', error('ERR Invalid condition'));
    await expectReply('DELEX k IFDNE e6', BAD_DIGEST);
    await expectReply(`DELEX k IFDEQ ${DIGEST_OF_A}`, 1);
    await expectReply('RPUSH k a', 1);
    await expectReply('DELEX k IFNE a', error('ERR Key should be of string type'));
    await expectReply('DELEX k', 1);
  },
  { since: '8.4' },
);

scenario(
  'MSETEX stores all of its pairs or none',
  async ({ expectReply }) => {
    await expectReply('MSETEX 2 a 1 b 2 NX EXAT 8000000000', 1);
    await expectReply('MSETEX 2 c 3 b 3 NX', 0);
    await expectReply('MSETEX 2 a 3 c 3 XX', 0);
    await expectReply('MGET a b c', ['1', '2', null]);
    await expectReply('MSETEX 1 a 4 KEEPTTL', 1);
    await expectReply('EXPIRETIME a', 8000000000);
    await expectReply('MSETEX 1 b 4', 1);
    await expectReply('EXPIRETIME b', -1);
    await expectReply('MSETEX 0 a 1', error('ERR invalid numkeys value'));
    await expectReply('MSETEX 2 a 1 b', error('ERR wrong number of key-value pairs'));
    await expectReply('MSETEX 1 a 1 GET', SYNTAX);
    await expectReply('COMMAND GETKEYS MSETEX 2 a 1 b 2 EX 5', ['a', 'b']);
  },
  { since: '8.4' },
);

scenario(
  'an older release lacks the options of a newer one',
  async ({ expectReply, byVersion }) => {
    const since8 = (reply) => byVersion({ '7.2': SYNTAX, '8.8': reply });
    await expectReply('SET k a IFNE b', since8('OK'));
    await expectReply('BITOP ONE to none', since8(0));
    await expectReply('ZUNION 1 none AGGREGATE COUNT', since8([]));
    await expectReply('BITCOUNT none 0', byVersion({ '7.2': 0, '7.4': SYNTAX }));
    await expectReply('BITPOS none 1 0 1 WORD', byVersion({ '7.2': -1, '7.4': SYNTAX }));
    await expectReply('SET gone a PXAT 1', 'OK');
    await expectReply('GET gone', null);
  },
  { releases: ['7.2', '8.8'] },
);

test('a bad digest gets one reply, even with GET', () => {
  const { run } = openSession();
  run('SET k a');
  expect(run('SET k b IFDEQ e6 GET')).toBe('-ERR must be exactly 16 hexadecimal characters\r\n');
});

test('conditions propagate as what they did', () => {
  const { run, effects } = openSession();
  run('SET k a IFNE get GET', 'SET k b IFEQ a KEEPTTL', 'SET k c IFEQ b EXAT 8000000000');
  run('SET k d IFEQ x', 'DELEX k IFEQ x', 'DELEX k IFEQ c', 'MSETEX 2 a 1 b 2 NX KEEPTTL');
  run('SET a 2 PXAT 1', 'SET a 2 PXAT 1');
  expect(effects().join(', ')).toBe(
    'SELECT 0, SET k a, SET k b KEEPTTL, SET k c PXAT 8000000000000, DEL k, ' +
      'MULTI, SET a 1 KEEPTTL, SET b 2 KEEPTTL, EXEC, DEL a',
  );
});
