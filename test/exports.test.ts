// What a main entry exports has to last, so nothing joins or leaves it without its README.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { options } from './sources.ts';
import { published } from './tarballs.ts';

const entryOf = (folder) => join(folder, 'src/index.ts');
const entries = published.map(({ folder }) => entryOf(folder));
const program = ts.createProgram(entries, { ...options, noLib: true, types: [] });
const checker = program.getTypeChecker();

function exported(folder) {
  const entry = checker.getSymbolAtLocation(program.getSourceFile(entryOf(folder)));
  return checker.getExportsOfModule(entry).map(({ name }) => name);
}

function listed(folder) {
  const readme = readFileSync(join(folder, 'README.md'), 'utf8');
  const sentence = /^The (?:exports are|only export is) [^.]*/m.exec(readme);
  if (!sentence) throw new Error('No line of the README begins "The exports are".');
  return [...sentence[0].matchAll(/`(\w+)`/g)].map((match) => match[1]);
}

test.each(published.map(({ name, folder }) => [name, folder]))(
  '%s exports the values and types that its README lists',
  (_, folder) => expect(exported(folder).sort()).toEqual(listed(folder).sort()),
);
