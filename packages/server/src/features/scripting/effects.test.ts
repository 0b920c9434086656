import { expect, test } from 'vitest';
import { openSession } from '../../../test/session.ts';
import { Args } from '../../core/dispatch/args.ts';
import { FLAG } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

const LIBRARY = `"#!lua name=l\\nredis.register_function('f', function() return redis.call('incr', 'n') end)"`;

test("a script's writes propagate as one transaction, even if it then fails", () => {
  const { run, effects } = openSession();
  run(`EVAL "redis.call('set', 'a', 1) redis.call('get', 'a')" 0`);
  expect(effects()).toEqual(['SELECT 0', 'set a 1']);
  run(`EVAL "redis.call('sadd', 's', 'm') redis.call('spop', 's') error('late')" 0`);
  expect(effects()).toEqual(['MULTI', 'sadd s m', 'SREM s m', 'EXEC']);
  run('SCRIPT LOAD "return 1"', 'SCRIPT FLUSH');
  expect(effects()).toEqual([]);
});

test('set_repl holds until the script ends', () => {
  const { run, effects } = openSession();
  run(`EVAL "redis.set_repl(redis.REPL_REPLICA) redis.call('set', 'a', 1)" 0`, 'SET b 2');
  expect(effects()).toEqual(['SELECT 0', 'SET b 2']);
});

test('changes to libraries propagate as sent, and calls as their effects', () => {
  const { run, effects } = openSession();
  run(`FUNCTION LOAD ${LIBRARY}`, `FUNCTION LOAD ${LIBRARY}`, 'FCALL f 0', 'FUNCTION DELETE l');
  const load = expect.stringMatching(/^FUNCTION LOAD #!lua/);
  expect(effects()).toEqual(['SELECT 0', load, 'incr n', 'FUNCTION DELETE l']);
});

test('a shebang sets the flags by which a request is judged', () => {
  const { core, client } = openSession();
  const flagsOf = (source) => {
    client.args = Args.of(['eval', source, '0']);
    const flags = core.commands.get('eval').flagsFor(client);
    return ['write', 'denyoom', 'stale', 'may_replicate'].filter((name) => flags & FLAG[name]);
  };
  expect(flagsOf('return 1')).toEqual(['may_replicate']);
  expect(flagsOf('#!lua\n')).toEqual(['write', 'denyoom']);
  expect(flagsOf('#!lua flags=allow-oom\n')).toEqual(['write']);
  expect(flagsOf('#!lua flags=no-writes,allow-stale\n')).toEqual(['stale']);
});

test('the checks in force judge commands, but memory only until the first write', () => {
  const { core, run } = openSession();
  const refuseInScripts = (stage, text) =>
    core.dispatcher.checks.set(stage, ({ caller }) => {
      if (caller) throw new CommandError(text);
    });
  const set = `return redis.pcall('set', 'a', 1)`;
  refuseInScripts('memory', 'OOM full');
  expect(run(`EVAL "${set}" 0`)).toBe('-OOM full\r\n');
  expect(run(`EVAL "redis.call('del', 'a') ${set}" 0`)).toBe('+OK\r\n');
  expect(run(`EVAL "#!lua flags=allow-oom\\n${set}" 0`)).toBe('+OK\r\n');
  refuseInScripts('permissions', 'NOPERM not you');
  expect(run(`EVAL "${set}" 0`)).toBe('-ERR ACL failure in script: not you\r\n');
});

test('a broken VM is rebuilt with its scripts and functions', () => {
  const { core, run, logged } = openSession();
  const digest = run(`SCRIPT LOAD "return redis.call('incr', 'n')"`).slice(5, 45);
  run(`FUNCTION LOAD ${LIBRARY}`);
  core.dispatcher.checks.set('stale', ({ caller }) => {
    if (caller) throw new Error('a fault in the server');
  });
  expect(run(`EVALSHA ${digest} 0`, 'FCALL f 0')).toMatch(/^(-ERR the Lua VM failed.*\r\n){2}$/);
  expect(logged.join()).toContain('a fault in the server');
  core.dispatcher.checks.set('stale', undefined);
  expect(run(`EVALSHA ${digest} 0`, 'FCALL f 0')).toBe(':1\r\n:2\r\n');
});

test('a table that holds itself gives a reply that ends', () => {
  const { run } = openSession();
  const reply = run('EVAL "local t = {} t[1] = t return t" 0');
  expect(reply).toBe(`${'*1\r\n'.repeat(2000)}-ERR reached lua stack limit\r\n`);
});

test.each(['{ t }', '{ map = { k = t } }', '{ set = { [t] = true } }'])(
  'a reply nested as %s takes no more of the call stack than a flat one',
  (wrapped) => {
    const { run, core } = openSession();
    const { replyError } = core.dispatcher;
    const stacks = [];
    core.dispatcher.replyError = (...args) => {
      stacks.push(new Error().stack.split('\n').slice(2, 9));
      replyError.apply(core.dispatcher, args);
    };
    for (const depth of [1, 500]) {
      const script = `local t = { err = 'E' } for i = 1, ${depth} do t = ${wrapped} end return t`;
      expect(run(`EVAL "${script}" 0`)).toMatch(/-E\r\n$/);
    }
    expect(stacks).toEqual([stacks[0], stacks[0]]);
  },
);

test('no VM starts before the first script', () => {
  const { run } = openSession();
  run('SET a 1', 'SCRIPT FLUSH', 'FUNCTION FLUSH', 'FUNCTION LIST', `EVALSHA ${'0'.repeat(40)} 0`);
  expect(run('INFO memory')).toContain('used_memory_vm_total:0\r\n');
  expect(run('EVAL "return 1" 0', 'INFO memory')).toMatch(/used_memory_vm_total:[1-9]/);
});
