import { textOf } from '@tiny-redis/resp/internal';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { encodeCommand } from '../../../../test/request.ts';
import { Args } from '../../../core/dispatch/args.ts';
import { CommandReader } from './command-reader.ts';
import { Damage } from './damage.ts';
import { formatManifest, liveFiles, parseManifest } from './manifest.ts';

const RUNS = { seed: 5, numRuns: 400 };
const word = fc.uint8Array({ maxLength: 12 }).map((bytes) => Buffer.from(bytes).toString('latin1'));
const commands = fc.array(fc.array(word, { minLength: 1, maxLength: 40 }), { maxLength: 6 });
const edits = fc.array(fc.tuple(fc.nat(), fc.nat(3), word), { minLength: 1, maxLength: 3 });
const encode = (list) => list.map((words) => encodeCommand(words)).join('');

function mutate(text, changes) {
  return changes.reduce((result, [place, cut, insert]) => {
    const at = place % (result.length + 1);
    return result.slice(0, at) + insert.slice(0, 2) + result.slice(at + cut);
  }, text);
}

function read(text) {
  const file = Buffer.from(text, 'latin1');
  const reader = new CommandReader((into, at) => file.copy(into, 0, at), 0, file.length);
  const args = new Args();
  const found = [];
  while (reader.next()) {
    args.load(reader);
    found.push(args.from(0).map(textOf));
  }
  return { found, offset: reader.offset, held: reader.view.byteLength };
}

test('a log cut anywhere gives the commands before the cut', () => {
  const property = fc.property(commands, fc.nat(), (list, place) => {
    const text = encode(list);
    const cut = place % (text.length + 1);
    const whole = list.filter((_, i) => encode(list.slice(0, i + 1)).length <= cut);
    expect(read(text.slice(0, cut))).toMatchObject({ found: whole, offset: encode(whole).length });
  });
  fc.assert(property, RUNS);
});

test('a damaged log gives an error within it, or commands that it does hold', () => {
  const property = fc.property(commands, edits, (list, changes) => {
    const text = mutate(encode(list), changes);
    let result;
    try {
      result = read(text);
    } catch (error) {
      expect(error).toBeInstanceOf(Damage);
      return void expect(error.offset).toBeLessThanOrEqual(text.length);
    }
    for (const each of result.found.flat()) expect(text).toContain(`${each.length}\r\n${each}\r\n`);
    expect(result.held).toBeLessThanOrEqual(text.length);
  });
  fc.assert(property, RUNS);
});

test('commands and annotations may straddle reads', () => {
  const list = [70_000, 65_500, 0, 300_000].map((size) => ['SET', 'k', 'x'.repeat(size)]);
  list.push(['RPUSH', ...Array.from({ length: 30_000 }, (_, i) => `${i}`)]);
  expect(read(list.map((words) => `#TS:1\r\n${encode([words])}`).join('')).found).toEqual(list);
});

test('a claimed length takes no memory', () => {
  const text = `*2000000000\r\n$2000000000\r\n${'x'.repeat(200_000)}`;
  expect(read(text)).toEqual({ found: [], offset: 0, held: 65_536 });
  expect(() => read('*1\r\n$99999999999\r\n')).toThrow('out of range');
});

const manifests = fc
  .uniqueArray(fc.string({ unit: 'grapheme', maxLength: 8 }), { minLength: 2, maxLength: 5 })
  .map((names) => {
    const [base, old, ...increments] = names.map((name, i) => ({
      name: `${i}${name.replace(/[/\\\0]/g, '"')}`,
      sequence: i + 1,
    }));
    return { base, increments, history: [old] };
  });

test('a manifest reads back, whatever its files are called', () => {
  const property = fc.property(manifests, (manifest) => {
    expect(parseManifest(formatManifest(manifest))).toEqual(manifest);
  });
  fc.assert(property, RUNS);
});

test('a damaged manifest gives an error, or names inside its folder', () => {
  const property = fc.property(manifests, edits, (manifest, changes) => {
    let parsed;
    try {
      parsed = parseManifest(mutate(formatManifest(manifest), changes));
    } catch (error) {
      return void expect(error).toBeInstanceOf(Damage);
    }
    for (const { name } of [...liveFiles(parsed), ...parsed.history]) {
      expect(name).not.toMatch(/[/\\]|^\.{0,2}$/);
    }
  });
  fc.assert(property, RUNS);
});

test.each([
  ['', 'lists no data'],
  ['file a seq 1 type b', 'cut off'],
  ['file ../a seq 1 type b\n', 'plain file name'],
  ['file a seq x type b\n', 'sequence number'],
  ['file a seq 1 type q\n', 'file type'],
  ['file a seq 1 type b\nfile b seq 2 type b\n', 'second base'],
  ['file a seq 2 type i\nfile b seq 1 type i\n', 'out of order'],
  ['file a seq 1 type b\nfile a seq 1 type h\n', 'twice'],
])('the manifest %j is refused', (text, cause) => {
  expect(() => parseManifest(text)).toThrow(cause);
});
