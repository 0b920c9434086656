import { createHash } from 'node:crypto';
import { expect } from 'vitest';
import {
  bigNumber,
  boolean,
  bulk,
  double,
  error,
  eventually,
  exactError,
  map,
  scenario,
  set,
  status,
  verbatim,
} from '../../../test/scenario.ts';

const lua = (source, ...args) => ['EVAL', source, 0, ...args];
const digestOf = (source) => createHash('sha1').update(source).digest('hex');
const both = { protocols: [2, 3] };

scenario('a script gets keys and arguments as bytes', async ({ expectReply }) => {
  await expectReply(
    ['EVAL', 'return {KEYS, ARGV}', 1, 'k\0\xff', '', 'b'],
    [['k\0\xff'], ['', 'b']],
  );
  await expectReply('EVAL "return 1" 2 a', error("ERR Number of keys can't be greater"));
  await expectReply('EVAL "return 1" -1', error("ERR Number of keys can't be negative"));
  await expectReply('EVAL "return 1" one', error('ERR value is not an integer'));
});

scenario(
  'Lua values become replies',
  async ({ expectReply }) => {
    await expectReply(lua('return {3.9, -3.9, -0.5, 2^62, "7"}'), [3, -3, 0, 2n ** 62n, bulk('7')]);
    await expectReply(lua('return {true, false, type, 4, nil, 6}'), [1, null, null, 4]);
    await expectReply(lua('return {ok = "a\\nb"}'), status('a b'));
    await expectReply(lua('return {{err = "NO way"}, 1}'), [exactError('NO way'), 1]);
    await expectReply(lua('return {double = 1.5}'), double('1.5'));
    await expectReply(lua('return {big_number = "12"}'), bigNumber(12n));
    await expectReply(lua('return {map = {a = 1}}'), map({ a: 1 }));
    await expectReply(lua('return {set = {a = true}}'), set(['a']));
    await expectReply(
      lua('return {verbatim_string = {format = "txt", string = "v"}}'),
      verbatim('v'),
    );
    await expectReply(lua('redis.setresp(3) return false'), boolean(false));
    await expectReply(lua('return redis.error_reply("oops")'), exactError('ERR oops'));
    await expectReply(lua('return redis.status_reply("FINE")'), status('FINE'));
  },
  both,
);

scenario('replies become Lua values', async ({ expectReply }) => {
  await expectReply('HSET h f v', 1);
  await expectReply('ZADD z -inf m', 1);
  await expectReply(lua('return redis.call("set", "n", -9007199254740990).ok'), bulk('OK'));
  await expectReply(lua('return redis.call("decr", "n")'), -9007199254740991);
  await expectReply(lua('return type(redis.call("get", "none"))'), 'boolean');
  await expectReply(lua('return redis.call("hgetall", "h")[2]'), 'v');
  await expectReply(lua('return redis.pcall("get", "h").err'), /^WRONGTYPE/);
  const resp3 = (expression) => lua(`redis.setresp(3) return tostring(${expression})`);
  await expectReply(resp3('redis.call("get", "none")'), 'nil');
  await expectReply(resp3('redis.call("hgetall", "h").map.f'), 'v');
  await expectReply(resp3('redis.call("zscore", "z", "m").double'), '-inf');
  await expectReply(lua('return type(redis.call("get", "none"))'), 'boolean');
});

scenario('numbers reach commands with all their digits', async ({ expectReply }) => {
  await expectReply(lua('return redis.call("echo", 1766000000000123)'), '1766000000000123');
  await expectReply(lua('return tonumber(redis.call("echo", 1/3)) == 1/3'), 1);
});

scenario('a call may have thousands of numbers among its strings', async ({ expectReply }) => {
  const numbered = (i) => (i % 3 === 0 ? `s${i}` : `${i * 1e9 + 0.5 * (i % 2)}`);
  const fill = `local t = {}
    for i = 1, 3000 do t[i] = i % 3 == 0 and 's' .. i or i * 1e9 + 0.5 * (i % 2) end
    redis.call('rpush', 'l', unpack(t))
    return redis.call('lrange', 'l', 0, -1)`;
  await expectReply(
    lua(fill),
    Array.from({ length: 3000 }, (_, i) => numbered(i + 1)),
  );
});

scenario('large requests and replies pass whole', async ({ expectReply }) => {
  const fill = `local t = {} for i = 1, 5000 do t[i] = ARGV[1] .. i end
    redis.call('rpush', 'l', unpack(t))
    local all = redis.call('lrange', 'l', 0, -1)
    return {#all, all[1], all[5000]}`;
  const stem = 'x'.repeat(40);
  await expectReply(lua(fill, stem), [5000, `${stem}1`, `${stem}5000`]);
});

scenario('an error names its script and line', async ({ expectReply }) => {
  const failsWith = (source, text, line) =>
    expectReply(
      lua(source),
      exactError(`${text} script: ${digestOf(source)}, on @user_script:${line}.`),
    );
  await failsWith('error("no")', 'ERR user_script:1: no', 1);
  await failsWith('#!lua\nerror({err = "MY no"})', 'MY no', 2);
  await failsWith('\n\nredis.call("nope")', 'ERR Unknown Redis command called from script', 3);
  await expectReply(lua('return 1 +'), error('ERR Error compiling script (new function): '));
  await expectReply(lua('return {pcall(redis.call, "select", 99)}'), [null, /^ERR DB index/]);
});

