import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decodeUtf8, utf8Of } from '../text/strings.ts';
import { PathError } from './errors.ts';
import { parsePath } from './parse.ts';
import { Paths } from './paths.ts';
import { parseSimple } from './simple.ts';

const parse = (text) => new Paths(undefined).parse(typeof text === 'string' ? utf8Of(text) : text);
const plain = (key) => (typeof key === 'object' ? JSON.parse(decodeUtf8(key)) : key);
const keysOf = (path) => path.query.keys?.map(plain);

test.each([
  ['$', false, '$', []],
  ['.', true, '$', []],
  ['a.b', true, '$.a.b', ['a', 'b']],
  ['.a[-1]', true, '$.a[-1]', ['a', -1]],
  ['[0]["x y"]', true, '$.[0]["x y"]', [0, 'x y']],
  ['$a', true, '$.$a', ['$a']],
  ['$.0.a-b:c/#%^+~`', false, '$.0.a-b:c/#%^+~`', ['0', 'a-b:c/#%^+~`']],
  ['$. a .[ -0 ] ', false, '$. a .[ -0 ] ', ['a', 0]],
  [String.raw`$['\'"']["\\"]`, false, String.raw`$['\'"']["\\"]`, [`'"`, '\\']],
  ['$["é\n"][""]', false, '$["\xc3\xa9\n"][""]', ['é\n', '']],
  ['..a', true, '$..a', undefined],
])('%j is read', (given, legacy, text, keys) => {
  const path = parse(given);
  expect([path.legacy, path.text, keysOf(path)]).toEqual([legacy, text, keys]);
});

test('a path knows its last step and its parent', () => {
  expect([plain(parse('$.a[2].b').last), keysOf(parse('$.a[2].b').parent)]).toEqual([
    'b',
    ['a', 2],
  ]);
  expect(parse('a').parent.isRoot).toBe(true);
  expect(parse('$.*[3]')).toMatchObject({ last: 3, isStatic: false, parent: { isRoot: false } });
  for (const text of ['$', '$..a', '$.a.*', '$[0,1]']) expect(parse(text).parent).toBeUndefined();
});

test.each([
  ['', 2],
  ['$.', 2],
  ['$...a', 3],
  ['$.a b', 4],
  ['$.é', 2],
  ['a[', 4],
  ['$[01]', 3],
  ['$[0,"a"]', 4],
  ['$[::-1]', 4],
  ['$[::0]', 4],
  ['$["a]', 5],
  ['$["\\n"]', 4],
  ['$[?(@.a]', 7],
  ['$[?@.a==]', 8],
  ['$[?@.a=1]', 6],
  ['$[?@==1e3]', 7],
  ['$[?!@.a]', 3],
  ['$[?(process.exit())]', 4],
])('%j is refused at %i', (text, position) => {
  expect(() => parse(text)).toThrow(`Error occurred at position ${position}, expected one of`);
});

test('a path is UTF-8, and has a limit of length and of nesting', () => {
  const bytes = utf8Of('$["x"]');
  bytes.view.setUint8(bytes.start + 3, 0xff);
  expect(() => parse(bytes)).toThrow('UTF-8');
  expect(keysOf(parse(`$.${'a'.repeat(65_534)}`))).toHaveLength(1);
  expect(() => parse(`$.${'a'.repeat(65_535)}`)).toThrow('longer than 65536');
  const nested = (depth) => `$${'[?@'.repeat(depth)}${']'.repeat(depth)}`;
  expect(parse(nested(128)).isStatic).toBe(false);
  expect(() => parse(nested(129))).toThrow('deeper than 128');
  expect(() => parse(`$[?${'('.repeat(60_000)}`)).toThrow('deeper than 128');
});

test('the cache is bounded, and keeps nothing of a request', () => {
  const paths = new Paths(undefined);
  const bytes = utf8Of('$..a');
  const path = paths.parse(bytes);
  bytes.view.setUint8(bytes.start + 3, 0x62);
  expect(paths.parse(utf8Of('$..a'))).toBe(path);
  expect([path.text, plain(path.query.steps[1].names[0])]).toEqual(['$..a', 'a']);
  for (let i = 0; i < 100; i++) paths.parse(utf8Of(`$..a${i}`));
  expect(paths.parse(utf8Of('$..a'))).not.toBe(path);
});

test('any text is a path or gets an error, and the quick parser agrees with the whole one', () => {
  const pieces = [...`$.[]"'\\-01a_:*?@()=&, é`, '.a', '[0]', '[-12]', '["b"]', "['c']", '.b1'];
  const paths = new Paths(undefined);
  let simple = 0;
  const text = fc.string({ unit: fc.constantFrom(...pieces, ...pieces.slice(-6)), maxLength: 5 });
  const property = fc.property(fc.constantFrom('', '$'), text, (start, rest) => {
    const bytes = utf8Of(start + rest);
    const quick = parseSimple(bytes);
    if (quick === undefined) {
      try {
        paths.parse(bytes);
      } catch (error) {
        expect(error).toBeInstanceOf(PathError);
      }
      return;
    }
    simple++;
    const whole = parsePath(bytes);
    expect([quick.legacy, quick.text, keysOf(quick)]).toEqual([
      whole.legacy,
      whole.text,
      keysOf(whole),
    ]);
  });
  fc.assert(property, { seed: 19, numRuns: 3000 });
  expect(simple).toBeGreaterThan(300);
});
