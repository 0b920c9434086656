import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { LuaStatus } from '../constants.ts';
import { createSandbox } from '../sandbox.ts';

const state = createSandbox({ memoryLimit: 16 * 2 ** 20 });

const PRELUDE = `local input = ...
local function hex(s) return (s:gsub('.', function(c) return ('%02x'):format(c:byte()) end)) end
local function loop(key) local t = {} t[key] = t return t end
local function json(setting, ...) local c = cjson.new() c[setting](...) return c end
local function show(ok, ...)
  local parts = {}
  for i = 1, select('#', ...) do parts[i] = tostring((select(i, ...))) end
  return (ok and '' or '! ') .. table.concat(parts, ' '):gsub('^user_script:%d+: ', '')
end`;

/** The expression's values as text, or its error behind `!`. */
function run(expression, input = '') {
  const source = `${PRELUDE} return show(pcall(function() return ${expression} end))`;
  expect(state.load(source, '@user_script')).toBe(LuaStatus.Ok);
  state.pushString(input);
  expect(state.pcall(1, 1)).toBe(LuaStatus.Ok);
  const result = state.toString(-1);
  state.pop();
  return result;
}

/** Each result is that of Redis 7.2.6 on x86-64. */
const CASES = String.raw`
cjson.encode({1, 'a', true, cjson.null, {}, {k = false}}) => [1,"a",true,null,{},{"k":false}]
cjson.encode({0.1, 1e14, 1e14 - 1, 2^63, 1e-5, 1/3}) => [0.1,1e+14,99999999999999,9.2233720368548e+18,1e-05,0.33333333333333]
cjson.encode({10000000000000.5, 10000000000001.5}) => [10000000000000,10000000000002]
json('encode_number_precision', 1).encode({2.5, 3.5, 25, 0.25}) => [2,4,2e+01,0.2]
cjson.encode('\0\127/"\n') => "\u0000\u007f\/\"\n"
hex(cjson.encode('\255')) => 22ff22
cjson.encode({[3] = 1}) => [null,null,1]
cjson.encode({[11] = 1}) => ! Cannot serialise table: excessively sparse array
json('encode_sparse_array', true).encode({[11] = 1}) => {"11":1}
cjson.encode({[2^31] = 1}) => {"2147483648":1}
cjson.encode({[true] = 1}) => ! Cannot serialise boolean: table key must be a number or string
cjson.encode(hex) => ! Cannot serialise function: type not supported
cjson.encode(1/0) => ! Cannot serialise number: must not be NaN or Inf
json('encode_invalid_numbers', true).encode({-1/0, 0/0}) => [-inf,nan]
json('encode_invalid_numbers', 'null').encode(1/0) => null
cjson.encode(loop(1)) => ! Cannot serialise, excessive nesting (1001)
json('encode_max_depth', 1e9).encode(loop(1)) => ! Cannot serialise, excessive nesting (7998)
cjson.encode(1, 2) => ! bad argument #1 to 'encode' (expected 1 argument)
cjson.encode_sparse_array() => false 2 10
cjson.encode_keep_buffer('x') => ! bad argument #1 to 'encode_keep_buffer' (invalid option 'x')
cjson.encode_number_precision(15) => ! bad argument #1 to 'encode_number_precision' (expected integer between 1 and 14)
unpack(cjson.decode('[+1, 0x1.8p4, -inf, 01, 1., -0, 1e2]')) => 1 24 -inf 1 1 -0 100
json('decode_invalid_numbers', false).decode('01') => ! Expected value but found invalid number at character 1
cjson.decode('null') == cjson.null => true
hex(cjson.decode('"\\u0000\\u00e9\\ud83d\\ude00\\t"')) => 00c3a9f09f988009
cjson.decode('"a\\ud800"') => ! Expected value but found invalid unicode escape code at character 3
cjson.decode('["ab') => ! Expected value but found unexpected end of string at character 5
cjson.decode('[1,]') => ! Expected value but found T_ARR_END at character 4
cjson.decode('{"a" 1}') => ! Expected colon but found T_NUMBER at character 6
cjson.decode('1 x') => ! Expected the end but found invalid token at character 3
cjson.decode('1\0') => ! JSON parser does not support UTF-16 or UTF-32
cjson.decode(('['):rep(1001)) => ! Found too many nested data structures (1001) at character 1001
json('decode_max_depth', 1e9).decode(('['):rep(1e5)) => ! Found too many nested data structures (7999) at character 7999
hex(cmsgpack.pack(127, 128, -32, -33, 65536, 2^32)) => 7fcc80e0d0dfce00010000cf0000000100000000
hex(cmsgpack.pack(2^63, -2^63, 0.5, 0.1)) => ca5f000000d38000000000000000ca3f000000cb3fb999999999999a
hex(cmsgpack.pack({}, {[2] = 1}, cjson.null, hex)) => 90810201c0c0
cmsgpack.pack(loop(1)) == ('\145'):rep(16) .. '\192' => true
cmsgpack.pack() => ! bad argument #0 to 'pack' (MessagePack pack needs input.)
cmsgpack.unpack('\207' .. ('\255'):rep(8)) => -1
cmsgpack.unpack('\196\1a') => ! Bad data format in input.
cmsgpack.unpack('\221\255\255\255\255') => ! Missing bytes in input.
cmsgpack.unpack('\129\192\1') => ! table index is nil
#cmsgpack.unpack(('\145'):rep(3999) .. '\1') => 1
cmsgpack.unpack(('\145'):rep(1e5)) => ! stack overflow (in function mp_decode_to_lua_array)
cmsgpack.unpack_one('\1\2\3', 2) => -1 3
cmsgpack.unpack_limit('\5\6\7', 2) => 2 5 6
cmsgpack.unpack_one('\1', 2) => ! Start offset 2 greater than input length 1.
struct.size('bBhHlLTiIfdxc'), struct.size('!bd'), struct.size('!bi3') => 52 16 6
hex(struct.pack('>i9<Lhsc2', -2, 2^63, 258, 'a', 'xyz')) => 00fffffffffffffffe0000000000000080020161007879
struct.unpack('bc0>hs', '\2ab\255\254c\0') => ab -2 c 8
struct.unpack('bc0', '\255abc') => ! bad argument #2 to 'unpack' (data string too short)
struct.unpack('s', 'abc') => ! unfinished string in data
struct.unpack(('b'):rep(8000), ('a'):rep(8000)) => ! stack overflow (too many results)
struct.pack('c3', 'ab') => ! bad argument #3 to 'pack' (string too short)
struct.pack('i') => ! bad argument #2 to 'pack' (number expected, got nil)
struct.size('i33') => ! integral size 33 is larger than limit of 32
struct.size('=') => ! bad argument #1 to 'size' (invalid format option '=')
bit.tobit(2^32 + 1.5), bit.tobit(2.5), bit.tobit(2^31), bit.tobit(1e20) => 2 2 -2147483648 2025163840
bit.band(7, 6, 12), bit.bor(1, 2), bit.bxor(3, 1), bit.bnot(0), bit.bswap(1) => 4 3 2 -1 16777216
bit.lshift(1, 33), bit.rshift(-1, 28), bit.arshift(-16, 2), bit.rol(2^31, 1), bit.ror(2, 1) => 2 15 -4 1 1
bit.tohex(255), bit.tohex(255, -4), bit.tohex(255, -2^31) => 000000ff 00FF 000000FF
bit.band() => ! bad argument #1 to 'band' (number expected, got no value)
`;

