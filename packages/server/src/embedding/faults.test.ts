import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../test/client.ts';
import { error } from '../../test/scenario.ts';
import { createServer } from './create-server.ts';

async function start() {
  const server = await createServer();
  onTestFinished(() => server.close());
  const client = await connectClient(server.port);
  await client.send('PING');
  const ran = (key) => expect.poll(() => server.call('EXISTS', key), { interval: 2 }).toBe(1);
  return { server, faults: server.faults, client, ran };
}

test('a failed command does not run, and the one after it does', async () => {
  const { server, faults, client } = await start();
  faults.failNext('INCR', 'READONLY not here', { times: 2 });
  expect(server.call('INCR', 'n')).toBe(1);
  await client.expectReply('incr n', error('READONLY not here'));
  await client.expectReply('GET n', '1');
  await client.expectReply('INCR n', error('READONLY not here'));
  await client.expectReply('INCR n', 2);
});

test('a match is a command, a subcommand or a test of the words', async () => {
  const { faults, client } = await start();
  faults.failNext('client setname', new Error('no names'));
  await client.expectReply('CLIENT GETNAME', null);
  await client.expectReply('CLIENT SETNAME a', error('ERR no names'));
  faults.failNext('client', 'none');
  await client.expectReply('CLIENT GETNAME', error('ERR none'));
  const undo = faults.failNext(([name, key]) => name === 'GET' && key === 'b', 'bad', {
    times: Infinity,
  });
  await client.expectReply('get a', null);
  await client.expectReply('get b', error('ERR bad'));
  undo();
  await client.expectReply('get b', null);
});

test('a failure spoils a transaction, as any refusal does', async () => {
  const { faults, client } = await start();
  faults.failNext('set', 'OOM full');
  client.write('MULTI', 'SET a 1', 'EXEC');
  await client.expectNext('OK', error('OOM full'), error('EXECABORT'));
});

test('each reply waits for its own delay', async () => {
  const { server, faults, client, ran } = await start();
  const large = 'v'.repeat(3_000_000);
  server.call('SET', 'large', large);
  faults.delayReplies(40);
  const sent = performance.now();
  client.write('GET large', 'INCR first');
  await ran('first');
  faults.delayReplies(60_000);
  client.write('INCRBY second 2');
  await ran('second');
  await client.expectNext(large, 1);
  expect(performance.now() - sent).toBeGreaterThanOrEqual(39);
  expect(server.call('CLIENT', 'LIST')).not.toMatch(/events=rw/);
  expect(client.socket.bytesRead).toBe(`+PONG\r\n$3000000\r\n${large}\r\n:1\r\n`.length);
  faults.clear();
  await client.expectNext(2);
});

test('a shorter delay keeps the order, and QUIT waits for its reply', async () => {
  const { server, faults, ran } = await start();
  const undoReplaced = faults.delayReplies(50);
  const client = await connectClient(server.port);
  client.write('INCR n');
  await ran('n');
  faults.delayReplies(1);
  undoReplaced();
  client.write('INCR n', 'QUIT');
  await client.expectNext(1, 2, 'OK');
  await client.expectClose();
});

test('a drop loses the replies, and keeps the writes', async () => {
  const { server, faults, client, ran } = await start();
  const undo = faults.delayReplies(60_000);
  client.write('SET a 1');
  await ran('a');
  faults.dropConnections();
  await client.expectClose();
  undo();
  await (await connectClient(server.port)).expectReply('GET a', '1');
});

test('a fault that makes no sense is refused', async () => {
  const { faults, client } = await start();
  expect(() => faults.failNext('gte', 'ERR x')).toThrow("no command named 'gte'");
  expect(() => faults.failNext('get', 'ERR x', { times: 0 })).toThrow(RangeError);
  expect(() => faults.delayReplies(NaN)).toThrow(RangeError);
  faults.failNext((words) => words[1].length > 0, 'ERR x');
  await client.expectReply('PING', error('ERR the test given to failNext threw'));
  faults.clear();
  await client.expectReply('PING', 'PONG');
});
