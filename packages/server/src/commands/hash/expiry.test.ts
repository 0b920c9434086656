import { describe, expect, onTestFinished, test } from 'vitest';
import { between, error, eventually, orderedMap, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';
import { createServer } from '../../index.ts';

const FAR = 4_000_000_000_000;

for (const entries of ['512', '0']) {
  const options = { since: '8.4', config: { 'hash-max-listpack-entries': entries } };

  scenario(
    `fields take, keep and lose expiry, with ${entries} packed`,
    async ({ expectReply }) => {
      await expectReply('HSET h a 1 b 2 c 3', 3);
      await expectReply(`HPEXPIREAT h ${FAR + 1} FIELDS 3 a b x`, [1, 1, -2]);
      await expectReply(`HPEXPIREAT h ${FAR} GT FIELDS 2 a c`, [0, 0]);
      await expectReply('HEXPIRE h 100 FIELDS 2 b c NX', [0, 1]);
      await expectReply('HEXPIRETIME h FIELDS 1 a', [FAR / 1000 + 1]);
      await expectReply('HINCRBY h c 1', 4);
      await expectReply('HINCRBYFLOAT h c 0.5', '4.5');
      await expectReply('HSET h b new', 0);
      await expectReply('HTTL h FIELDS 3 b c x', [-1, between(90, 100), -2]);
      await expectReply('COPY h copy', 1);
      await expectReply('RENAME copy other', 'OK');
      await expectReply('HPERSIST h FIELDS 3 a b x', [1, -1, -2]);
      await expectReply('HPEXPIRETIME other FIELDS 1 a', [FAR + 1]);
      await expectReply('HEXPIRE h 0 FIELDS 3 a b c', [2, 2, 2]);
      await expectReply('EXISTS h', 0);
    },
    options,
  );

  scenario(
    `HSETEX, HGETEX and HGETDEL, with ${entries} packed`,
    async ({ expectReply }) => {
      await expectReply('HSETEX h FXX FIELDS 1 a 1', 0);
      await expectReply(`HSETEX h FNX PXAT ${FAR} FIELDS 2 a 1 b 2`, 1);
      await expectReply('HSETEX h FNX FIELDS 2 c 3 a 1', 0);
      await expectReply('HSETEX h KEEPTTL FIELDS 2 a one c 3', 1);
      await expectReply('HGETEX h PERSIST FIELDS 2 b x', ['2', null]);
      await expectReply('HPEXPIRETIME h FIELDS 3 a b c', [FAR, -1, -1]);
      await expectReply('HGETEX h PXAT 1 FIELDS 2 b b', ['2', null]);
      await expectReply('HSETEX h EX 0 FIELDS 1 c 4', 1);
      await expectReply('HSCAN h 0 NOVALUES', ['0', ['a']]);
      await expectReply('HGETDEL h FIELDS 2 a x', ['one', null]);
      await expectReply('EXISTS h', 0);
    },
    options,
  );
}

scenario(
  'a small hash lists the fields that expire first, and loses them unasked',
  async ({ expectReply }) => {
    await expectReply('HSET h a 1 b 2 c 3', 3);
    await expectReply(`HPEXPIREAT h ${FAR} FIELDS 2 c b`, [1, 1]);
    await expectReply('HGETALL h', orderedMap({ b: '2', c: '3', a: '1' }));
    await expectReply('OBJECT ENCODING h', 'listpackex');
    await expectReply('HPEXPIRE h 1 FIELDS 3 a b c', [1, 1, 1]);
    await eventually(() => expectReply('DBSIZE', 0));
  },
  { since: '7.4' },
);

scenario(
  'malformed lists of fields are refused',
  async ({ expectReply }) => {
    await expectReply('HEXPIRE h -1 FIELDS 1 a', error('ERR invalid expire time, must be >= 0'));
    await expectReply(`HPEXPIREAT h ${2 ** 46} FIELDS 1 a`, error('ERR invalid expire time in'));
    await expectReply('HEXPIRE h 1 NX XX FIELDS 1 a', error('ERR Multiple condition flags'));
    await expectReply('HEXPIRE h 1 FIELDS 2 a', error('ERR wrong number of arguments'));
    await expectReply('HTTL h FIELDS 2 a', error('ERR The `numfields` parameter must match'));
    await expectReply('HGETEX h FIELDS 1 a EX', error('ERR missing expire time'));
    await expectReply('HSETEX h NX FIELDS 1 a 1', error('ERR unknown argument: NX'));
  },
  { since: '8.4' },
);

describe('with the clock in hand', () => {
  /** Of the fields of `h`, `a` and `b` are due. */
  function withDueFields() {
    const session = openSession();
    session.core.clock.moveTo(1000, true);
    session.run('HSET h a 1 b 2 c 3', 'HPEXPIRE h 5 FIELDS 2 a b');
    session.effects();
    session.core.clock.moveTo(1006, true);
    return session;
  }

  test('a command that meets a due field deletes it in so many words', () => {
    const { run, effects } = withDueFields();
    expect(run('HKEYS h', 'HLEN h')).toBe('*1\r\n$1\r\nc\r\n:3\r\n');
    expect(run('HGET h a', 'HINCRBY h b 1', 'HLEN h')).toBe('$-1\r\n:1\r\n:2\r\n');
    expect(effects().slice(-5)).toEqual(['HDEL h a', 'MULTI', 'HDEL h b', 'HINCRBY h b 1', 'EXEC']);
    expect(run('INFO stats')).toContain('expired_subkeys:2');
  });

  test('a replica hides due fields, and keeps them for its primary', () => {
    const { core, run, effects } = withDueFields();
    core.keyspace.expiry.deferred = true;
    expect(run('HGET h a', 'HEXISTS h b', 'HTTL h FIELDS 1 a')).toBe('$-1\r\n:0\r\n*1\r\n:-2\r\n');
    expect(run('HRANDFIELD h 5', 'HRANDFIELD h')).toBe('*1\r\n$1\r\nc\r\n$1\r\nc\r\n');
    expect(run('HSCAN h 0 NOVALUES')).toBe('*2\r\n$1\r\n0\r\n*1\r\n$1\r\nc\r\n');
    expect(run('HLEN h')).toBe(':3\r\n');
    expect(effects()).toEqual([]);
    expect(run('RPUSH l h', 'SORT l BY nosort GET *->a')).toBe(':1\r\n*1\r\n$-1\r\n');
  });

  test('commands propagate as the oldest that do the same', () => {
    const { run, effects } = withDueFields();
    const sent = (line) => run(line) && effects().filter((word) => !/^(MULTI|EXEC)$/.test(word));
    expect(sent('HSETEX k FIELDS 1 a 1')).toEqual(['HSET k a 1']);
    expect(sent('HSETEX k PX 4 FIELDS 1 b 2')).toEqual([
      'HSET k b 2',
      'HPEXPIREAT k 1010 FIELDS 1 b',
    ]);
    expect(sent('HINCRBYFLOAT k b 0.5')).toEqual(['HSET k b 2.5', 'HPEXPIREAT k 1010 FIELDS 1 b']);
    expect(sent('HEXPIRE k 1 NX FIELDS 3 a b x')).toEqual(['HPEXPIREAT k 2006 FIELDS 1 a']);
    expect(sent('HGETEX k PERSIST FIELDS 2 a x')).toEqual(['HPERSIST k FIELDS 1 a']);
    expect(sent('HGETEX k FIELDS 1 a')).toEqual([]);
    expect(sent('HGETDEL k FIELDS 2 a x')).toEqual(['HDEL k a']);
    expect(sent('HSETEX k PXAT 1 FIELDS 1 b 3')).toEqual(['HDEL k b']);
  });

  test("a replay takes Valkey's conditions and distant times", () => {
    const { client, run } = withDueFields();
    client.replaying = true;
    expect(run('HSETEX k XX FIELDS 1 a 1', 'HSETEX k NX FIELDS 1 a 1')).toBe(':0\r\n:1\r\n');
    run('HPEXPIREAT k 9000000000000000000 FIELDS 1 a');
    expect(run('HPEXPIRETIME k FIELDS 1 a')).toBe(`*1\r\n:${2 ** 46 - 1}\r\n`);
  });

  test('due fields are gone when a move of the clock returns, wherever their hash went', async () => {
    const server = await createServer();
    onTestFinished(server.close);
    const { call, clock } = server;
    clock.freeze();
    for (let i = 0; i < 1500; i++) call('HSETEX', 'big', 'EX', 1 + (i % 2), 'FIELDS', 1, i, 'v');
    call('HSETEX', 'small', 'EX', 1, 'FIELDS', 1, 'a', 1);
    call('RENAME', 'big', 'moved');
    call('EXPIRE', 'moved', 100);
    call('MOVE', 'small', 1);
    const payload = server.snapshot();
    server.restore(await payload);
    expect(call('INFO', 'keyspace').match(/subexpiry=1/g)).toHaveLength(2);
    clock.advance(1001);
    expect(call('HLEN', 'moved')).toBe(750);
    expect(call('INFO', 'keyspace')).not.toContain('db1');
  });
});
