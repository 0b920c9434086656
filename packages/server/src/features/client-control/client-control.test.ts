import { expect, test } from 'vitest';
import { error, eventually, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';
import { Pause } from './pause.ts';

const fieldsIn = (line) =>
  Object.fromEntries([...line.matchAll(/(\S+?)=(\S*)/g)].map((m) => m.slice(1)));
const blocked = (info, count) =>
  eventually(async () => (await info('clients')).blocked_clients === String(count));

scenario(
  'CLIENT INFO has the fields of 7.2, in order',
  async ({ send, socket }) => {
    const fields = fieldsIn(await send('CLIENT INFO'));
    expect(Object.keys(fields).join(' ')).toBe(
      'id addr laddr fd name age idle flags db sub psub ssub multi qbuf qbuf-free argv-mem multi-mem rbs rbp obl oll omem tot-mem events cmd user redir resp lib-name lib-ver',
    );
    expect(fields).toMatchObject({
      addr: `127.0.0.1:${socket.localPort}`,
      flags: 'N',
      qbuf: '26',
      'argv-mem': '10',
      cmd: 'client|info',
      user: 'default',
    });
  },
  { releases: ['7.2'] },
);

scenario(
  'CLIENT LIST shows what each client is doing',
  async ({ send, connect, info, expectReply }) => {
    const [queuing, listening, waiting] = [await connect(), await connect(), await connect()];
    const ids = [];
    for (const client of [queuing, listening, waiting]) ids.push(await client.send('CLIENT ID'));
    for (const line of ['SELECT 3', 'CLIENT NO-EVICT ON', 'MULTI', 'GET a'])
      await queuing.send(line);
    await listening.send('PSUBSCRIBE a*');
    waiting.write('BLPOP jobs 0');
    await blocked(info, 1);
    const lines = (await send(['CLIENT', 'LIST', 'ID', ...ids])).trimEnd().split('\n');
    expect(lines.map(fieldsIn)).toMatchObject([
      { flags: 'xe', db: '3', multi: '1' },
      { flags: 'P', psub: '1', sub: '0' },
      { flags: 'b', cmd: 'blpop' },
    ]);
    expect(fieldsIn(await send('CLIENT LIST TYPE pubsub')).id).toBe(String(ids[1]));
    await expectReply('CLIENT LIST TYPE odd', error("ERR Unknown client type 'odd'"));
    await expectReply('CLIENT LIST ID x', error('ERR Invalid client ID'));
  },
);

scenario('CLIENT KILL closes what matches every filter', async (me) => {
  const { expectReply, connect, send } = me;
  const [first, second] = [await connect(), await connect()];
  const id = await first.send('CLIENT ID');
  await second.send('PING');
  await expectReply(`CLIENT KILL ID ${id} TYPE pubsub`, 0);
  await expectReply(`CLIENT KILL ID ${id} USER default`, 1);
  await first.expectClose();
  await expectReply(`CLIENT KILL 127.0.0.1:${second.socket.localPort}`, 'OK');
  await second.expectClose();
  await expectReply('CLIENT KILL nowhere:1', error('ERR No such client'));
  await expectReply('CLIENT KILL USER nobody', error("ERR No such user 'nobody'"));
  const own = await send('CLIENT ID');
  await expectReply(`CLIENT KILL ID ${own}`, 0);
  await expectReply(`CLIENT KILL ID ${own} SKIPME no`, 1);
  await me.expectClose();
});

scenario('CLIENT REPLY drops replies, errors and timeouts', async ({ write, expectNext }) => {
  write('ECHO before', 'CLIENT REPLY OFF', 'INCR n', 'NONSENSE', 'KEYS *', 'BLPOP none 0.01');
  write('CLIENT REPLY SKIP', 'INCR n', 'INCR n', 'CLIENT REPLY ON');
  write('CLIENT REPLY SKIP', 'INCR n', 'GET n', 'CLIENT REPLY OFF', 'RESET');
  await expectNext('before', 'OK', '4', 'RESET');
});

scenario(
  'pushes reach a silenced client',
  async ({ write, expectNext, connect }) => {
    write('CLIENT REPLY OFF', 'SUBSCRIBE news');
    await expectNext(['subscribe', 'news', 1]);
    await (await connect()).expectReply('PUBLISH news hello', 1);
    await expectNext(['message', 'news', 'hello']);
  },
  { since: '7.2' },
);

scenario(
  'a write pause holds writes in order, and keeps due keys',
  async ({ expectReply, connect, info, write, expectNext, isOurs }) => {
    const [first, second] = [await connect(), await connect()];
    const id = await first.send('CLIENT ID');
    write('MULTI', 'SET brief 1 PX 1', 'CLIENT PAUSE 100000 WRITE', 'EXEC');
    await expectNext('OK', 'QUEUED', 'QUEUED', ['OK', 'OK']);
    first.write('RPUSH order a', 'ECHO behind');
    await blocked(info, 1);
    second.write('RPUSH order b');
    await blocked(info, 2);
    // Redis 7.2.6 crashes on this.
    if (isOurs) await expectReply(`CLIENT UNBLOCK ${id}`, 0);
    await eventually(() => expectReply('GET brief', null));
    await expectReply('DBSIZE', 1);
    await expectReply('CLIENT UNPAUSE', 'OK');
    await first.expectNext(1, 'behind');
    await second.expectNext(2);
    await expectReply('EXISTS brief', 0);
    await expectReply('DBSIZE', 1);
  },
);

scenario('a pause of everything ends by itself', async ({ expectReply }) => {
  const started = performance.now();
  await expectReply('CLIENT PAUSE 50', 'OK');
  await expectReply('PING', 'PONG');
  expect(performance.now() - started).toBeGreaterThan(45);
  await expectReply('CLIENT PAUSE -1', error('ERR timeout is negative'));
  await expectReply('CLIENT PAUSE 1 READ', error('ERR CLIENT PAUSE mode must be WRITE or ALL'));
});

scenario(
  'under NO-TOUCH only TOUCH counts as a use',
  async ({ send, expectReply }) => {
    await send('SET model value');
    await send(['RESTORE', 'old', 0, await send('DUMP model'), 'IDLETIME', 1000]);
    await expectReply('CLIENT NO-TOUCH ON', 'OK');
    await expectReply('GET old', 'value');
    expect(await send('OBJECT IDLETIME old')).toBeGreaterThan(900);
    await expectReply('TOUCH old', 1);
    expect(await send('OBJECT IDLETIME old')).toBeLessThan(100);
  },
  { since: '7.2' },
);

test('pauses and holds on expiry end one by one', () => {
  const { core } = openSession();
  const pause = new Pause(core);
  pause.begin('failover', 'write');
  pause.begin('command', 'all', 100_000);
  pause.deferExpiry('replica', true);
  expect(pause.scope).toBe('all');
  pause.end('command');
  expect(pause.scope).toBe('write');
  pause.end('failover');
  expect(core.dispatcher.checks.get('pause')).toBeUndefined();
  expect(core.keyspace.expiry.deferred).toBe(true);
  pause.deferExpiry('replica', false);
  expect(core.keyspace.expiry.deferred).toBe(false);
});

test('NO-TOUCH leaves no hook behind', () => {
  const { core, run } = openSession();
  const { beforeUnit, afterCall, afterUnit } = core.dispatcher;
  const hooks = () => [beforeUnit, afterCall, afterUnit].map(({ listeners }) => listeners.length);
  const before = hooks();
  run('CLIENT NO-TOUCH ON');
  expect(hooks()).not.toEqual(before);
  run('RESET');
  expect(hooks()).toEqual(before);
  expect(core.keyspace.access.recording).toBe(true);
});
