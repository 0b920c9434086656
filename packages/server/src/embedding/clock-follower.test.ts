import { expect, test } from 'vitest';
import { embed } from '../../test/embedded.ts';
import { eventually } from '../../test/eventually.ts';
import { nullArray } from '../../test/matchers.ts';

async function following(options = {}) {
  const server = await embed(options);
  const time = { now: 1_000_000 };
  server.clock.follow(() => time.now);
  return { server, time };
}

test('keys and blocked commands move with the source, also after a restart', async () => {
  const { server, time } = await following();
  await server.restart();
  const client = await server.connect();
  await client.send('SET a 1 PX 500');
  time.now += 500.5;
  expect(server.clock.now()).toBe(1_000_500);
  await client.expectReply('PTTL a', 0);
  time.now += 1;
  await client.expectReply('DBSIZE', 0);

  client.write('BLPOP jobs 3600');
  await server.untilBlocked();
  time.now += 3_600_000;
  await client.expectNext(nullArray);
  time.now = 5000;
  expect(server.call('TIME')).toEqual(['5', '0']);
});

test.each([false, true])('a worker about to block sees a jump (reconnected: %s)', async (anew) => {
  const { server, time } = await following();
  const other = await server.connect();
  let worker = await server.connect();
  server.call('RPUSH', 'jobs', 'a');
  await worker.send('BLPOP jobs 10');
  if (anew) {
    worker.close();
    await eventually(() => server.call('INFO', 'clients').includes('connected_clients:1\r'));
    worker = await server.connect();
    await worker.send('CLIENT SETNAME worker');
  }
  await other.send('PING');
  worker.write('BLPOP jobs 10');
  time.now += 10_000;
  other.write('BLPOP jobs 10');
  await worker.expectNext(nullArray);
  server.call('RPUSH', 'jobs', 'b');
  await other.expectNext(['jobs', 'b']);
});

test('freeze, resume and reset end it, and until then the clock cannot be moved', async () => {
  const { server, time } = await following();
  const { clock } = server;
  expect(() => clock.advance(1)).toThrow('follows another');
  expect(() => clock.set(1)).toThrow('follows another');
  clock.freeze();
  time.now += 1000;
  clock.advance(1);
  expect(clock.now()).toBe(1_000_001);
  clock.follow(() => new Date(7000));
  clock.resume();
  await eventually(() => clock.now() > 7000);
  clock.follow(() => 0);
  server.reset();
  expect(Math.abs(server.call('TIME')[0] * 1000 - Date.now())).toBeLessThan(5000);
});

test('a bad source is refused, and one that goes bad stops the clock', async () => {
  const log = [];
  const { server, time } = await following({ log: (line) => log.push(line) });
  expect(() => server.clock.follow(Date.now())).toThrow(TypeError);
  expect(() => server.clock.follow(() => undefined)).toThrow(RangeError);
  time.now = NaN;
  await (await server.connect()).expectReply('TIME', ['1000', '0']);
  expect(server.call('TIME')).toEqual(['1000', '0']);
  expect(log.filter((line) => line.includes('stands still'))).toHaveLength(1);
});
