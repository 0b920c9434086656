import { textOf } from '@tiny-redis/resp/internal';
import { expect, test } from 'vitest';
import {
  error,
  exactError,
  notAnInteger,
  oneOf,
  scenario,
  set,
  syntaxError,
  unordered,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const both = { protocols: [2, 3] };
const small = {
  since: '7.2',
  config: {
    'set-max-intset-entries': '4',
    'set-max-listpack-entries': '3',
    'set-max-listpack-value': '8',
  },
};

scenario(
  'a set holds each member once, and goes with its last',
  async ({ expectReply }) => {
    await expectReply('SADD s 7 007 7 ""', 3);
    await expectReply('SCARD s', 3);
    await expectReply('SMEMBERS s', set(['7', '007', '']));
    await expectReply('SISMEMBER s 007', 1);
    await expectReply('SMISMEMBER s 07 7', [0, 1]);
    await expectReply('SREM s 7 x 7', 1);
    await expectReply('SREM s 007 ""', 2);
    for (const line of ['EXISTS s', 'SCARD s', 'SISMEMBER s 7', 'SREM s 7'])
      await expectReply(line, 0);
    for (const line of ['SPOP s', 'SRANDMEMBER s']) await expectReply(line, null);
    for (const line of ['SMEMBERS s', 'SPOP s 1']) await expectReply(line, set([]));
    await expectReply('SMISMEMBER s 7', [0]);
    await expectReply('SRANDMEMBER s -1', []);
  },
  both,
);

scenario('set commands refuse other types, even behind a missing key', async ({ expectReply }) => {
  await expectReply('SET t text', 'OK');
  for (const [names, rest] of [
    ['SCARD SMEMBERS SPOP SRANDMEMBER', 't'],
    ['SADD SREM SISMEMBER SMISMEMBER SSCAN SPOP SRANDMEMBER', 't 0'],
    ['SINTER SUNION SDIFF SINTERSTORE SUNIONSTORE SDIFFSTORE', 'none none t'],
    ['SINTERCARD', '2 none t'],
    ['SMOVE', 't none a'],
  ]) {
    for (const name of names.split(' ')) await expectReply(`${name} ${rest}`, error('WRONGTYPE'));
  }
});

scenario('an intset is in numeric order', async ({ expectReply }) => {
  await expectReply('SADD s 10 -1 9223372036854775807 70000 2', 5);
  await expectReply('OBJECT ENCODING s', 'intset');
  await expectReply('SMEMBERS s', ['-1', '2', '10', '70000', '9223372036854775807']);
  await expectReply('SSCAN s 0 MATCH *0 COUNT 1', ['0', ['10', '70000']]);
});

scenario(
  'a set changes its encoding at the thresholds',
  async ({ expectReply }) => {
    for (const [members, encoding] of [
      ['1 2 3 4', 'intset'],
      ['1 2 3 4 5', 'hashtable'],
      ['2 1 a', 'listpack'],
      ['1 2 3 a', 'hashtable'],
      ['a a a a', 'hashtable'],
      ['abcdefghi', 'hashtable'],
      ['123456789 a', 'hashtable'],
    ]) {
      await expectReply(`SADD "${members}" ${members}`, new Set(members.split(' ')).size);
      await expectReply(`OBJECT ENCODING "${members}"`, encoding);
    }
    await expectReply('SMEMBERS "2 1 a"', ['1', '2', 'a']);
    await expectReply('SINTERSTORE d "2 1 a" "1 2 3 4"', 2);
    await expectReply('OBJECT ENCODING d', 'intset');
  },
  small,
);

scenario('SMOVE moves only what the source has', async ({ expectReply }) => {
  await expectReply('SADD from a b', 2);
  await expectReply('SET t text', 'OK');
  await expectReply('SMOVE none t a', 0);
  await expectReply('SMOVE from t a', error('WRONGTYPE'));
  await expectReply('SMOVE from to x', 0);
  await expectReply('SMOVE from from a', 1);
  await expectReply('SMOVE from to a', 1);
  await expectReply('SMOVE from to b', 1);
  await expectReply('EXISTS from', 0);
  await expectReply('SMEMBERS to', set(['a', 'b']));
});

scenario(
  'SPOP takes what SRANDMEMBER only shows',
  async ({ expectReply }) => {
    const any = oneOf('a', 'b', 'c', 'd');
    await expectReply('SADD s a b c d', 4);
    await expectReply('SRANDMEMBER s', any);
    await expectReply('SRANDMEMBER s 2', [any, any]);
    await expectReply('SRANDMEMBER s -5', [any, any, any, any, any]);
    await expectReply('SRANDMEMBER s 5', unordered(['a', 'b', 'c', 'd']));
    await expectReply('SRANDMEMBER s x', notAnInteger);
    await expectReply('SRANDMEMBER s 1 1', syntaxError);
    await expectReply('SPOP s -1', exactError('ERR value is out of range, must be positive'));
    await expectReply('SPOP s 1 1', syntaxError);
    await expectReply('SPOP s 0', set([]));
    await expectReply('SPOP s', any);
    await expectReply('SPOP s 2', set([any, any]));
    await expectReply('SPOP s 9', set([any]));
    await expectReply('EXISTS s', 0);
  },
  both,
);

scenario(
  'more picks than could ever be sent are refused',
  async ({ expectReply }) => {
    await expectReply('SADD s a', 1);
    await expectReply('SRANDMEMBER s -1000000001', exactError('ERR value is out of range'));
  },
  { oursOnly: true },
);

scenario(
  'sets are combined, with a missing key as an empty one',
  async ({ expectReply }) => {
    await expectReply('SADD a 1 2 x', 3);
    await expectReply('SADD b 2 3', 2);
    await expectReply('SINTER a b', set(['2']));
    await expectReply('SINTER a none', set([]));
    await expectReply('SUNION a none b', set(['1', '2', '3', 'x']));
    await expectReply('SDIFF a none b', set(['1', 'x']));
    await expectReply('SDIFF a a', set([]));
  },
  both,
);

scenario(
  'a stored result replaces any key, and an empty one deletes it',
  async ({ expectReply }) => {
    await expectReply('SADD a 1 2 x', 3);
    await expectReply('SADD b 2 3', 2);
    await expectReply('SET d text EX 100', 'OK');
    await expectReply('SUNIONSTORE d a b', 4);
    await expectReply('TTL d', -1);
    await expectReply('SDIFFSTORE d d b', 2);
    await expectReply('SMEMBERS d', set(['1', 'x']));
    await expectReply('SINTERSTORE d d b', 0);
    await expectReply('EXISTS d', 0);
  },
);

scenario('SINTERCARD counts up to its limit', async ({ expectReply }) => {
  await expectReply('SADD a 1 2 x', 3);
  await expectReply('SINTERCARD 2 a a', 3);
  await expectReply('SINTERCARD 1 a LIMIT 2', 2);
  await expectReply('SINTERCARD 1 a LIMIT 1 LIMIT 0', 3);
  await expectReply('SINTERCARD 0 a', exactError('ERR numkeys should be greater than 0'));
  await expectReply('SINTERCARD 2 a', error("ERR Number of keys can't be greater"));
  await expectReply('SINTERCARD 1 a LIMIT -1', exactError("ERR LIMIT can't be negative"));
  await expectReply('SINTERCARD 1 a LIMIT', syntaxError);
});

test('SPOP propagates as the removal of what it took', () => {
  const { run, effects } = openSession();
  const membersIn = (reply) => reply.match(/m\d+/g).join(' ');
  run(`SADD s ${Array.from({ length: 1100 }, (_, i) => `m${i}`).join(' ')}`);
  effects();
  const one = membersIn(run('SPOP s'));
  expect(effects()).toEqual([`SREM s ${one}`]);
  const many = membersIn(run('SPOP s 1025'));
  expect(effects()).toEqual([
    'MULTI',
    ...`SREM s ${many}`.replace(/ (\w+)$/, '|SREM s $1').split('|'),
    'EXEC',
  ]);
  run('SPOP s 0', 'SPOP s 74', 'SPOP s', 'SREM s a', 'SINTERSTORE d s');
  expect(effects()).toEqual(['DEL s']);
});

test('set commands announce their events, and count their changes', () => {
  const { core, run } = openSession();
  const { writes } = core.keyspace;
  const events = [];
  writes.observe({
    onEvent: (_, key, event) => event.modifies && events.push(`${event.name} ${textOf(key)}`),
  });
  for (const [line, expected, changes] of [
    ['SADD a x x', ['sadd a'], 1],
    ['SADD a x', [], 0],
    ['SMOVE a b x', ['srem a', 'del a', 'sadd b'], 2],
    ['SADD b y z', ['sadd b'], 2],
    ['SUNIONSTORE c b', ['sunionstore c'], 1],
    ['SDIFFSTORE c c b', ['del c'], 1],
    ['SPOP b 5', ['spop b', 'del b'], 3],
  ]) {
    const before = writes.changes;
    run(line);
    expect([line, events.splice(0), writes.changes - before]).toEqual([line, expected, changes]);
  }
});
