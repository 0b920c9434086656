import fc from 'fast-check';
import { expect, test } from 'vitest';
import { modelOf, parse, sliceOf, stringify, stringOf } from '../../test/model.ts';
import { JsonNode, JsonSyntaxError, parseJson } from '../internal.ts';

const canonical = (text) => stringOf(parse(text));
const SEEDED = { seed: 19, numRuns: 400 };

test.each([
  [' [ 1 ,\t{ "a" :\r\n2 } , [ ] , { } ] ', '[1,{"a":2},[],{}]'],
  ['[9223372036854775807,-9223372036854775808,18446744073709551615,9007199254740993]'],
  ['[18446744073709551616,-9223372036854775809]', '[1.8446744073709552e19,-9.223372036854776e18]'],
  ['[1.0,1.50,1e2,1E+2,-0,-0.0,0.000,1e-400]', '[1.0,1.5,100.0,100.0,-0.0,-0.0,0.0,0.0]'],
  ['[1e15,1e16,0.00001,0.000001,1.5e300]', '[1000000000000000.0,1e16,0.00001,1e-6,1.5e300]'],
  ['[0.30000000000000004,0.10000000000000001]', '[0.30000000000000004,0.1]'],
  [
    '"\\u0041\\/\\u00e9\\u20AC\\ud83d\\ude00\\u000A\\u001F\\u0022\x7f"',
    '"A/é€😀\\n\\u001f\\"\x7f"',
  ],
  ['{"a" :1,"a":2}', '{"a":2}'],
  ['{"abcé":1,"abcé" :2}', '{"abcé":2}'],
  ['{"2":0,"1":0,"__proto__":{"a":1},"":0}'],
  ['{"a":1,"b":{"a":1,"a":[2]},"a":3,"\\u0061":4}', '{"a":4,"b":{"a":[2]}}'],
])('%s is kept as it should be', (text, expected = text) => {
  expect(canonical(text)).toBe(expected);
});

test.each([
  ['', 'EOF while parsing a value at line 1 column 0'],
  ['hello', 'expected value at line 1 column 1'],
  ['nul', 'EOF while parsing a value at line 1 column 3'],
  ['trUe', 'expected ident at line 1 column 3'],
  ['[', 'EOF while parsing a list at line 1 column 1'],
  ['{', 'EOF while parsing an object at line 1 column 1'],
  ['[1,]', 'trailing comma at line 1 column 4'],
  ['{"a":1,}', 'trailing comma at line 1 column 8'],
  ['{\n  a:1}', 'key must be a string at line 2 column 3'],
  ['{"a" 1}', 'expected `:` at line 1 column 6'],
  ['[1 2]', 'expected `,` or `]` at line 1 column 4'],
  ['{"a":1]', 'expected `,` or `}` at line 1 column 7'],
  ['1 1', 'trailing characters at line 1 column 3'],
  ['01', 'invalid number at line 1 column 2'],
  ['1.e1', 'invalid number at line 1 column 3'],
  ['1e999', 'number out of range at line 1 column 5'],
  ['"a', 'EOF while parsing a string at line 1 column 2'],
  ['"\\x"', 'invalid escape at line 1 column 3'],
  ['"\\udc00"', 'lone leading surrogate in hex escape at line 1 column 7'],
  ['"\\ud800"', 'unexpected end of hex escape at line 1 column 8'],
  ['"\t"', 'control character (\\u0000-\\u001F) found while parsing a string at line 1 column 2'],
  ['['.repeat(128), 'recursion limit exceeded at line 1 column 128'],
])('%j is refused with its place', (text, message) => {
  expect(() => parse(text)).toThrow(new JsonSyntaxError(message));
});

test('a canonical argument of a request is not copied', () => {
  const input = sliceOf('{"éa":0,"éb":[1,-2.5,"é\\n",true],"b":{"a":null}}\r\n*1');
  input.length -= 4;
  expect(parseJson(input)).toEqual({ ...input, depth: 2 });
  expect(parseJson(input).view).toBe(input.view);
});