test.each(
  CASES.trim()
    .split('\n')
    .map((line) => line.split(' => ')),
)('%s', (expression, expected) => {
  expect(run(expression)).toBe(expected);
});

const binary = fc.uint8Array({ maxLength: 300 }).map((b) => Buffer.from(b).toString('latin1'));

describe('round trips', () => {
  test('JSON keeps its shape through both codecs', () => {
    const leaf = fc.oneof(fc.integer(), fc.boolean(), fc.string({ unit: 'binary' }));
    const nest = (inner) =>
      fc.oneof(inner, fc.array(inner, { minLength: 1 }), fc.dictionary(fc.string(), inner));
    fc.assert(
      fc.property(nest(nest(leaf)), (value) => {
        const text = Buffer.from(JSON.stringify(value)).toString('latin1');
        const back = run('cjson.encode(cmsgpack.unpack(cmsgpack.pack(cjson.decode(input))))', text);
        expect(JSON.parse(Buffer.from(back, 'latin1').toString())).toEqual(value);
      }),
    );
  });

  test.each([
    'cjson.decode(cjson.encode(input))',
    'cmsgpack.unpack(cmsgpack.pack(input))',
    "(struct.unpack('Hc0', struct.pack('Hc0', #input, input)))",
  ])('bytes survive %s', (expression) => {
    fc.assert(fc.property(binary, (bytes) => run(expression, bytes) === bytes));
    const long = '\0\xff"a'.repeat(16_000);
    expect(run(expression, long) === long).toBe(true);
  });

  test('MessagePack keeps every number', () => {
    const same = 'cmsgpack.unpack(cmsgpack.pack(tonumber(input))) == tonumber(input)';
    const number = fc.oneof(fc.double({ noNaN: true }), fc.maxSafeInteger(), fc.integer());
    fc.assert(fc.property(number, (value) => run(same, String(value)) === 'true'));
  });
});

test.each([
  ['cjson.decode(input)', /^(Expected|JSON parser)/],
  ['cmsgpack.unpack(input)', /^(Missing bytes|Bad data|table index)/],
  ['struct.unpack(input, input)', /^(bad argument|integral size|alignment|unfinished|format)/],
])('%s answers garbage with a value or its own error', (call, refusal) => {
  fc.assert(
    fc.property(fc.oneof(binary, fc.string()), (garbage) => {
      const result = run(`select('#', ${call})`, garbage);
      expect(result.replace(/^! /, '')).toMatch(result.startsWith('!') ? refusal : /^\d+$/);
    }),
  );
});

test.each(['cjson.encode', 'cmsgpack.pack'])('%s stops at the memory cap', (encode) => {
  const huge = "(function(t) for i = 1, 15 do t = {t, t, t} end return t end)(('x'):rep(999))";
  for (let round = 0; round < 8; round++) {
    expect(run(`${encode}(${huge})`)).toBe('! not enough memory');
    expect(run(`#${encode}(input) > #input`, 'x'.repeat(2 ** 20))).toBe('true');
  }
});

test('cjson.new leaves nothing behind', () => {
  state.collectGarbage();
  const before = state.memoryUsed();
  run('(function() for i = 1, 2000 do cjson.new() end end)()');
  state.collectGarbage();
  expect(state.memoryUsed() - before).toBeLessThan(20_000);
});