scenario('a failed command is counted once', async ({ expectReply, info }) => {
  await expectReply('CONFIG RESETSTAT', 'OK');
  await expectReply(lua('redis.call("select", 99)'), error('ERR DB index'));
  const fields = await info('errorstats', 'commandstats');
  expect(fields.errorstat_ERR).toBe('count=1');
  expect(fields.cmdstat_eval).toMatch(/failed_calls=1\b/);
  expect(fields.cmdstat_select).toMatch(/failed_calls=1\b/);
});

scenario('scripts have rules for commands', async ({ expectReply }) => {
  await expectReply(lua('return redis.pcall("multi")'), error('ERR This Redis command is not'));
  await expectReply(lua('return redis.pcall("get")'), error('ERR Wrong number of args'));
  await expectReply(lua('return redis.pcall("get", {})'), error(/must be strings or integers/));
  const write = 'return redis.call("set", "k", 1)';
  await expectReply(['EVAL_RO', write, 0], error('ERR Write commands are not allowed'));
  await expectReply(lua(`#!lua flags=no-writes\n${write}`), error('ERR Write commands are not'));
  await expectReply(['EVAL_RO', '#!lua\nreturn 1', 0], error('ERR Can not execute a script with'));
  await expectReply(
    lua('#!lua flags=fast\n'),
    error('ERR Unexpected flag in script shebang: fast'),
  );
  await expectReply(lua(`redis.call("select", 3) ${write}`), 'OK');
  await expectReply('EXISTS k', 0);
});

scenario(
  'a blocking command answers at once',
  async ({ expectReply }) => {
    await expectReply(lua('return redis.call("blpop", "none", 0)'), null);
  },
  { since: '7.2' },
);

scenario('waiting clients are served after the script', async (context) => {
  const waiter = await context.connect();
  waiter.write('BLPOP l 0');
  await eventually(async () => (await context.info('clients')).blocked_clients === '1');
  await context.expectReply(
    lua('redis.call("lpush", "l", "a") return redis.call("lpush", "l", "b")'),
    2,
  );
  await waiter.expectNext(['l', 'b']);
});

scenario('the cache keeps scripts until it is flushed', async ({ expectReply }) => {
  const [loaded, evaluated] = [digestOf('return 41'), digestOf('return 42')];
  await expectReply('SCRIPT LOAD "return 41"', loaded);
  await expectReply(lua('return 42'), 42);
  await expectReply(['EVALSHA', loaded.toUpperCase(), 0], 41);
  await expectReply(['SCRIPT', 'EXISTS', evaluated, 'f'.repeat(40), 'f'], [1, 0, 0]);
  await expectReply('SCRIPT FLUSH ASYNC', 'OK');
  await expectReply(['EVALSHA_RO', loaded, 0], error('NOSCRIPT'));
  await expectReply(lua('return redis.sha1hex("return 41")'), loaded);
  await expectReply('SCRIPT KILL', error('NOTBUSY'));
});

scenario(
  'odd scripts get an error and the server goes on',
  async ({ expectReply }) => {
    await expectReply(lua('error({})'), error('ERR unknown error'));
    await expectReply(lua('local function f() return f() + 1 end f()'), error(/stack overflow/));
    await expectReply(
      lua('local function f() return (select(2, pcall(f))) end return f()'),
      /stack overflow/,
    );
    await expectReply(
      lua(`local s = ("x"):rep(2^23) return ${'s .. '.repeat(99)}s`),
      error(/not enough memory/),
    );
    await expectReply('SCRIPT DEBUG YES', error('ERR the Lua debugger is not supported'));
    await expectReply('SCRIPT DEBUG NO', 'OK');
    await expectReply(lua('return 1'), 1);
  },
  { oursOnly: true },
);

scenario(
  'a server that shares its thread ends a script at the limit',
  async ({ expectReply }) => {
    const ended = error('ERR Script killed after running past unattended-script-limit (30 ms)');
    await expectReply(lua('while true do pcall(function() while true do end end) end'), ended);
    await expectReply(lua('while true do redis.call("incr", "n") end'), ended);
    await expectReply('EXISTS n', 1);
  },
  { oursOnly: true, config: { 'unattended-script-limit': 30, 'busy-reply-threshold': 10 } },
);

scenario(
  'TIME stands still in a script, and XREAD may not ask to block there',
  async ({ expectReply }) => {
    const twice = `local a = redis.call('TIME') for i = 1, 2000 do redis.sha1hex('') end
      return table.concat(a) == table.concat(redis.call('TIME'))`;
    await expectReply(['EVAL', twice, '0'], 1);
    const read = "return redis.call('xread', 'BLOCK', 1, 'STREAMS', 's', '$')";
    await expectReply(['EVAL', read, '0'], error('ERR xread command is not allowed with BLOCK'));
  },
  { releases: ['7.2'] },
);

scenario('a call whose reply is dropped still writes, and still fails', async ({ expectReply }) => {
  const run = (script) => ['EVAL', script, 1, 'word'];
  await expectReply(
    run("redis.call('set', KEYS[1], 'a') redis.pcall('incr', KEYS[1]) return 1"),
    1,
  );
  await expectReply(run("redis.call('lpush', KEYS[1], 'b') return 1"), error('WRONGTYPE'));
  await expectReply(run("local _, got = pcall(redis.call, 'get', KEYS[1]) return got"), 'a');
});
