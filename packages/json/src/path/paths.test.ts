import fc from 'fast-check';
import { expect, test } from 'vitest';
import { newStore, parse, sliceOf, stringOf } from '../../test/model.ts';
import { textOf } from '../writer.ts';
import { MOST_HELD, STEPS_AT_START } from './limits.ts';
import { Paths } from './paths.ts';

const { store } = newStore();

/** One command's paths, with only some steps left beside those that its document earns. */
function command(text, { steps = STEPS_AT_START, limited = true, checkHeap = undefined } = {}) {
  const paths = new Paths(store, checkHeap);
  const document = store.create(parse(text));
  paths.begin(limited);
  paths.budget.spend(STEPS_AT_START - steps);
  const select = (path) => paths.select(document, paths.parse(sliceOf(path)));
  return { paths, document, select };
}

const textsOf = (nodes) => nodes.map((node) => stringOf(textOf(node)));
const get = (text, path) => `[${textsOf(command(text).select(path))}]`;

test.each([
  ['[0,1,2,3]', '$[2,-4,2,9,-9]', '[2,0,2]'],
  ['[0,1,2,3]', '$[-9:-1:2]', '[0,2]'],
  ['[0,1,2,3]', '$[99999999999999999999999:]', '[]'],
  ['{"0":1}', '$[0]', '[]'],
  ['[1]', '$.0', '[]'],
  ['{"2":1,"1":2,"__proto__":3}', '$.*', '[1,2,3]'],
  ['{"__proto__":3}', '$["__proto__","constructor"]', '[3]'],
  ['{"a\\n\\"":1}', `$['a\n"']`, '[1]'],
  ['{"b":{"a":{"a":1}},"a":2}', '..a', '[2,{"a":1},1]'],
  ['[1,2]', '$..[?@>=1]', '[1,2]'],
  ['[1]', '$[0][?@==1]', '[]'],
  ['[1,1.0,"1",true]', '$[?@==1]', '[1,1.0]'],
  ['[9007199254740992,9007199254740993]', '$[?@==9007199254740993]', '[9007199254740993]'],
  ['[18446744073709551615,-1,1e30]', '$[?@>18446744073709551614]', '[18446744073709551615,1e30]'],
  ['["\uffff","😀","a\\"","a#"]', '$[?@>"\uffff" || @<"a#"]', '["😀","a\\""]'],
  ['[{"a":1,"b":[2]},{"b":[2.0],"a":1},{"a":1}]', '$[?@==$[0]].b', '[[2],[2.0]]'],
  ['[{"a":null},{"a":false},{}]', '$[?@.a].a', '[null,false]'],
  ['[{"a":1},{}]', '$[?@.a!=1]', '[{}]'],
  ['[{}]', '$[?@.a==@.b]', '[]'],
  ['[[1,5],[1,2]]', '$[?@.*>4]', '[[1,5]]'],
  ['[{"n":1}]', '$[?@n]', '[{"n":1}]'],
  ['[1,2,3]', '$[?@==1 || @==2 && @==3]', '[1]'],
  ['[1,2,3]', '$[?(@==1 || @==2) && @>1]', '[2]'],
  ['["Al","b",1]', '$[?@=~"(?i)^a"]', '["Al"]'],
  ['{"p":"\\\\d\\n","v":["1\\n","1"]}', '$.v[?@=~$.p]', '["1\\n"]'],
])('in %s, %s finds %s', (text, path, expected) => {
  expect(get(text, path)).toBe(expected);
});

const times = (count, make) => Array.from({ length: count }, (_, i) => make(i));
const DEEP = `${'['.repeat(127)}1${']'.repeat(127)}`;
const ROWS = JSON.stringify(times(500, (id) => ({ id, name: `user ${id}`, tags: ['a', 'b'] })));