test.each([3, 40, 600, 5000])('a repeated name is found among %i', (size) => {
  const members = Array.from({ length: size }, (_, i) => `"name${i}":${i}`).join();
  expect(canonical(`{${members}}`)).toBe(`{${members}}`);
  expect(canonical(`{${members},"name1":7}`)).toBe(`{${members.replace(':1,', ':7,')}}`);
  expect(parse(`{"name1":[[]],${members}}`).depth).toBe(1);
});

test('a number has one spelling, which keeps its value', () => {
  const number = fc.oneof(
    fc.stringMatching(/^-?(0|[1-9][0-9]{0,21})(\.0{0,7}[0-9]{1,12})?([eE][+-]?[0-9]{1,2})?$/),
    fc.stringMatching(/^-?(0|[1-9][0-9]{0,8})\.0{0,6}[0-9]{1,9}$/),
    fc.double({ noNaN: true, noDefaultInfinity: true }).map(String),
  );
  const check = (text) => {
    const value = modelOf(JsonNode.over(parse(text)));
    expect(value).toBe(typeof value === 'bigint' ? BigInt(text) : Number(text));
    expect(canonical(text)).toBe(stringify(value));
  };
  fc.assert(fc.property(number, check), SEEDED);
});

test('damaged text is taken exactly if JSON.parse takes it, whatever lies behind it', () => {
  const bytes = [...Buffer.from('"\\,:[]{} 0-.eu\n\0'), 0x80, 0xc0, 0xe0, 0xed, 0xf4, 0xff];
  const damage = fc.array(fc.tuple(fc.nat(), fc.constantFrom(...bytes)), { maxLength: 2 });
  const after = fc.constantFrom('', '\r\n', '\r\n"]', '\n]}1', '1"]}');
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  const json = fc.jsonValue({ stringUnit: 'binary', maxDepth: 3 });
  const check = (value, indent, changes, lost, after) => {
    const whole = Buffer.from(JSON.stringify(value, null, indent));
    for (const [at, byte] of changes) whole[at % whole.length] = byte;
    const input = Uint8Array.from(whole.subarray(0, whole.length - lost));
    const { buffer } = Uint8Array.from([...input, ...Buffer.from(after)]);
    const slice = { view: new DataView(buffer), start: 0, length: input.length };
    let expected;
    try {
      expected = JSON.parse(decoder.decode(input), (_, item) => {
        if (item === Infinity || item === -Infinity) throw new RangeError('too large');
        return item;
      });
    } catch {
      expect(() => parseJson(slice)).toThrow(JsonSyntaxError);
      return;
    }
    const text = parseJson(slice);
    expect(JSON.stringify(JSON.parse(stringOf(text)))).toBe(JSON.stringify(expected));
    expect(stringOf(text)).toBe(stringify(modelOf(JsonNode.over(text))));
  };
  fc.assert(
    fc.property(json, fc.nat(1), damage, fc.constantFrom(0, 0, 0, 1, 3), after, check),
    SEEDED,
  );
});

test('repeated names at any level are settled as a Map settles them', () => {
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 3 },
      fc.nat(99).map((n) => [`${n}`, BigInt(n)]),
      tie('array'),
      tie('object'),
    ),
    array: tie('value').map(([text, model]) => [`[${text},[]]`, [model, []]]),
    object: fc
      .array(fc.tuple(fc.constantFrom('', 'a', 'four', 'long name', 'né', 'nè'), tie('value')), {
        maxLength: 8,
      })
      .map((members) => [
        `{${members.map(([name, [text]]) => `"${name}"${text < '5' ? ' ' : ''}:${text}`).join()}}`,
        new Map(members.map(([name, [, model]]) => [name, model])),
      ]),
  }));
  const check = ([text, model]) => void expect(canonical(text)).toBe(stringify(model));
  fc.assert(fc.property(value, check), { seed: 19, numRuns: 100 });
});
