import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';

test('commands propagate in a form that does not depend on when they run', async () => {
  const { run, effects, core } = openSession();
  core.clock.settle = () => {};
  core.clock.now = 1000;
  run('SET a 1 EX 10', 'GET a', 'SET a 2 NX', 'PEXPIRE a 5', 'INCRBYFLOAT f 1.5', 'SELECT 3');
  run('GETSET b 1', 'SET b 2 GET', 'GETEX b PX 7', 'GETEX b PERSIST', 'EXPIRE b -1', 'DEL b');
  expect(effects()).toEqual([
    ...['SELECT 0', 'SET a 1 PXAT 11000', 'PEXPIREAT a 1005', 'SET f 1.5 KEEPTTL', 'SELECT 3'],
    ...['SET b 1', 'SET b 2', 'PEXPIREAT b 1007', 'PERSIST b', 'DEL b'],
  ]);
});

test('a key that a command finds expired is deleted in the same transaction', async () => {
  const { run, effects, core } = openSession();
  core.clock.moveTo(1000, true);
  run('SET n 5 PX 1');
  effects();
  core.clock.moveTo(2000, true);
  run('INCR n', 'SET m 5 PX 1');
  core.clock.moveTo(3000, true);
  core.keyspace.activeExpiry.cycle(1, () => false);
  expect(effects()).toEqual(['MULTI', 'DEL n', 'INCR n', 'EXEC', 'SET m 5 PXAT 2001', 'DEL m']);
});

test('a fault in a command replaces its partial reply with an error, and is logged', () => {
  const { run, core, logged } = openSession();
  const fail = ({ reply }) => {
    reply.array(2);
    throw new TypeError('oops');
  };
  core.commands.add('server', [{ name: 'faulty', summary: '', since: '', arity: 1, run: fail }]);
  expect(run('PING', 'FAULTY', 'PING')).toMatch(/^\+PONG\r\n-ERR internal error.*\r\n\+PONG\r\n$/);
  expect(logged.join()).toContain('oops');
});
