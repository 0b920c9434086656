// One test for each row of the README's table that concerns the interpreter or its libraries.
import { expect, test } from 'vitest';
import { createLua } from './index.ts';
import { createSandbox } from './sandbox.ts';

const run = (source) => createLua({ memoryLimit: 32 * 2 ** 20 }).run(source);

test("CVE-2025-49844: a chunk keeps its name when load's reader collects garbage", () => {
  const source = `local calls, kept = 0, {}
    local chunk = load(function()
      calls = calls + 1
      if calls ~= 2 then return nil end
      collectgarbage() collectgarbage()
      for i = 1, 200 do kept[i] = '=' .. 100000 + i end
      return 'error("here")'
    end)
    return select(2, pcall(chunk))`;
  expect(run(source)).toBe('(load):1: here');
});

test('CVE-2014-5461: the frame of a vararg function with many parameters fits its stack', () => {
  const state = createSandbox();
  const [STACK_END, CALL, CALL_TOP] = [28, 20, 8];
  const overruns = [];
  // It runs inside the function's frame, and unlike a call it does not make the stack grow.
  state.onInterrupt = () => {
    const { memory, thread } = state;
    const frameEnd = memory.word(memory.word(thread + CALL) + CALL_TOP);
    overruns.push(frameEnd > memory.word(thread + STACK_END));
  };
  const names = Array.from({ length: 150 }, (_, i) => `p${i}`).join();
  const source = `local function f(${names}, ...)
      local given = ...
      for i = 1, 3e5 do end
      return p149 == nil and 'whole'
    end
    return coroutine.wrap(f)()`;
  state.load(source, '@test');
  state.pcall(0, 1);
  expect(new Set(overruns)).toEqual(new Set([false]));
  expect(state.toString(-1)).toBe('whole');
});

test('CVE-2025-46818: setfenv on a shared function, or one made with it, lasts for one run', () => {
  const state = createSandbox();
  state.load(
    `local function helper() return type end
    return function()
      local seen = tostring(type) .. tostring(helper())
      setfenv(helper, { type = 'a' }) setfenv(helper, { type = 'b' })
      local collect = collectgarbage
      setfenv(1, { type = 'c' }) collect()
      return seen .. '|' .. helper() .. type
    end`,
    '@test',
  );
  state.pushValue(1);
  state.pcall(0, 1);
  state.environments.share(1);
  const results = [1, 2, 3].map(() => {
    state.pushValue(2);
    state.pcall(0, 1);
    return state.toString(-1);
  });
  expect(results[0]).toMatch(/^(function: \w+){2}\|bc$/);
  expect(new Set(results).size).toBe(1);
  expect(state.getTop()).toBe(5);
});

test.each([
  ['CVE-2025-46817', 'return { unpack({ [2^31 - 1] = 7 }, 2^31 - 1, 2^31 - 1) }', [7]],
  ['CVE-2025-46817', 'return select("#", unpack({ 1 }, -2^31, -2^31 + 1))', 2],
  [
    'CVE-2024-31449',
    'return { bit.tohex(255, -2^31), bit.tohex(255, 99) }',
    ['000000FF', '000000ff'],
  ],
  ['CVE-2018-11218', 'return #cmsgpack.pack(unpack({}, 1, 3000))', 3000],
  ['CVE-2022-0543', 'return { rawget(_G, "package") or rawget(_G, "require") or 0 }', [0]],
  [
    'CVE-2024-46981',
    `local ran, first = 0, newproxy(true)
    getmetatable(first).__gc = function() ran = ran + 1 end
    for i = 1, 100 do newproxy(first) end
    collectgarbage('stop') collectgarbage('step', 1e6) collectgarbage() collectgarbage()
    return ran`,
    0,
  ],
])('%s: the value is right', (_, source, expected) => {
  expect(run(source)).toEqual(expected);
});

test.each([
  ['CVE-2025-46817', 'unpack({}, -1, 2^31 - 1)', 'too many results'],
  ['CVE-2025-46817', 'unpack({}, 1 - 2^31, 2^31 - 1)', 'too many results'],
  [
    'CVE-2025-46819',
    `local piece, signs = 'return [', ('='):rep(65536)
    assert(load(function() local now = piece piece = signs return now end))`,
    'not enough memory',
  ],
  ['CVE-2022-24834', 'cjson.encode(("\\1"):rep(2^10):rep(2^12))', 'not enough memory'],
  ['CVE-2022-24834', 'cmsgpack.unpack("\\219\\255\\255\\255\\255a")', 'Missing bytes'],
  ['CVE-2018-11218', 'cmsgpack.pack(unpack({}, 1, 7000))', 'Too many arguments'],
  ['CVE-2018-11219', 'struct.unpack("b", "abc", 2^32)', 'data string too short'],
  ['CVE-2020-14147', 'struct.size("c4294967297")', 'integral size overflow'],
  ['CVE-2015-4335', 'assert(loadstring(string.dump(function() end)))', 'unexpected symbol'],
])('%s: the error is clean', (_, source, message) => {
  const lua = createLua({ memoryLimit: 32 * 2 ** 20 });
  expect(() => lua.run(source)).toThrow(message);
  expect(lua.run('return 1')).toBe(1);
});

test('long strings that differ in a few bytes get different hashes', () => {
  const state = createSandbox();
  const hashes = new Set();
  for (let i = 0; i < 100; i++) {
    state.pushString(`return ${i}`.padEnd(1024));
    hashes.add(state.memory.word(state.toSpan(-1).start - 8));
    state.pop();
  }
  expect(hashes.size).toBeGreaterThan(90);
});
