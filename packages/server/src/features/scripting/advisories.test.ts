// The rows of the table in packages/lua/README.md that need a server.
import { expect, onTestFinished, test } from 'vitest';
import { openSession } from '../../../test/session.ts';
import { createServer } from '../../embedding/create-server.ts';

async function start() {
  const server = await createServer();
  onTestFinished(() => server.close());
  const run = (source, ...args) => server.call('EVAL', source, 0, ...args);
  return { call: server.call, run };
}

test("CVE-2025-46818: a script's setfenv does not reach its next caller", async () => {
  const { run } = await start();
  const script = `local word = ARGV[1]
    setfenv(1, setmetatable({ ARGV = { word .. '!' } }, { __index = getfenv(1) }))
    if word == 'fail' then error('failed') end
    return ARGV[1]`;
  expect(run(script, 'ann')).toBe('ann!');
  expect(() => run(script, 'fail')).toThrow('failed');
  expect(run(script, 'bob')).toBe('bob!');
});

test("CVE-2025-46818: nor does a function's, though code that it compiles keeps its own", async () => {
  const { call } = await start();
  const library = `#!lua name=l
    local compiled
    local function helper() return type(1) end
    redis.register_function('f', function()
      compiled = compiled or setfenv(loadstring('return own'), { own = 'own' })
      local seen = { type(1), helper(), compiled() }
      local other = { type = function() return 'changed' end }
      setfenv(helper, other)
      coroutine.wrap(function() setfenv(0, other) end)()
      setfenv(1, other)
      return { seen, type(1), helper() }
    end)`;
  call('FUNCTION', 'LOAD', library);
  for (let i = 0; i < 2; i++) {
    expect(call('FCALL', 'f', 0)).toEqual([['number', 'number', 'own'], 'changed', 'changed']);
  }
});

test.each([
  'getfenv(0).redis = {}',
  'getfenv(1).redis.call = 1',
  'getmetatable(getfenv(pcall)).__index = {}',
  "getmetatable('').__index = {}",
  'setfenv(redis.call, {})',
  'setfenv(2, {})',
  'setmetatable(newproxy(), {})',
  'setmetatable(1, {})',
  'newproxy(cjson.null)',
  'rawset(redis, "call", 1)',
])('CVE-2025-46818, CVE-2022-24735: %s is refused', async (source) => {
  const { run } = await start();
  expect(() => run(source)).toThrow(/readonly table|cannot change environment|bad argument/);
  expect(run("return redis.call('echo', ('a'):upper())")).toBe('A');
});

test("CVE-2025-46818: a proxy's metatable is the script's own", async () => {
  const { run } = await start();
  const script = `local proxy = newproxy(true)
    local before = next(getmetatable(proxy)) == nil
    getmetatable(proxy).__len = function() return 7 end
    return { before, #newproxy(proxy) }`;
  expect([run(script), run(script)]).toEqual([
    [1, 7],
    [1, 7],
  ]);
});

test('CVE-2022-24736: no global leads to a cached script or to the error handler', async () => {
  const { call, run } = await start();
  const digest = call('SCRIPT', 'LOAD', 'return 1');
  expect(run(`return rawget(_G, 'f_${digest}') or rawget(_G, '__redis__err__handler')`)).toBe(null);
  expect(() => call('SCRIPT', 'LOAD', 'end f = nil do')).toThrow('Error compiling script');
  expect(call('EVALSHA', digest, 0)).toBe(1);
});

test("CVE-2021-32626: deep values and long calls stay within Lua's stack", async () => {
  const { call, run } = await start();
  const deep = 'local t = {} for i = 1, 9000 do t = { t } end return t';
  expect(() => run(`return cjson.encode((function() ${deep} end)())`)).toThrow('excessive nesting');
  expect(openSession().run(`EVAL "${deep}" 0`)).toMatch(/\n-ERR reached lua stack limit\r\n$/);
  const words = Array.from({ length: 7900 }, (_, i) => `${i}`);
  expect(run("return redis.call('rpush', 'l', unpack(ARGV))", ...words)).toBe(7900);
  expect(call('LINDEX', 'l', -1)).toBe('7899');
});

test('CVE-2021-32672: there is no debugger to parse requests', async () => {
  const { call } = await start();
  expect(() => call('SCRIPT', 'DEBUG', 'YES')).toThrow('not supported');
});
