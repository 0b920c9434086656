import { expect, test } from 'vitest';
import { embed } from '../../test/embedded.ts';
import { ReplyError } from '../index.ts';

const lines = ({ commands }) =>
  commands.map(({ source, name, args, reply }) => [source, [name, ...args].join(' '), reply]);

test('lists the commands of clients, transactions and scripts, with replies', async () => {
  const server = await embed();
  const [client, monitor] = [await server.connect(), await server.connect()];
  const id = await client.send('CLIENT ID');
  await monitor.send('MONITOR');
  const recorder = server.record();
  const script = "return {redis.call('GET', KEYS[1])}";
  server.call('EVAL', script, 1, 'unrecorded');
  server.restore(server.snapshot());
  server.faults.failNext('del', 'BUSY later');
  client.write('select 2', 'MULTI', 'SET a x', 'EXEC', ['EVAL', script, '1', 'a'], 'INCR a');
  client.write('DEL a', 'NOPE', 'AUTH secret', 'CLIENT REPLY SKIP', 'PING', 'SUBSCRIBE news');
  await recorder.waitFor('subscribe');
  const failure = expect.any(ReplyError);
  expect(lines(recorder)).toEqual([
    ['client', 'SELECT 2', 'OK'],
    ['client', 'MULTI', 'OK'],
    ['client', 'SET a x', 'OK'],
    ['client', 'EXEC', ['OK']],
    ['client', `EVAL ${script} 1 a`, ['x']],
    ['script', 'GET a', 'x'],
    ['client', 'INCR a', failure],
    ['client', 'DEL a', new ReplyError('BUSY later')],
    ['client', 'NOPE', failure],
    ['client', 'AUTH (redacted)', failure],
    ['client', 'CLIENT REPLY SKIP', undefined],
    ['client', 'PING', undefined],
    ['client', 'SUBSCRIBE news', ['subscribe', 'news', 1]],
  ]);
  expect(recorder.commands[5]).toMatchObject({ db: 2, client: id });
  recorder.stop();
  server.call('ECHO', 'still watched');
  while (!(await monitor.read()).value.includes('still watched'));
});

test('a blocked command is listed once, and gets its reply later', async () => {
  const server = await embed();
  const client = await server.connect();
  const recorder = server.record();
  client.write('BLPOP jobs 0', 'BLPOP none 60');
  const first = await recorder.waitFor('blpop jobs');
  expect(first.reply).toBeUndefined();
  const answered = recorder.waitFor(({ reply }) => reply === null);
  server.call('RPUSH', 'jobs', 'é');
  await recorder.waitFor('blpop none');
  server.clock.advance(60_001);
  expect((await answered).args).toEqual(['none', '60']);
  expect(lines(recorder)).toEqual([
    ['client', 'BLPOP jobs 0', ['jobs', 'é']],
    ['client', 'BLPOP none 60', null],
  ]);
});

test('waitFor matches first words, and says why it gives up', async () => {
  const server = await embed();
  const client = await server.connect(3);
  const { waitFor, clear, stop, commands } = server.record();
  const thrown = expect(waitFor(() => JSON.parse('{'))).rejects.toThrow(SyntaxError);
  client.write('client setname Ada', 'HSET h f v', 'HGETALL h');
  expect((await waitFor('hgetall')).reply).toEqual(new Map([['f', 'v']]));
  expect((await waitFor('CLIENT SETNAME Ada')).reply).toBe('OK');
  await thrown;
  await expect(waitFor('hset H', { timeout: 1 })).rejects.toThrow(
    `No command matched 'hset H' within 1 ms. The latest: "CLIENT setname", "HSET h", "HGETALL h".`,
  );
  await expect(waitFor('')).rejects.toThrow(TypeError);
  await expect(waitFor('get', { timeout: NaN })).rejects.toThrow(RangeError);
  expect(commands).toHaveLength(3);
  clear();
  const pending = waitFor('hset');
  stop();
  await expect(pending).rejects.toThrow('stopped');
  await client.send('PING');
  expect(commands).toEqual([]);
});

test('recorders and their waits outlast a reset and a restart, but not the close', async () => {
  const server = await embed();
  const [recorder, other] = [server.record(), server.record()];
  const seen = recorder.waitFor('set a');
  const missed = expect(recorder.waitFor('get', { timeout: 30 })).rejects.toThrow('within');
  const cut = expect(recorder.waitFor('get', { timeout: Infinity })).rejects.toThrow('closed');
  other.stop();
  server.reset();
  await server.restart();
  (await server.connect()).write('SET a 1');
  await Promise.all([seen, missed]);
  await server.close();
  await cut;
  expect([lines(recorder), lines(other)]).toEqual([[['client', 'SET a 1', 'OK']], []]);
});

test('keeps to its limits', async () => {
  const server = await embed();
  const client = await server.connect();
  const recorder = server.record();
  await client.send(['EVAL', "for i = 1, 10005 do redis.call('INCR', 'n') end", '0']);
  expect([recorder.commands.length, recorder.dropped]).toEqual([10_000, 6]);
  expect(recorder.commands[0].reply).toBe(6);

  recorder.clear();
  await client.send(['SET', 'large', 'x'.repeat(2 ** 20 + 1)]);
  await client.send('GET large');
  await client.send('GETRANGE large 0 99999');
  const [set, get, range] = recorder.commands;
  expect([set.truncated, get.truncated, range.truncated]).toEqual([true, true, undefined]);
  expect(set.args[1].length).toBeLessThan(2 ** 20);
  expect([get.reply, range.reply]).toEqual([undefined, 'x'.repeat(100_000)]);

  await client.send([
    'EVAL',
    "for i = 1, 70 do redis.call('GETRANGE', 'large', 0, 999999) end",
    '0',
  ]);
  expect(recorder.commands).toHaveLength(67);
});
