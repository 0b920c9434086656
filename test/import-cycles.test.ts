// In a cycle, one module runs before another that it imports, and finds that one's constants unset.
import { readFileSync } from 'node:fs';
import { relative } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { fileNames, options } from './sources.ts';
import { root } from './tarballs.ts';

/** Only `import type` and `export type` are erased: `import { type A }` still loads its file. */
function loadsFile(statement) {
  if (ts.isImportDeclaration(statement)) return !statement.importClause?.isTypeOnly;
  return ts.isExportDeclaration(statement) && statement.moduleSpecifier && !statement.isTypeOnly;
}

function importsOf(file) {
  const source = ts.createSourceFile(file, readFileSync(file, 'utf8'), ts.ScriptTarget.Latest);
  return source.statements
    .filter(loadsFile)
    .map(({ moduleSpecifier }) => ts.resolveModuleName(moduleSpecifier.text, file, options, ts.sys))
    .map(({ resolvedModule }) => resolvedModule?.resolvedFileName)
    .filter((target) => fileNames.includes(target));
}

function cyclesIn(graph) {
  const cycles = [];
  const seen = new Set();
  function visit(file, path) {
    if (path.includes(file)) cycles.push([...path.slice(path.indexOf(file)), file]);
    if (seen.has(file)) return;
    seen.add(file);
    for (const target of graph.get(file)) visit(target, [...path, file]);
  }
  for (const file of graph.keys()) visit(file, []);
  return cycles;
}

test('no source file imports itself at run time, by any way', () => {
  const graph = new Map(fileNames.map((file) => [file, importsOf(file)]));
  expect([...graph.values()].flat().length).toBeGreaterThan(graph.size);
  const describe = (cycle) => cycle.map((file) => relative(root, file)).join(' → ');
  expect(cyclesIn(graph).map(describe)).toEqual([]);
});
