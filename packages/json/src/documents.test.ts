import { expect, onTestFinished, test } from 'vitest';
import { dice, newStore, parse, randomValue, sliceOf, stringify, stringOf } from '../test/model.ts';
import { JsonLimitError, JsonNode, JsonWriter, parseJson, quote, textOf } from './internal.ts';

const record = (i) => ({ id: i, name: `user ${i}`, tags: ['a', 'b'], about: 'x'.repeat(i % 90) });
const long = (size) => Array.from({ length: size }, (_, i) => record(i));
const wide = (size) => Object.fromEntries(long(size).map((item) => [item.name, item]));
const deep = (levels) => (levels === 0 ? 1 : { pad: long(3), next: deep(levels - 1) });

test.each([
  ['of a kilobyte', long(18)],
  ['long', long(5000)],
  ['wide', wide(5000)],
  ['deep', deep(124)],
])('a document that is %s takes under 1.5 times its text', (_, value) => {
  const { store } = newStore();
  const text = JSON.stringify(value);
  const handle = store.create(parse(text));
  expect(store.memoryOf(handle)).toBeLessThan(text.length * 1.5);
  expect(Array.from(store.pieces(handle), stringOf).join('')).toBe(text);
});

test('a change to one field of a large document writes only a few short blocks', () => {
  const { store, heap } = newStore();
  const handle = store.create(parse(JSON.stringify({ long: long(5000), wide: wide(5000) })));
  const allocate = heap.allocate.bind(heap);
  let bytes = 0;
  heap.allocate = (size) => ((bytes += size), allocate(size));
  const part = (name) => store.root(handle).member(quote(name));
  const fields = [() => part('long').element(2500), () => part('wide').member(quote('user 2500'))];
  for (const field of fields) {
    store.replace(handle, field().member(quote('id')), parse(`"${'y'.repeat(100)}"`));
    expect(field().member(quote('id')).string()).toBe('y'.repeat(100));
    store.edit(handle).remove(field()).apply();
  }
  expect(bytes).toBeGreaterThan(0);
  expect(bytes).toBeLessThan(2048);
});

test('a large document is freed and defragmented in steps', () => {
  const { store, heap, storage } = newStore();
  const text = JSON.stringify({ a: long(2000), b: [wide(2000)] });
  const handle = store.create(parse(text));
  const offered = new Set();
  heap.relocate = (block) => {
    if (offered.has(block)) return block;
    const moved = heap.duplicate(block);
    heap.free(block);
    offered.add(moved);
    return moved;
  };
  let steps = 0;
  for (let cursor = 0; (cursor = store.defragment(handle, cursor)) !== 0;) steps++;
  expect(steps).toBeGreaterThan(5);
  const moved = [...offered].reduce((sum, block) => sum + heap.sizeOf(block), 0);
  expect(moved + heap.sizeOf(handle)).toBe(heap.used);
  expect(stringOf(textOf(store.root(handle)))).toBe(text);
  storage.reclaimer.begin(store.dispose(handle));
  expect(heap.used).toBeGreaterThan(text.length / 2);
  storage.reclaimer.finish();
  expect(heap.used).toBe(0);
});

test('formatting is that of JSON.stringify, for small and large values, up to a limit', () => {
  const { store } = newStore();
  const format = { indent: sliceOf('\t'), newline: sliceOf('\n'), space: sliceOf(' ') };
  for (const value of [
    1,
    '[:,',
    [],
    { a: [], b: {}, c: [[1], null] },
    { wide: wide(60) },
    long(60),
  ]) {
    const root = store.root(store.create(parse(JSON.stringify(value))));
    const writer = new JsonWriter(format).open('{').key(quote('$')).open('[');
    const text = writer.item().value(root).item().raw('2').close(']').close('}').finish();
    expect(stringOf(text)).toBe(JSON.stringify({ $: [value, 2] }, null, '\t'));
    const { length } = JSON.stringify(value, null, '\t');
    expect(new JsonWriter(format, length).value(root).finish().length).toBe(length);
    expect(() => new JsonWriter(format, length - 1).value(root)).toThrow(JsonLimitError);
  }
});

test.each([
  ['{"a":1,"b":[2]}', '{"b":[2],"a":1}', true, true],
  ['[1,1e19]', '[1.0,10000000000000000000]', true, false],
  ['9007199254740993', '9007199254740992.0', false, false],
  ['{"a":1}', '{"a":1,"b":1}', false, false],
  ['[1]', '[1,1]', false, false],
  ['"1"', '1', false, false],
])('%s against %s', (a, b, equal, strictly) => {
  const [x, y] = [a, b].map((text) => JsonNode.over(parse(text)));
  expect([x.equals(y), y.equals(x), x.equals(y, true)]).toEqual([equal, equal, strictly]);
});

test('a stored value equals its text, and no other', () => {
  const { store } = newStore();
  const texts = [1, 2, 3, 4].map((i) => parse(stringify(randomValue(dice(i * 7919), 300))));
  for (const text of texts) {
    const root = store.root(store.create(text));
    expect(texts.filter((other) => root.equals(JsonNode.over(other)))).toEqual([text]);
  }
});

test('a long value is not read again for each level around it', () => {
  const { store } = newStore();
  const inner = JSON.stringify(Array(2000).fill(null));
  const input = sliceOf(`${'{"a":0,"a":'.repeat(120)}${inner}${'}'.repeat(120)}`);
  const { getUint8 } = DataView.prototype;
  let reads = 0;
  DataView.prototype.getUint8 = function (at) {
    reads++;
    return getUint8.call(this, at);
  };
  onTestFinished(() => void (DataView.prototype.getUint8 = getUint8));
  const text = parseJson(input);
  const handle = store.create(text);
  store.edit(handle).merge(store.root(handle), text).apply();
  expect(reads).toBeLessThan(input.length * 16);
  expect(stringOf(textOf(store.root(handle)))).toBe(
    `${'{"a":'.repeat(120)}${inner}${'}'.repeat(120)}`,
  );
});
