import { expect, test } from 'vitest';
import { error, eventually, exactError, nullArray, scenario } from '../../../test/scenario.ts';
import { openSession } from '../../../test/session.ts';
import { Args } from '../../core/dispatch/args.ts';

function untilBlocked({ info }, count) {
  return eventually(async () => (await info('clients')).blocked_clients === `${count}`);
}

/** A new client, once the server has blocked it on the first of these commands. */
async function blockOn(context, ...commands) {
  const before = Number((await context.info('clients')).blocked_clients);
  const client = await context.connect();
  const id = await client.send('CLIENT ID');
  client.write(...commands);
  await untilBlocked(context, before + 1);
  return { ...client, id };
}

scenario('waiting clients are served in the order that they came', async (context) => {
  const first = await blockOn(context, 'BLPOP other l l 0');
  const second = await blockOn(context, 'BRPOP l 0');
  const third = await blockOn(context, 'BLMPOP 0 1 l LEFT COUNT 5');
  const fourth = await blockOn(context, 'BLPOP l 0');
  await context.expectReply('RPUSH l a b c d', 4);
  await first.expectNext(['l', 'a']);
  await second.expectNext(['l', 'd']);
  await third.expectNext(['l', ['b', 'c']]);
  context.write('RPUSH l e', 'LLEN l', 'RPUSH other f', 'LLEN other');
  await context.expectNext(1, 0, 1, 1);
  await fourth.expectNext(['l', 'e']);
});

scenario(
  'a wait ends at its timeout, and the requests behind it go on',
  async ({ write, expectNext }) => {
    write('BLPOP l 0.01', 'BLMOVE l m LEFT LEFT 0.01', 'BLMPOP 0.002 1 l LEFT', 'PING');
    await expectNext(nullArray, nullArray, nullArray, 'PONG');
  },
  { protocols: [2, 3] },
);

scenario(
  'the shortest timeout is still a timeout',
  async ({ expectReply }) => {
    await expectReply('BLPOP l 1e-400', nullArray);
    await expectReply('BLPOP l 0x1p-10', nullArray);
    await expectReply('BLPOP l inf', exactError('ERR timeout is out of range'));
    await expectReply('BLPOP l 9223372036854775', exactError('ERR timeout is out of range'));
  },
  { since: '7.2' },
);

scenario('a bad timeout is refused', async ({ expectReply }) => {
  await expectReply('BLPOP l -1', exactError('ERR timeout is negative'));
  await expectReply('BLPOP l nan', exactError('ERR timeout is not a float or out of range'));
});

scenario('requests behind a blocked one wait in order', async (context) => {
  const waiter = await blockOn(context, 'BLPOP l 0', 'SET done 1', 'BLPOP l 0');
  waiter.write('ECHO last');
  await context.expectReply('GET done', null);
  await context.expectReply('RPUSH l a', 1);
  await waiter.expectNext(['l', 'a'], 'OK');
  await context.expectReply('RPUSH l b', 1);
  await waiter.expectNext(['l', 'b'], 'last');
});

scenario('a client that leaves while blocked takes nothing', async (context) => {
  const waiter = await blockOn(context, 'BLPOP l 100', 'SET done 1');
  waiter.close();
  await untilBlocked(context, 0);
  await context.expectReply('RPUSH l a', 1);
  await context.expectReply('LLEN l', 1);
  await context.expectReply('GET done', null);
});

scenario('CLIENT UNBLOCK ends a wait', async (context) => {
  const waiter = await blockOn(context, 'BLPOP l 0', 'BLPOP l 0', 'PING');
  await context.expectReply(`CLIENT UNBLOCK ${waiter.id} SOON`, error('ERR CLIENT UNBLOCK reason'));
  await context.expectReply(`CLIENT UNBLOCK ${waiter.id}`, 1);
  await waiter.expectNext(nullArray);
  await untilBlocked(context, 1);
  await context.expectReply(`CLIENT UNBLOCK ${waiter.id} ERROR`, 1);
  await waiter.expectNext(error('UNBLOCKED'), 'PONG');
  await context.expectReply(`CLIENT UNBLOCK ${waiter.id}`, 0);
});

scenario('a list ends a wait however it comes to its key', async (context) => {
  const ways = [
    ['RPUSH s 1', 'RENAME s l'],
    ['RPUSH s 1', 'COPY s l', 'DEL s'],
    ['RPUSH s 1', 'SORT s STORE l'],
    ['SELECT 1', 'RPUSH l 1', 'MOVE l 0', 'SELECT 0'],
    ['SELECT 1', 'RPUSH l 1', 'SWAPDB 0 1', 'SELECT 0'],
    ['SET l text', 'DEL l', 'ZADD l 1 a', 'FLUSHALL', 'RPUSH l 1'],
  ];
  for (const way of ways) {
    const waiter = await blockOn(context, 'BLPOP l 0');
    for (const command of way) await context.send(command);
    await waiter.expectNext(['l', '1']);
  }
});

scenario('an element travels along a chain of moves, past one that fails', async (context) => {
  await context.send('SET text x');
  const last = await blockOn(context, 'BLPOP c 0');
  const failing = await blockOn(context, 'BRPOPLPUSH a text 0');
  const second = await blockOn(context, 'BLMOVE b c LEFT LEFT 0');
  const first = await blockOn(context, 'BRPOPLPUSH a b 0');
  context.write('RPUSH a job', 'EXISTS a b c');
  await context.expectNext(1, 0);
  await failing.expectNext(error('WRONGTYPE'));
  await first.expectNext('job');
  await second.expectNext('job');
  await last.expectNext(['c', 'job']);
});

test('a served wait propagates after the push, and counts as one call', () => {
  const { core, run, effects } = openSession();
  const waiter = core.clients.create();
  waiter.link = { isOpen: true, resume() {}, close() {} };
  waiter.args = Args.of(['BLPOP', 'l', '0']);
  core.dispatcher.process(waiter);
  expect(effects()).toEqual([]);
  run('RPUSH l a');
  expect(effects()).toEqual(['SELECT 0', 'RPUSH l a', 'LPOP l']);
  expect(waiter.command.calls).toBe(1);
  expect(core.dispatcher.afterUnit.listeners).toEqual([]);
});
