/** Plain values to compare with: Maps for objects, bigints for integers and numbers for floats. */
import { bytesAt, Keyspace, sliceOver } from '@tiny-redis/keyspace/internal';
import { floatText, JsonDocuments, parseJson } from '../src/internal.ts';

export const stringOf = ({ view, start, length }) =>
  Buffer.from(bytesAt(view, start, length)).toString();

export const sliceOf = (text) => sliceOver(Buffer.from(text));
export const parse = (text) => parseJson(sliceOf(text));

export function newStore() {
  const { storage } = new Keyspace({ clock: { now: 0 }, databases: 1, seed: 1 });
  return { storage, heap: storage.heap, store: new JsonDocuments(storage) };
}

export function stringify(value) {
  if (value instanceof Map) {
    return `{${[...value].map(([name, item]) => `${JSON.stringify(name)}:${stringify(item)}`).join()}}`;
  }
  if (Array.isArray(value)) return `[${value.map(stringify).join()}]`;
  if (typeof value === 'bigint') return String(value);
  return typeof value === 'number' ? floatText(value) : JSON.stringify(value);
}

export function childrenOf(node) {
  const children = [];
  for (let child = node.first(); child; child = child.next()) children.push(child);
  return children;
}

export function modelOf(node) {
  switch (node.kind) {
    case 'object':
      return new Map(childrenOf(node).map((child) => [stringOf(child.name()), modelOf(child)]));
    case 'array':
      return childrenOf(node).map(modelOf);
    case 'integer':
      return BigInt(node.number().value);
    case 'number':
      return node.number().value;
    case 'string':
      return node.string();
    case 'boolean':
      return node.boolean();
    default:
      return null;
  }
}

/** Draws whole numbers below a bound. Values of kilobytes are too slow to draw from arbitraries. */
export function dice(seed) {
  let state = seed | 1;
  return (bound) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * bound);
  };
}

const PIECES = ['a', 'word', '"', '\\', '\u0001', '\n', 'é', '😀', ']', '}', ',', ':', '{'];

export function randomName(roll) {
  if (roll(20) === 0) return ['', '__proto__', 'n'.repeat(300)][roll(3)];
  return `${roll(4) === 0 ? PIECES[roll(PIECES.length)] : ''}${roll(500)}`;
}

/** A value of roughly so many parts. */
export function randomValue(roll, parts, depth = 0) {
  if (parts <= 1 || depth > 6) {
    const length = [0, 1, 3, 20, 62, 200, 2][roll(7)] + (roll(100) === 0 ? 2500 : 0);
    return [
      () => null,
      () => roll(2) === 0,
      () => BigInt(roll(2000) - 1000) ** BigInt(1 + roll(6)),
      () => (roll(2000) - 1000) / 8,
      () => PIECES[roll(PIECES.length)] + 'x'.repeat(length),
      () => (roll(2) === 0 ? [] : new Map()),
    ][roll(6)]();
  }
  const size = 1 + roll(roll(2) === 0 ? parts : Math.min(parts, 4));
  const items = Array.from({ length: size }, () => randomValue(roll, parts / size, depth + 1));
  return roll(2) === 0 ? items : new Map(items.map((item) => [randomName(roll), item]));
}
