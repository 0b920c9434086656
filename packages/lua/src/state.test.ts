import { expect, test } from 'vitest';
import { createSandbox, LuaStatus, LuaType } from './internal.ts';

function withHost(functions, source) {
  const state = createSandbox({ memoryLimit: 16 * 2 ** 20 });
  state.newTable();
  state.setFunctions(functions);
  state.setLibrary('host');
  expect(state.load(source, '@test')).toBe(LuaStatus.Ok);
  return state;
}

test('a host function works on the coroutine that calls it', () => {
  const where = (state) => {
    const { source, line } = state.callSite(1);
    state.pushString(`${state.checkString(1)} ${source}:${line}`);
    return 1;
  };
  const state = withHost(
    { where },
    'return coroutine.wrap(function()\nreturn (host.where(ARG)) end)()',
  );
  state.pushString('\xff');
  state.setGlobal('ARG');
  expect(state.pcall(0, 1)).toBe(LuaStatus.Ok);
  expect(state.toString(-1)).toBe('\xff @test:2');
  expect(state.getTop()).toBe(1);
});

test('a host function raises any value, any number of times', () => {
  const fail = (state) => state.raise();
  const state = withHost({ fail }, 'for i = 1, 5e4 do pcall(host.fail, i) end host.fail({})');
  expect(state.pcall(0, 0)).toBe(LuaStatus.RuntimeError);
  expect(state.type(-1)).toBe(LuaType.Table);
});

test('a library of the host is read-only', () => {
  const state = withHost({}, 'host.x = 1');
  state.pcall(0, 0);
  expect(state.toString(-1)).toBe('test:1: Attempt to modify a readonly table');
});

test('an exception of the host breaks the state, and no script catches it', () => {
  const bug = () => {
    throw new TypeError('bug');
  };
  const state = withHost({ bug }, 'pcall(host.bug)');
  expect(() => state.pcall(0, 0)).toThrow(TypeError);
  expect(state.broken).toBe(true);
  expect(() => state.load('', '')).toThrow('broken');
});

test('an aborted script reaches the host no more', () => {
  let calls = 0;
  const count = () => (calls++, 0);
  const state = withHost(
    { count },
    'coroutine.resume(coroutine.create(function()\nwhile true do end end)) host.count()',
  );
  state.onInterrupt = () => 'stop';
  expect(state.pcall(0, 0)).toBe(LuaStatus.Aborted);
  expect([state.toString(-1), state.getTop(), calls]).toEqual(['stop', 1, 0]);
  expect(state.abortedAt).toEqual({ source: '@test', line: 2 });
});

test('math.randomseed starts the sequence that it does in Redis', () => {
  const state = withHost({}, 'math.randomseed(0) return math.random(1000000)');
  state.pcall(0, 1);
  expect(state.toNumber(-1)).toBe(170829);
});

test.each([
  [[]],
  [['', 'a', 'abcd', 'abcde', '\0\xff', 'x'.repeat(300)]],
  [['a', 'y'.repeat(70_000), 'b']],
])('strings from outside become an array (%#)', (words) => {
  const all = ['skipped', ...words];
  const strings = {
    view: new DataView(Uint8Array.from(Buffer.from(all.join(''), 'latin1')).buffer),
    startOf: (index) => all.slice(0, index).join('').length,
    lengthOf: (index) => all[index].length,
  };
  const state = withHost({}, "collectgarbage() return #(...) .. ':' .. table.concat(..., ',')");
  state.pushStrings(strings, 1, all.length);
  expect(state.pcall(1, 1)).toBe(LuaStatus.Ok);
  expect(state.toString(-1)).toBe(`${words.length}:${words.join()}`);
});