test.each([
  ['descents', DEEP, `$${'..*'.repeat(12)}.x`],
  ['unions', DEEP, `$${'[0,0,0]'.repeat(40)}.x`],
  ['nested filters', DEEP, `$${'..[?@'.repeat(60)}.x${']'.repeat(60)}`],
  ['pairs of values', ROWS, '$[?$..id == $..name]'],
  ['comparisons of whole documents', ROWS, '$[?$ != $]'],
  [
    'comparisons of long strings',
    `["${'x'.repeat(9999)}"]`,
    `$[?${times(999, () => '@<@').join('||')}]`,
  ],
  ['lookups past a long name', `{"${'x'.repeat(99_999)}":1}`, `$[${times(999, (i) => `"${i}"`)}]`],
  ['conditions', ROWS, `$[?${times(5000, () => '1==2').join('||')}]`],
])('%s that multiply are stopped', (_, text, path) => {
  expect(() => command(text, { steps: 1e5 }).select(path)).toThrow('too complex');
});

test('a document earns enough for ordinary paths, once for each command', () => {
  const { paths, select } = command(ROWS, { steps: 1e5 });
  expect(select('$..*')).toHaveLength(3000);
  expect(select('$..[?@.id > 490 && @.name =~ "9$"]')).toHaveLength(1);
  expect(() => times(100, () => select('$..*'))).toThrow('too complex');
  paths.begin();
  expect(select('$..*')).toHaveLength(3000);
});

test('a replayed command has no budget', () => {
  const path = `$${'[0,0]'.repeat(10)}`;
  expect(() => command(DEEP, { steps: 0 }).select(path)).toThrow('too complex');
  expect(command(DEEP, { steps: 0, limited: false }).select(path)).toHaveLength(1024);
});

test('the deepest path fits on the stack in the deepest document', () => {
  expect(command(DEEP).select(`$${'[?@'.repeat(127)}${']'.repeat(127)}`)).toHaveLength(1);
  expect(command(DEEP).select(`$${'..[?$'.repeat(128)}${']'.repeat(128)}`)).toHaveLength(127);
});

test('matches are counted with the values around them, unless they are only visited', () => {
  const { paths, document, select } = command(ROWS);
  select('$[*].tags[?@ == $..tags[0]]');
  expect(paths.budget.held).toBe(1 + 500 * 3);
  paths.budget.held = MOST_HELD - 100;
  let visited = 0;
  paths.visit(document, paths.parse(sliceOf('$..*')), () => void visited++);
  expect(visited).toBe(3000);
  expect(() => select('$..*')).toThrow('more than 2097152');
});

test('the heap is asked before many matches are held', () => {
  const checkHeap = (bytes) => {
    if (bytes > 1e6) throw new Error('no room');
  };
  expect(command(DEEP, { checkHeap }).select('$..*')).toHaveLength(127);
  expect(() => command(DEEP, { checkHeap }).select('$..*..*..*')).toThrow('no room');
});

test('the first match ends the search', () => {
  const { paths, document } = command(DEEP, { steps: 0 });
  expect(paths.first(document, paths.parse(sliceOf(`$${'[0,0]'.repeat(60)}`))).depth).toBe(60);
});

// The model: each part of a path is its text, and a function over plain values.
const isContainer = (value) => typeof value === 'object' && value !== null;
const children = (value) => (isContainer(value) ? Object.values(value) : []);
const descendants = (value) => [value, ...children(value).flatMap(descendants)];
const asArray = (value) => (Array.isArray(value) ? value : []);
const same = (a, b) =>
  isContainer(a) && isContainer(b)
    ? Array.isArray(a) === Array.isArray(b) &&
      children(a).length === children(b).length &&
      Object.keys(a).every((key) => same(a[key], b[key]))
    : a === b;
const less = (a, b) => typeof a === typeof b && /^[ns]/.test(typeof a) && a < b;
const atMost = (a, b) => less(a, b) || (a === b && !isContainer(a));
const COMPARISONS = {
  '==': same,
  '!=': (a, b) => !same(a, b),
  '<': less,
  '>': (a, b) => less(b, a),
  '<=': atMost,
  '>=': (a, b) => atMost(b, a),
  '=~': (a, b) => typeof a === 'string' && typeof b === 'string' && a.includes(b),
};

