import { expect, test } from 'vitest';
import { error, eventually, exactError, nullArray, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';

const ABORTED = exactError('EXECABORT Transaction discarded because of previous errors.');

async function queue({ expectReply }, ...lines) {
  await expectReply('MULTI', 'OK');
  for (const line of lines) await expectReply(line, 'QUEUED');
}

scenario(
  'queued commands run at EXEC, and an error in one does not stop the rest',
  async (client) => {
    const other = await client.connect();
    await queue(client, 'SET k text', 'INCR k', 'SELECT 2', 'INCR k');
    await other.expectReply('GET k', null);
    await client.expectReply('EXEC', ['OK', error('ERR value is not an integer'), 'OK', 1]);
    await other.expectReply('GET k', 'text');
    await queue(client);
    await client.expectReply('EXEC', []);
  },
  { protocols: [2, 3] },
);

scenario('a request that cannot be queued spoils the transaction', async (client) => {
  for (const bad of ['NOPE', 'GET', 'CONFIG NOPE', 'SHUTDOWN']) {
    await queue(client, 'SET k v');
    await client.expectReply(bad, error('ERR'));
    await client.expectReply('SET j v', 'QUEUED');
    await client.expectReply('EXEC', ABORTED);
  }
  await client.expectReply('DBSIZE', 0);
});

scenario('misplaced control commands are errors that spoil nothing', async (client) => {
  await client.expectReply('EXEC', exactError('ERR EXEC without MULTI'));
  await client.expectReply('DISCARD', exactError('ERR DISCARD without MULTI'));
  await queue(client, 'PING');
  await client.expectReply('MULTI', exactError('ERR MULTI calls can not be nested'));
  await client.expectReply('WATCH k', exactError('ERR WATCH inside MULTI is not allowed'));
  await client.expectReply('EXEC', ['PONG']);
});

scenario('DISCARD, RESET and a malformed EXEC drop the queue and the watches', async (client) => {
  const refusal =
    "EXECABORT Transaction discarded because of: wrong number of arguments for 'exec'";
  for (const [line, reply] of [
    ['DISCARD', 'OK'],
    ['RESET', 'RESET'],
    ['EXEC now', error(refusal)],
  ]) {
    await client.expectReply('WATCH w', 'OK');
    await queue(client, 'SET k v');
    await client.expectReply(line, reply);
    await client.expectReply('SET w v', 'OK');
    await queue(client, 'GET k');
    await client.expectReply('EXEC', [null]);
  }
});

scenario('WATCH sees every kind of change, and nothing else', async (client) => {
  const other = await client.connect();
  const changes = ['SET k v', 'DEL k', 'EXPIRE k 99', 'RENAME k j', 'MOVE k 1', 'FLUSHDB'];
  const harmless = [
    'GET k',
    'SET k v NX',
    'PERSIST k',
    'SET j v',
    'SWAPDB 1 2',
    'SWAPDB 0 0',
    'COPY k k DB 3',
  ];
  for (const line of [...changes, 'FLUSHALL', 'SWAPDB 0 5', ...harmless]) {
    await client.expectReply('SET k v', 'OK');
    await client.expectReply('WATCH absent k k', 'OK');
    await other.send(line);
    await queue(client, 'PING');
    await client.expectReply('EXEC', harmless.includes(line) ? ['PONG'] : nullArray);
  }
});

scenario(
  'a flush leaves a watched key that is absent alone; a swap may bring it',
  async (client) => {
    await client.expectReply('WATCH k', 'OK');
    await client.expectReply('FLUSHALL', 'OK');
    await queue(client, 'SELECT 1', 'SET k v', 'SELECT 0');
    await client.expectReply('EXEC', ['OK', 'OK', 'OK']);
    await client.expectReply('WATCH k', 'OK');
    await client.expectReply('SWAPDB 0 1', 'OK');
    await queue(client);
    await client.expectReply('EXEC', nullArray);
  },
);

scenario('blocking commands do not block inside, and waiters are served after', async (client) => {
  const waiter = await client.connect();
  waiter.write('BLPOP jobs 0');
  await eventually(async () => expect((await client.info()).blocked_clients).toBe('1'));
  await queue(client, 'BLPOP none 0', 'BLMOVE none x LEFT LEFT 0', 'RPUSH jobs a b', 'LPOP jobs');
  await client.expectReply('EXEC', [nullArray, null, 2, 'a']);
  await waiter.expectNext(['jobs', 'b']);
});

scenario(
  'a transaction that outgrows the query buffer limit closes its client',
  async (client) => {
    const other = await client.connect();
    const request = ['SET', 'k', 'v'.repeat(600_000)];
    await queue(other, request);
    other.write(request);
    await other.expectClose();
    await client.expectReply('DBSIZE', 0);
  },
  { oursOnly: true, config: { 'client-query-buffer-limit': '1mb' } },
);

test('a watched key that comes due fails EXEC; one that was due already does not', () => {
  const { run, core } = openSession();
  core.clock.settle = () => {};
  run('SET k v PX 10', 'WATCH k');
  core.clock.now += 11;
  expect(run('MULTI', 'EXEC')).toBe('+OK\r\n*-1\r\n');
  expect(run('WATCH k', 'GET k', 'MULTI', 'EXEC')).toMatch(/\*0\r\n$/);
});

test('writes propagate as one transaction, and reads not at all', () => {
  const { run, effects } = openSession();
  run('MULTI', 'GET a', 'EXEC', 'MULTI', 'SET a 1', 'GET a', 'EXEC');
  run('MULTI', 'INCR a', 'SELECT 1', 'INCR a', 'SCAN 0', 'EXEC');
  expect(effects()).toEqual([
    'SELECT 0',
    'SET a 1',
    'MULTI',
    'INCR a',
    'SELECT 1',
    'INCR a',
    'EXEC',
  ]);
});
