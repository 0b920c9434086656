import { expect, onTestFinished, test, vi } from 'vitest';
import { STACK } from '../scripts/stock-build.js';
import { LuaStatus } from './constants.ts';
import { createLua } from './lua.ts';
import { createSandbox } from './sandbox.ts';

const MIB = 2 ** 20;

const DATA = `local rows, words = {}, {}
for i = 1, 5000 do
  rows[i] = { id = i + 0.5, name = 'n\\195\\169"\\n' .. i, on = true, tags = { -i, 'x' } }
  words[i] = ('w'):rep(i % 150) .. i
end
local function same(a, b)
  if type(a) ~= 'table' or type(b) ~= 'table' then return a == b end
  for k, v in pairs(a) do if not same(v, b[k]) then return false end end
  for k in pairs(b) do if a[k] == nil then return false end end
  return true
end
local json, packed = cjson.encode(rows), cmsgpack.pack(rows)
local format = ('sd'):rep(2000)
local fields = {}
for i = 1, 2000 do fields[2 * i - 1], fields[2 * i] = words[i], i / 4 end
local record = struct.pack(format, unpack(fields))
collectgarbage('stop')`;

/** Leaves this many bytes free and a little more, so that the memory grows once they are used. */
function fill(state, spare) {
  const { size } = state.memory;
  const kept = state.c.malloc(spare);
  for (const block of [4096, 64, 8]) {
    while (state.c.malloc(block) < size - 32_768);
  }
  state.c.free(kept);
  expect(state.memory.size).toBe(size);
}

const STEPS = [
  ['cjson.encode(rows)', 'result == json'],
  ['cjson.decode(json)', 'same(result, rows)'],
  ['cmsgpack.pack(rows)', 'result == packed'],
  ['cmsgpack.unpack(packed)', 'same(result, rows)'],
  ['struct.pack(format, unpack(fields))', 'result == record'],
  ['{ struct.unpack(format, record) }', 'table.remove(result) and same(result, fields)'],
  ["json:gsub('%d+', function(n) return ('%d'):format(tonumber(n, 10)) end)", 'result == json'],
  ['coroutine.wrap(function() return cjson.decode(json) end)()', 'same(result, rows)'],
  ["select(2, pcall(cjson.decode, json .. '!'))", "result:find('character ' .. #json + 1)"],
  ['outside()', "result == ('ab'):rep(200000)"],
  [
    '(function() local t = {} for i = 1, 9000 do t[i] = newproxy() end return t end)()',
    '#result == 9000',
  ],
];

test.each(STEPS)('the memory grows in the middle of %s', (step, check) => {
  for (const spare of [64, 50_000]) {
    const state = createSandbox();
    state.pushFunction(() => (fill(state, spare), 0));
    state.setGlobal('fill');
    state.pushFunction(() => (state.pushNumber(state.memory.size), 1));
    state.setGlobal('size');
    const bytes = new DataView(new TextEncoder().encode('ab'.repeat(200_000)).buffer);
    state.pushFunction(() => (state.pushBytes(bytes, 0, bytes.byteLength), 1));
    state.setGlobal('outside');
    const source = `${DATA}
      fill()
      local before = size()
      local result = ${step}
      assert(size() > before, 'the memory did not grow')
      assert(${check}, 'the result is wrong')
      return 'done'`;
    expect(state.load(source, '@test')).toBe(LuaStatus.Ok);
    state.pcall(0, 1);
    expect(state.toString(-1)).toBe('done');
  }
});

test('the memory starts small, and grows to its limit and no further', () => {
  const state = createSandbox({ memoryLimit: 50 * MIB });
  expect(state.memory.size).toBe(16 * MIB);
  state.load("local t = {} for i = 1, 1e9 do t[i] = ('x'):rep(100000 + i) end", '@test');
  expect(state.pcall(0, 0)).toBe(LuaStatus.OutOfMemory);
  expect(state.toString(-1)).toBe('not enough memory');
  expect(state.memory.size).toBe(50 * MIB);
});

test('when the system refuses more memory, the script fails and the next one runs', () => {
  const grow = vi.spyOn(WebAssembly.Memory.prototype, 'grow').mockImplementation(() => {
    throw new RangeError('Unable to grow instance memory');
  });
  onTestFinished(() => grow.mockRestore());
  const lua = createLua();
  const large = "return #('x'):rep(2^12):rep(2^12)";
  expect(() => lua.run(large)).toThrow('not enough memory');
  grow.mockRestore();
  expect(lua.run(large)).toBe(2 ** 24);
});

test('arguments and results pass whole while the memory grows', () => {
  const value = Array.from({ length: 300 }, (_, i) => ({ text: `é${i}`.repeat(20_000), i }));
  expect(createLua().run('return ...', [value])).toEqual(value);
});

test('fake timers do not stop the time limit', () => {
  vi.useFakeTimers({ toFake: ['Date', 'performance', 'hrtime'] });
  onTestFinished(() => vi.useRealTimers());
  expect(() => createLua({ timeLimit: 20 }).run('while true do end')).toThrow('more than 20 ms');
});

test.each([
  "('a'):gsub('.', f)",
  "('a'):gsub('.', setmetatable({}, { __index = f }))",
  "coroutine.wrap(function() ('a'):gsub('.', f) end)()",
  "xpcall(string.gsub, function() ('a'):gsub('.', f) end)",
  'load(f)',
  'table.sort({ 1, 2 }, f)',
])("the deepest recursion through %s leaves half of C's stack untouched", (step) => {
  const state = createSandbox();
  const source = `local depth = 0
    local function f()
      depth = depth + 1
      if depth > 1000 then return end -- An error handler that fails is called again.
      pcall(string.find, ('a'):rep(2100), ('a?'):rep(2100));
      ${step}
    end
    pcall(f)
    return depth`;
  expect(state.load(source, '@test')).toBe(LuaStatus.Ok);
  state.pcall(0, 1);
  expect(state.toNumber(-1)).toBeGreaterThan(50);
  const lowerHalf = state.memory.copyOut({ start: STACK.start, length: MIB / 2 });
  expect(lowerHalf.some((byte) => byte !== 0)).toBe(false);
});
