import { expect, test } from 'vitest';
import {
  error,
  exactError,
  notAnInteger,
  nullArray,
  scenario,
  syntaxError,
  wrongArity,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

/** Runs a scenario on lists of one block and of many. */
function inBothEncodings(name, body, options = {}) {
  scenario(name, body, options);
  scenario(`${name}, across blocks`, body, { config: { 'list-max-listpack-size': '2' } });
}

inBothEncodings('pushes add at either end, and LRANGE clamps', async ({ expectReply }) => {
  await expectReply('LPUSHX l a', 0);
  await expectReply('RPUSHX l a', 0);
  await expectReply('LLEN l', 0);
  await expectReply('LPUSH l c b', 2);
  await expectReply('RPUSH l d e', 4);
  await expectReply('LPUSHX l a', 5);
  await expectReply('RPUSHX l f', 6);
  await expectReply('LRANGE l -9223372036854775808 9223372036854775807', [...'abcdef']);
  await expectReply('LRANGE l -3 -2', ['d', 'e']);
  for (const range of ['3 2', '6 9', '0 -7']) await expectReply(`LRANGE l ${range}`, []);
  await expectReply('LRANGE missing x 1', notAnInteger);
  await expectReply('LINDEX l 4', 'e');
  await expectReply('LINDEX l -6', 'a');
  await expectReply('LINDEX l -7', null);
  await expectReply('LINDEX missing x', null);
  await expectReply('LLEN l', 6);
});

inBothEncodings(
  'pops take from either end, and the last one deletes the key',
  async ({ expectReply }) => {
    await expectReply('RPUSH l a b c d e f g h', 8);
    await expectReply('LPOP l', 'a');
    await expectReply('RPOP l', 'h');
    await expectReply('LPOP l 0', []);
    await expectReply('RPOP l 3', ['g', 'f', 'e']);
    await expectReply('LMPOP 2 missing l LEFT', ['l', ['b']]);
    await expectReply('LMPOP 1 l RIGHT COUNT 9223372036854775807', ['l', ['d', 'c']]);
    await expectReply('EXISTS l', 0);
    await expectReply('LPOP l', null);
    await expectReply('LPOP l 0', nullArray);
    await expectReply('LMPOP 1 l LEFT', nullArray);
  },
  { protocols: [2, 3] },
);

inBothEncodings('LINSERT, LSET, LREM and LTRIM edit in place', async ({ expectReply }) => {
  await expectReply('RPUSH l x a x b x', 5);
  await expectReply('LINSERT l BEFORE a 1', 6);
  await expectReply('LINSERT l AFTER x 2', 7);
  await expectReply('LINSERT l AFTER nothing 3', -1);
  await expectReply('LINSERT missing AFTER x 3', 0);
  await expectReply('LSET l -2 B', 'OK');
  await expectReply('LSET l 7 B', exactError('ERR index out of range'));
  await expectReply('LSET missing x B', exactError('ERR no such key'));
  await expectReply('LREM l -2 x', 2);
  await expectReply('LRANGE l 0 -1', [...'x21aB']);
  await expectReply('LREM l 0 x', 1);
  await expectReply('LTRIM l 1 -2', 'OK');
  await expectReply('LRANGE l 0 -1', ['1', 'a']);
  await expectReply('LTRIM l 2 1', 'OK');
  await expectReply('EXISTS l', 0);
});

inBothEncodings('LPOS finds matches from either end', async ({ expectReply }) => {
  await expectReply('RPUSH l a b a c a', 5);
  await expectReply('LPOS l a RANK 2', 2);
  await expectReply('LPOS l a RANK -1 COUNT 2', [4, 2]);
  await expectReply('LPOS l a COUNT 0 MAXLEN 4', [0, 2]);
  await expectReply('LPOS l a RANK 4', null);
  await expectReply('LPOS missing a COUNT 1', []);
});

inBothEncodings('LMOVE moves between lists and rotates one', async ({ expectReply }) => {
  await expectReply('RPUSH l a b c', 3);
  await expectReply('LMOVE l l LEFT RIGHT', 'a');
  await expectReply('LMOVE l l LEFT LEFT', 'b');
  await expectReply('RPOPLPUSH l m', 'a');
  await expectReply('SET text x', 'OK');
  await expectReply('RPOPLPUSH l text', error('WRONGTYPE'));
  await expectReply('LMOVE l m LEFT RIGHT', 'b');
  await expectReply('LMOVE l m RIGHT LEFT', 'c');
  await expectReply('LRANGE m 0 -1', [...'cab']);
  await expectReply('RPOPLPUSH l text', null);
});

scenario(
  'LMOVE carries its own element to a block that holds one other',
  async ({ expectReply }) => {
    await expectReply('RPUSH from x y', 2);
    await expectReply('RPUSH to a b c', 3);
    await expectReply('LMOVE from to LEFT RIGHT', 'x');
    await expectReply('LRANGE to 0 -1', [...'abcx']);
  },
  { config: { 'list-max-listpack-size': 2 } },
);

scenario('list commands refuse bad arguments and other types', async ({ expectReply }) => {
  await expectReply('SET k x', 'OK');
  await expectReply('LPOP k -1', exactError('ERR value is out of range, must be positive'));
  await expectReply('RPOP k 1 2', wrongArity('rpop'));
  await expectReply('LMPOP 0 k LEFT', exactError('ERR numkeys should be greater than 0'));
  await expectReply('LMPOP 1 k LEFT COUNT 0', exactError('ERR count should be greater than 0'));
  await expectReply('LPOS k a RANK 0', error("ERR RANK can't be zero"));
  await expectReply('LPOS k a COUNT -1', exactError("ERR COUNT can't be negative"));
  await expectReply('LPOS k a MAXLEN x', exactError("ERR MAXLEN can't be negative"));
  const malformed =
    'LMPOP 2 k LEFT,LMPOP 1 k LEFT COUNT,LPOS k a RANK,LINSERT k AT a b,LMOVE k m UP LEFT';
  for (const line of malformed.split(',')) await expectReply(line, syntaxError);
  const typed =
    'LPUSH k a,RPUSHX k a,LPOP k,LLEN k,LINDEX k 0,LRANGE k 0 1,LSET k 0 a,LREM k 0 a,LPOS k a,' +
    'LTRIM k 0 1,LINSERT k AFTER a b,LMPOP 1 k LEFT,BLPOP k 0,BRPOPLPUSH k m 0';
  for (const line of typed.split(',')) await expectReply(line, error('WRONGTYPE'));
});

scenario(
  'a list changes its encoding by the bytes of a listpack',
  async ({ expectReply, send }) => {
    await send(['RPUSH', 'l', ...Array(2044).fill('7')]);
    await expectReply('RPUSH l 7', 2045);
    await expectReply('LPOP l', '7');
    await expectReply('OBJECT ENCODING l', 'listpack');
    await expectReply('RPUSH l ab', 2045);
    await expectReply('OBJECT ENCODING l', 'quicklist');
    await expectReply('LTRIM l 0 1020', 'OK');
    await expectReply('OBJECT ENCODING l', 'quicklist');
    await expectReply('RPOP l', '7');
    await expectReply('OBJECT ENCODING l', 'listpack');
    await expectReply(['LSET', 'l', 9999, 'x'.repeat(4000)], error('ERR index out of range'));
    await expectReply('OBJECT ENCODING l', 'quicklist');
  },
  { since: '7.2', config: { 'list-max-listpack-size': '-1' } },
);

test('blocking and multi-key pops propagate as plain ones', () => {
  const { run, effects } = openSession();
  run('RPUSH l a b c d e f g');
  effects();
  run('BLPOP no l 0', 'BRPOP l 0', 'BLMOVE l m left RIGHT 0', 'BRPOPLPUSH l m 0');
  run('LMPOP 2 no l LEFT', 'BLMPOP 0 1 l RIGHT COUNT 9', 'LPOP l', 'LTRIM m 0 -1', 'LREM m 0 z');
  expect(effects()).toEqual([
    ...['LPOP l', 'RPOP l', 'LMOVE l m left RIGHT', 'RPOPLPUSH l m'],
    ...['LPOP l 1', 'RPOP l 2'],
  ]);
});

test('a client that may not block is answered at once', () => {
  const { run } = openSession();
  expect(run('BLPOP l 0', 'BLMPOP 0 1 l LEFT')).toBe('*-1\r\n*-1\r\n');
  expect(run('BRPOPLPUSH l m 0', 'BLMOVE l m LEFT LEFT 0')).toBe('$-1\r\n$-1\r\n');
});

test('a move announces its push, its pop and then the end of the source', () => {
  const { core, run } = openSession();
  const events = [];
  run('RPUSH l a');
  core.keyspace.writes.observe({ onEvent: (_db, _key, { name }) => events.push(name) });
  run('RPOPLPUSH l m');
  expect(events).toEqual(['new', 'lpush', 'rpop', 'del']);
});
