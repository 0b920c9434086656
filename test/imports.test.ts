// What dependency-cruiser's rules cannot say: it knows neither siblings nor a feature's needs.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { redis } from '../packages/server/src/redis.ts';
import { fileNames } from './sources.ts';
import { root } from './tarballs.ts';

const partsOf = (file) => relative(root, file).split(sep);

/** Each import within a package, of types too, as the paths of its two ends in parts. */
const imports = fileNames.flatMap((file) =>
  ts
    .preProcessFile(readFileSync(file, 'utf8'))
    .importedFiles.filter(({ fileName }) => fileName.startsWith('.'))
    .map(({ fileName }) => [file, join(dirname(file), fileName.replace(/\.js$/, '.ts'))])
    .map((ends) => ends.map(partsOf)),
);

function cyclesIn(graph) {
  const cycles = [];
  const seen = new Set();
  function visit(entry, path) {
    if (path.includes(entry)) cycles.push([...path.slice(path.indexOf(entry)), entry]);
    if (seen.has(entry)) return;
    seen.add(entry);
    for (const target of graph.get(entry) ?? []) visit(target, [...path, entry]);
  }
  for (const entry of graph.keys()) visit(entry, []);
  return cycles;
}

test('no two files or folders that lie side by side import each other, by any way', () => {
  const graph = new Map();
  for (const [from, to] of imports) {
    const depth = from.findIndex((part, index) => part !== to[index]) + 1;
    const [a, b] = [from, to].map((parts) => parts.slice(0, depth).join('/'));
    graph.set(a, (graph.get(a) ?? new Set()).add(b));
  }
  expect(imports.length).toBeGreaterThan(fileNames.length);
  expect(cyclesIn(graph).map((cycle) => cycle.join(' → '))).toEqual([]);
});

test("a feature's folder imports only the features that it needs", () => {
  const featureOf = ([, name, , layer, folder, file]) =>
    name === 'server' && ['commands', 'features'].includes(layer) && file ? folder : undefined;
  const reach = ({ name, needs = {} }) => [name, ...Object.values(needs).flatMap(reach)];
  const allowed = new Map(redis.features.map((feature) => [feature.name, reach(feature)]));
  const crossings = imports.filter((ends) => ends.every(featureOf));
  const undeclared = crossings.filter(
    ([from, to]) => !allowed.get(featureOf(from))?.includes(featureOf(to)),
  );
  expect(crossings.length).toBeGreaterThan(allowed.size);
  expect(undeclared.map((ends) => ends.map((parts) => parts.join('/')).join(' → '))).toEqual([]);
});

test("the server's sources have at most 12 entries at the top", () => {
  expect(readdirSync(join(root, 'packages/server/src')).length).toBeLessThanOrEqual(12);
});
