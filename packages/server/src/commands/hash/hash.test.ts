import { expect, test } from 'vitest';
import {
  arrayOf,
  error,
  exactError,
  map,
  notAFloat,
  notAnInteger,
  oneOf,
  orderedMap,
  scenario,
  syntaxError,
  unordered,
  wrongArity,
} from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const both = { protocols: [2, 3] };
const small = { config: { 'hash-max-listpack-entries': '3', 'hash-max-listpack-value': '8' } };

scenario(
  'fields keep the order in which they came',
  async ({ expectReply }) => {
    await expectReply('HSET h b 1 a 2 b 3', 2);
    await expectReply('HMSET h c "" b longer', 'OK');
    await expectReply('HSETNX h a other', 0);
    await expectReply('HSETNX h d 4', 1);
    await expectReply('HGETALL h', orderedMap({ b: 'longer', a: '2', c: '', d: '4' }));
    await expectReply('HKEYS h', ['b', 'a', 'c', 'd']);
    await expectReply('HVALS h', ['longer', '2', '', '4']);
    await expectReply('HGET h c', '');
    await expectReply('HMGET h d x a', ['4', null, '2']);
    await expectReply('HLEN h', 4);
    await expectReply('HSTRLEN h b', 6);
    await expectReply('HEXISTS h c', 1);
    await expectReply('HEXISTS h x', 0);
  },
  both,
);

scenario(
  'a hash goes with its last field, and then reads as empty',
  async ({ expectReply }) => {
    await expectReply('HSET h a 1 b 2', 2);
    await expectReply('HDEL h a x a', 1);
    await expectReply('HDEL h b b', 1);
    await expectReply('EXISTS h', 0);
    await expectReply('HGETALL h', map({}));
    await expectReply('HMGET h a b', [null, null]);
    await expectReply('HSCAN h 0 unread', ['0', []]);
    for (const line of ['HGET h a', 'HRANDFIELD h']) await expectReply(line, null);
    for (const line of ['HKEYS h', 'HVALS h', 'HRANDFIELD h -2']) await expectReply(line, []);
    for (const line of ['HLEN h', 'HSTRLEN h a', 'HEXISTS h a', 'HDEL h a'])
      await expectReply(line, 0);
  },
  both,
);

scenario('hash commands refuse other types and unpaired fields', async ({ expectReply }) => {
  await expectReply('SET s text', 'OK');
  for (const [names, rest] of [
    ['HGETALL HKEYS HVALS HLEN HRANDFIELD', ''],
    ['HGET HMGET HDEL HEXISTS HSTRLEN HSCAN HRANDFIELD', ' 0'],
    ['HSET HMSET HSETNX HINCRBY HINCRBYFLOAT', ' f 1'],
  ]) {
    for (const name of names.split(' ')) await expectReply(`${name} s${rest}`, error('WRONGTYPE'));
  }
  await expectReply('HSET s a 1 b', wrongArity('hset'));
  await expectReply('HMSET h a 1 b', wrongArity('hmset'));
  await expectReply('EXISTS h', 0);
});

scenario(
  'a hash past a threshold is a hashtable for good',
  async ({ expectReply }) => {
    await expectReply('HSET many a 1 b 2 c 12345678', 3);
    await expectReply('OBJECT ENCODING many', 'listpack');
    await expectReply('HSET many d 4', 1);
    await expectReply('HDEL many b c d', 3);
    await expectReply('HSET value a 123456789', 1);
    await expectReply('HSET field 123456789 a', 1);
    await expectReply('COPY field copy', 1);
    for (const key of ['many', 'value', 'field', 'copy']) {
      await expectReply(`OBJECT ENCODING ${key}`, 'hashtable');
    }
  },
  small,
);

