import { expect, test } from 'vitest';
import { openSession } from '../../test/session.ts';
import { defineCustomCommand } from './custom-commands.ts';

const transfer = {
  name: 'Transfer',
  arity: 4,
  keys: { first: 1, last: 2 },
  run: ({ args: [from, to, sum], call }) => [call('DECRBY', from, sum), call('INCRBY', to, sum)],
};
const relay = { name: 'relay', arity: -2, run: ({ args, call }) => call(...args) };

function sessionWith(...definitions) {
  const session = openSession();
  for (const definition of definitions) defineCustomCommand(session.core, definition);
  return session;
}

test('its writes propagate as one transaction of their effects', () => {
  const { run, effects } = sessionWith(transfer, relay);
  expect(run('TRANSFER a b 5')).toBe('*2\r\n:-5\r\n:5\r\n');
  expect(effects()).toEqual(['MULTI', 'SELECT 0', 'DECRBY a 5', 'INCRBY b 5', 'EXEC']);
  run('SADD set x');
  effects();
  expect(run('relay SPOP set', 'relay GET a')).toBe('$1\r\nx\r\n$2\r\n-5\r\n');
  expect(effects()).toEqual(['SREM set x']);
});

test('it runs in transactions, scripts and other custom commands', () => {
  const { run, effects } = sessionWith(transfer, relay);
  expect(run('MULTI', 'relay transfer a b 1', 'EXEC')).toBe(
    '+OK\r\n+QUEUED\r\n*1\r\n*2\r\n:-1\r\n:1\r\n',
  );
  effects();
  const quiet = "redis.set_repl(redis.REPL_NONE) redis.call('relay', 'INCR', 'b')";
  expect(run(`EVAL "${quiet} return redis.call('INCR', 'b')" 0`)).toBe(':3\r\n');
  expect(effects()).toEqual([]);
  expect(run(`EVAL_RO "return redis.call('relay', 'INCR', 'b')" 0`)).toMatch(/^-ERR Write comm/);
  expect(run('relay relay PING')).toBe("-ERR 'relay' cannot call itself\r\n");
  expect(run('relay MULTI')).toMatch(/^-ERR This Redis command is not allowed/);
  expect(run('relay BLPOP none 0')).toBe('$-1\r\n');
});

test('ACLs hold for it, for its keys and for what it calls, however deep', () => {
  const { run } = sessionWith(transfer, relay);
  run('ACL SETUSER ann on nopass ~mine:* +@all -del', 'ACL SETUSER bob on nopass ~* +@read');
  run('AUTH ann any');
  expect(run('transfer mine:a other 1')).toMatch(/^-NOPERM .* key/);
  expect(run('relay SET mine:a 1')).toBe('$2\r\nOK\r\n');
  expect(run('relay SET other 1')).toMatch(/^-ERR ACL failure/);
  expect(run(`EVAL "return redis.call('relay', 'DEL', 'mine:a')" 0`)).toMatch(/^-ERR ACL failure/);
  run('AUTH bob any');
  expect(run('relay GET mine:a')).toMatch(/^-NOPERM .*'relay' command/);
});

test('COMMAND knows it', () => {
  const { run } = sessionWith(transfer);
  expect(run('COMMAND GETKEYS transfer a b 1')).toBe('*2\r\n$1\r\na\r\n$1\r\nb\r\n');
  expect(run('COMMAND LIST FILTERBY PATTERN transf*')).toBe('*1\r\n$8\r\ntransfer\r\n');
  expect(run('transfer a')).toBe("-ERR wrong number of arguments for 'transfer' command\r\n");
});

test('a read-only one cannot write, and is the only kind to run past maxmemory', () => {
  const { run } = sessionWith(relay, { ...relay, name: 'peek', readOnly: true });
  expect(run('peek SET a 1')).toMatch(/^-ERR Write commands are not allowed/);
  run('SET a 1', 'CONFIG SET maxmemory 1');
  expect(run('peek GET a')).toBe('$1\r\n1\r\n');
  expect(run('relay GET a')).toMatch(/^-OOM/);
});

test('bytes pass through whole, and values follow the protocol', () => {
  const { run } = sessionWith({
    name: 'swap',
    run: ({ argBytes, callBytes }) => ({ old: callBytes('GETSET', ...argBytes) }),
  });
  expect(run('swap k "\\xff\\x00"')).toBe('*2\r\n$3\r\nold\r\n$-1\r\n');
  run('HELLO 3');
  expect(run('swap k v')).toBe('%1\r\n$3\r\nold\r\n$2\r\n\xff\x00\r\n');
});

const fail = (error) => () => {
  throw error;
};

test.each([
  [fail(new Error('two\r\nlines')), '-ERR two  lines\r\n'],
  [fail(new Error('LIMIT reached')), '-LIMIT reached\r\n'],
  [fail(undefined), '-ERR undefined\r\n'],
  [({ call }) => [call('SET', 'a', 1), call('LLEN', 'a')], '-WRONGTYPE '],
  [({ call }) => call('GET', undefined), '-ERR call takes strings, numbers and bytes'],
  [() => [1, new Date()], '-ERR RESP has no type for Date\r\n'],
  [({ call }) => Promise.resolve().then(() => call('SET', 'late', 1)), '-ERR '],
])('a failure is one error reply: %#', async (body, reply) => {
  const { run } = sessionWith({ name: 'broken', run: body });
  expect(run('broken').slice(0, reply.length)).toBe(reply);
  await Promise.resolve();
  expect(run('EXISTS late')).toBe(':0\r\n');
});

test.each([
  [{ name: 'GET' }, "already a command named 'get'"],
  [{ name: 'client|mine' }, 'name must be'],
  [{ arity: 0 }, 'arity'],
  [{ keys: { first: 0 } }, 'must be like'],
  [{ keys: { first: 1, last: 2 } }, 'needs an arity such as 3'],
  [{ run: async () => 1 }, 'cannot be async'],
])('%o is refused', (fields, message) => {
  expect(() => sessionWith({ ...relay, ...fields })).toThrow(message);
});