const name = fc.constantFrom('a', 'b', 'é');
const index = fc.integer({ min: -3, max: 3 });
const bound = fc.option(fc.oneof(index, fc.integer({ min: -50, max: 50 })), { nil: undefined });
const scalar = fc.constantFrom(null, true, false, 0, 1, -2.5, '', 'a', 'ab', '"');
const some = (item, maxLength) => fc.array(item, { minLength: 1, maxLength });

const { container, query } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, scalar, tie('container'), tie('container')),
  container: fc.oneof(
    { weight: 6, arbitrary: fc.array(tie('value'), { maxLength: 4 }) },
    { weight: 6, arbitrary: fc.dictionary(name, tie('value'), { maxKeys: 3 }) },
    // Long enough to be stored in pieces, and to put what is around it in pieces too.
    { weight: 1, arbitrary: fc.constant(Array.from({ length: 40 }, (_, i) => `${i}`.repeat(40))) },
  ),
  selector: fc.oneof(
    { maxDepth: 2 },
    fc.constant(['*', children]),
    some(name, 2).map((names) => [
      names.map((name) => `"${name}"`),
      (value) => (isContainer(value) ? names.map((name) => value[name]) : []),
    ]),
    some(index, 2).map((indexes) => [
      indexes,
      (value) => indexes.map((at) => asArray(value).at(at)),
    ]),
    fc.tuple(bound, bound, fc.constantFrom(1, 2, 11)).map(([start, end, step]) => [
      [start, end, step].join(':'),
      (value) =>
        asArray(value)
          .slice(start, end)
          .filter((_, at) => at % step === 0),
    ]),
    { weight: 2, arbitrary: tie('filter') },
  ),
  filter: tie('condition').map(([text, passes]) => [
    `?${text}`,
    (value, root) => children(value).filter((child) => passes(child, root)),
  ]),
  step: fc
    .tuple(fc.constantFrom('', '.', '..'), tie('selector'))
    .map(([dots, [text, select]]) => [
      `${dots}[${text}]`,
      (value, root) =>
        (dots === '..' ? descendants(value) : [value])
          .flatMap((each) => select(each, root))
          .filter((each) => each !== undefined),
    ]),
  query: fc
    .array(tie('step'), { maxLength: 2 })
    .map((steps) => [
      steps.map(([text]) => text).join(''),
      (value, root) =>
        steps.reduce((values, [, step]) => values.flatMap((each) => step(each, root)), [value]),
    ]),
  operand: fc.oneof(
    scalar.map((value) => [JSON.stringify(value), () => [value]]),
    { weight: 2, arbitrary: tie('query').map(([text, run]) => [`@${text}`, run]) },
    tie('query').map(([text, run]) => [`$${text}`, (_, root) => run(root, root)]),
  ),
  condition: fc.oneof(
    { maxDepth: 2 },
    fc
      .tuple(tie('operand'), fc.constantFrom(...Object.keys(COMPARISONS)), tie('operand'))
      .map(([[leftText, left], operator, [rightText, right]]) => [
        `${leftText} ${operator} ${rightText}`,
        (...at) => {
          const [lefts, rights] = [left(...at), right(...at)];
          if (lefts.length === 0 || rights.length === 0) return operator === '!=';
          return lefts.some((a) => rights.some((b) => COMPARISONS[operator](a, b)));
        },
      ]),
    tie('operand').map(([text, run]) => [text, (...at) => run(...at).length > 0]),
    fc
      .tuple(tie('condition'), fc.boolean(), tie('condition'))
      .map(([a, both, b]) => [
        `(${a[0]} ${both ? '&&' : '||'} ${b[0]})`,
        (...at) => (both ? a[1](...at) && b[1](...at) : a[1](...at) || b[1](...at)),
      ]),
  ),
}));

test('paths find what a plain model finds', () => {
  let found = 0;
  const property = fc.property(container, query, (value, [path, run]) => {
    const expected = run(value, value);
    if (path !== '' && expected.length > 0) found++;
    expect(get(JSON.stringify(value), `$${path}`), path).toBe(JSON.stringify(expected));
  });
  fc.assert(property, { seed: 19, numRuns: 1000 });
  expect(found).toBeGreaterThan(150);
});