scenario('HINCRBY is exact over 64 bits', async ({ expectReply }) => {
  await expectReply('HINCRBY h n -5', -5);
  await expectReply('HINCRBY h n 9223372036854775807', 9223372036854775802n);
  await expectReply('HINCRBY h n 6', exactError('ERR increment or decrement would overflow'));
  await expectReply('HINCRBY h n 1.0', notAnInteger);
  await expectReply('HSET h padded " 1"', 1);
  await expectReply('HINCRBY h padded 1', exactError('ERR hash value is not an integer'));
  await expectReply('HGET h n', '9223372036854775802');
});

scenario(
  'HINCRBYFLOAT stores only finite numbers',
  async ({ expectReply }) => {
    await expectReply('HINCRBYFLOAT h n x', notAFloat);
    await expectReply('HINCRBYFLOAT h n inf', exactError('ERR value is NaN or Infinity'));
    await expectReply('EXISTS h', 0);
    await expectReply('HINCRBYFLOAT h n 0.1', '0.1');
    await expectReply('HINCRBYFLOAT h n 0.2', '0.3');
    await expectReply('HSET h word x endless inf', 2);
    await expectReply('HINCRBYFLOAT h word 1', exactError('ERR hash value is not a float'));
    await expectReply('HINCRBYFLOAT h endless 1', error('ERR increment would produce NaN'));
  },
  both,
);

scenario(
  'HRANDFIELD repeats only for a negative count',
  async ({ expectReply, protocol }) => {
    await expectReply('HSET h a 1 b 2', 2);
    await expectReply('HRANDFIELD h', oneOf('a', 'b'));
    await expectReply('HRANDFIELD h 0', []);
    await expectReply('HRANDFIELD h 1', [oneOf('a', 'b')]);
    await expectReply('HRANDFIELD h 9223372036854775807', unordered(['a', 'b']));
    await expectReply('HRANDFIELD h -50', arrayOf(oneOf('a', 'b')));
    await expectReply('HDEL h b', 1);
    const pairs = [
      ['a', '1'],
      ['a', '1'],
    ];
    await expectReply('HRANDFIELD h -2 WITHVALUES', protocol === 3 ? pairs : pairs.flat());
    await expectReply('HRANDFIELD h 1 VALUES', syntaxError);
    await expectReply('HRANDFIELD h x', notAnInteger);
    await expectReply('HRANDFIELD h -9223372036854775808', error('ERR value is out of range'));
    await expectReply(
      'HRANDFIELD h 4611686018427387904 WITHVALUES',
      error('ERR value is out of range'),
    );
  },
  both,
);

scenario('HSCAN matches fields, not values', async ({ expectReply }) => {
  await expectReply('HSET h ab 1 b ax ac 3', 3);
  await expectReply('HSCAN h 0 MATCH a* COUNT 1', ['0', ['ab', '1', 'ac', '3']]);
  await expectReply('HSCAN h x', exactError('ERR invalid cursor'));
  await expectReply('HSCAN h 0 COUNT 0', syntaxError);
  await expectReply('HSCAN h 0 TYPE hash', syntaxError);
});

test('hash commands propagate only changes, and a float sum as its result', () => {
  const { run, effects } = openSession();
  run(
    'HSET h a 1',
    'HSETNX h a 2',
    'HDEL h x',
    'HINCRBY h a 1',
    'HINCRBYFLOAT h a 0.5',
    'HDEL h a',
  );
  expect(effects()).toEqual([
    'SELECT 0',
    'HSET h a 1',
    'HINCRBY h a 1',
    'HSET h a 2.5',
    'HDEL h a',
  ]);
});

test('an HSET that runs out of memory propagates the fields that it stored', () => {
  const { core, run, effects } = openSession();
  run('HSET h a 1');
  effects();
  const { heap } = core.keyspace.storage;
  const allocate = heap.allocate.bind(heap);
  heap.allocate = (bytes) => allocate(bytes > 500 ? 2 ** 31 : bytes);
  expect(run(`HSET h b 2 c ${'x'.repeat(600)} d 4`)).toMatch(/^-OOM/);
  expect(effects()).toEqual(['HSET h b 2']);
  expect(run('HLEN h')).toBe(':2\r\n');
});
