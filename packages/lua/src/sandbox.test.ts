import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { createLua, LuaError } from './index.ts';

const lua = createLua({ memoryLimit: 32 * 2 ** 20 });

describe('reach', () => {
  test('the globals are those of a Redis script', () => {
    const names = lua.run('local t = {} for k in pairs(_G) do t[#t+1] = k end return t');
    expect(names.sort().join(' ')).toBe(
      '_G _VERSION assert bit cjson cmsgpack collectgarbage coroutine error gcinfo getfenv ' +
        'getmetatable ipairs load loadstring math newproxy next pairs pcall rawequal rawget rawset ' +
        'select setfenv setmetatable string struct table tonumber tostring type unpack xpcall',
    );
  });

  test('an unknown global is an error', () => {
    expect(() => lua.run('return os')).toThrow(
      "script:1: Script attempted to access nonexistent global variable 'os'",
    );
    expect(lua.run('return rawget(_G, "os")')).toBe(null);
  });

  test.each([
    'loadstring(code)',
    'load(function() local piece = code code = nil return piece end)',
  ])('%s refuses bytecode', (call) => {
    const source = `local code = string.dump(function() end) return select(2, ${call})`;
    expect(lua.run(source)).toContain("unexpected symbol near 'char(27)'");
  });

  test('finalizers never run', () => {
    const source = `local ran = false
      getmetatable(newproxy(true)).__gc = function() ran = true end
      collectgarbage() collectgarbage() return ran`;
    expect(lua.run(source)).toBe(false);
  });
});

describe('read-only tables', () => {
  test.each([
    'x = 1',
    'type = nil',
    'math.pi = 3',
    'rawset(_G, "x", 1)',
    'setmetatable(_G, nil)',
    'setmetatable(string, {})',
    'getmetatable(_G).__index = nil',
    'getmetatable("").__index = {}',
    'getmetatable("").__index.len = nil',
    'getfenv(0).x = 1',
    'getfenv(type).x = 1',
    'table.insert(math, 1)',
    'setmetatable({}, { __newindex = math }).x = 1',
    'collectgarbage() cjson.encode = nil',
  ])('%s', (source) => {
    expect(() => lua.run(source)).toThrow('Attempt to modify a readonly table');
  });

  test('only a failed assignment names its line', () => {
    expect(() => lua.run('\nx = 1')).toThrow(/^script:2: Attempt/);
    expect(() => lua.run('rawset(_G, 1, 1)')).toThrow(/^Attempt/);
  });

  test('they read as plain tables', () => {
    const source =
      'return { type(math), rawget(math, "pi"), next(math) ~= nil, not getmetatable(math) }';
    expect(lua.run(source)).toEqual(['table', Math.PI, true, true]);
  });

  test('setfenv(0) ends with its script', () => {
    lua.run('local collect = collectgarbage setfenv(0, {}) setfenv(1, {}) collect()');
    expect(lua.run('return type(1)')).toBe('number');
  });
});

describe('numbers, as Redis on x86-64 has them', () => {
  test.each([
    ['tostring(10/2)', '5'],
    ['string.format("%d %i %s %%", 1766000000000, -2^40, 1)', '1766000000000 -1099511627776 1 %'],
    [
      'string.format("%x %u %o", -1, -1, 2^40)',
      'ffffffffffffffff 18446744073709551615 20000000000000',
    ],
    ['string.format("%d %x", 2^63, 2^64)', '-9223372036854775808 0'],
    [
      'string.format("%+015d|%-6d|%#X|%.3d", 2^32, -7, 2^36, -7)',
      '+00004294967296|-7    |0X1000000000|-007',
    ],
    ['string.format("%d %.1f %c", "4294967296", 2^32, 65)', '4294967296 4294967296.0 A'],
    ['tonumber("ffffffffff", 16)', 2 ** 40 - 1],
    ['tonumber(" 0x1ffffffff ", 16)', 2 ** 33 - 1],
    ['tonumber("0x1ffffffff")', 2 ** 33 - 1],
    ['tonumber("-ff", 16)', 2 ** 64],
    ['tonumber("12", 2)', null],
    ['tonumber("1.5")', 1.5],
    ['string.sub("hello", 2, 2^40)', 'ello'],
    ['string.sub("hello", -2^40)', 'hello'],
    ['{ string.byte("ab", 1, 2^40) }', [97, 98]],
    ['string.rep("a", 2^32 + 2)', 'aa'],
  ])('%s', (expression, expected) => {
    expect(lua.run(`return ${expression}`)).toEqual(expected);
  });

  test('every safe integer prints and parses', () => {
    fc.assert(
      fc.property(fc.maxSafeNat(), (n) => {
        const source = `local n, s = ... local hex = ("%x"):format(n)
          return { ("%d"):format(n), hex, tonumber(hex, 16), tonumber(s) }`;
        expect(lua.run(source, [n, `${n}`])).toEqual([`${n}`, n.toString(16), n, n]);
      }),
    );
  });

  test('wrapped functions keep their errors', () => {
    expect(() => lua.run('string.format("%d %d", -1)')).toThrow("bad argument #3 to 'format'");
    expect(() => lua.run('tonumber("1", 99)')).toThrow("#2 to 'tonumber' (base out of range)");
  });

  test('math.random', () => {
    const first = 'return { math.random(1000000), math.random(1000000) }';
    expect(createLua().run(first)).toEqual([396465, 840486]);
    const seeded =
      'math.randomseed(10) return { tostring(math.random()), math.random(1e6), math.random(-5, 5) }';
    expect(lua.run(seeded)).toEqual(['0.87885112309775', 795807, 0]);
    expect(() => lua.run('math.random(2^40)')).toThrow("#1 to 'random' (interval is empty)");
  });
});

describe('limits', () => {
  test.each([
    ['string.find(("a"):rep(3e5), ("a?"):rep(3e5))', 'pattern too complex'],
    ['local function f() return 1 + f() end f()', 'stack overflow'],
    ['local function f() ("a"):gsub(".", f) end f()', 'C stack overflow'],
    ['local function f() coroutine.wrap(f)() end f()', 'C stack overflow'],
    ['assert(loadstring("return " .. ("("):rep(1e4)))', 'too many syntax levels'],
    ['unpack({}, -2^31, 2^31 - 1)', 'too many results'],
    ['unpack({}, 0, 2^31 - 1)', 'too many results'],
    ['local t = {} for i = 1, 1e9 do t[i] = { i } end', 'not enough memory'],
    ['local s = "x" while true do s = s .. s end', 'not enough memory'],
    ['local t = {} t[1] = t return t', 'nests more than 200'],
  ])('%s', (source, message) => {
    expect(() => lua.run(source)).toThrow(message);
    expect(lua.run('return #("a"):rep(4e6) + ("a"):rep(1900):find(("a?"):rep(1900))')).toBe(
      4e6 + 1,
    );
  });

  const timed = createLua({ timeLimit: 20 });
  test.each([
    'spin()',
    'while true do pcall(spin) end',
    'return pcall(spin)',
    'while true do xpcall(spin, spin) end',
    'xpcall(error, spin)',
    'while true do coroutine.resume(coroutine.create(spin)) end',
    'local function f(n) for i = 1, n do coroutine.resume(coroutine.create(f), n - 1) end end f(50)',
    'while true do pcall(string.find, ("a"):rep(99), ("a*"):rep(30) .. "b") end',
    'table.sort({ 1, 2 }, spin)',
  ])('the time limit stops %s', (source) => {
    const spin = 'local function spin() while true do end end ';
    expect(() => timed.run(spin + source)).toThrow('the script ran for more than 20 ms');
    expect(timed.run('return 1')).toBe(1);
  });
});

describe('run', () => {
  test('passes values both ways', () => {
    const value = { list: [1, 'é', true, []], big: 'x'.repeat(100_000) };
    expect(lua.run('return ...', [value])).toEqual(value);
    const bytes = Buffer.from([0, 255]);
    expect(createLua({ binary: true }).run('return ...', [bytes])).toEqual(bytes);
  });

  test('refuses what it cannot run or convert', () => {
    expect(() => lua.run('return +')).toThrow(LuaError);
    expect(() => lua.run('return type')).toThrow('cannot return a function');
    expect(() => lua.run('', [() => 1])).toThrow('cannot pass a function');
    expect(() => createLua({ memoryLimit: 1 }).run('')).toThrow(RangeError);
  });
});

describe('the allocator', () => {
  test('blocks that are used again keep their neighbours whole, at every small size', () => {
    const churn = `local kept, seed = {}, ...
      for step = 1, 30000 do
        seed = seed * 48271 % 2147483647
        local slot, length = seed % 500, math.floor(seed / 500) % 600
        local old = kept[slot]
        if old and (old[1] ~= string.rep(old.letter, old.length) or #old ~= 1 + old.length % 20) then
          return step
        end
        local letter = string.char(65 + step % 50)
        local new = { string.rep(letter, length), letter = letter, length = length }
        for i = 1, length % 20 do new[i + 1] = i end
        kept[slot] = new
      end
      return 'whole'`;
    fc.assert(
      fc.property(fc.integer({ min: 1, max: 2 ** 30 }), (seed) => {
        expect(lua.run(churn.replace('...', `${seed}`))).toBe('whole');
      }),
      { numRuns: 3 },
    );
  });

  test('memory that small values filled is free for a large one', () => {
    const own = createLua({ memoryLimit: 60 * 2 ** 20 });
    expect(() => own.run('local t for i = 1, 1e9 do t = { t, "s" .. i } end')).toThrow(
      'not enough memory',
    );
    expect(own.run('local half = string.rep("x", 2^23) return #(half .. half)')).toBe(2 ** 24);
  });
});
