import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { sliceOf } from '@tiny-redis/resp/internal';
import { reasonOf } from '../base/reason.ts';
import { matchesGlob } from '../base/text/glob.ts';
import { quote } from './config-error.ts';
import { readText, wordsOf, type FileText } from './file-text.ts';
import { OBSOLETE_NAMES } from './other-names.ts';
import type { Schema } from './schema.ts';
import { errorAt, type Place, type Statement } from './statement.ts';
import { unknownDirective } from './unknown-names.ts';

const MAX_INCLUDE_DEPTH = 16;
const MAX_INCLUDED_FILES = 1000;
const WILDCARD = /[*?[]/;

/** The paths that a pattern matches, in order of name. As in a shell, `*` passes over dot files. */
function expand(pattern: string): string[] {
  if (!WILDCARD.test(pattern) || existsSync(pattern)) return [pattern];
  const leaf = basename(pattern);
  const matches = (name: string): boolean =>
    (leaf.startsWith('.') || !name.startsWith('.')) &&
    matchesGlob(sliceOf(leaf), sliceOf(name), false);
  return expand(dirname(pattern))
    .filter((folder) => statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    .flatMap((folder) =>
      readdirSync(folder)
        .filter(matches)
        .sort()
        .map((name) => join(folder, name)),
    );
}

/** Gathers the statements of configuration files, and of those that they include. */
export class FileReader {
  readonly statements: Statement[] = [];

  /** Redis moves into `dir` as it reads that line, so later relative paths start there. */
  private folder = '.';
  private depth = 0;
  private includedFiles = 0;

  constructor(private readonly schema: Schema) {}

  /** `source` is a path or a descriptor, and `file` is what errors call it. */
  read(source: string | number, file: string, from?: Place): void {
    let text: FileText;
    try {
      text = readText(source);
    } catch (error) {
      throw errorAt(from, `Cannot read ${quote(file)}: ${reasonOf(error)}`);
    }
    this.readLines(text.lines, file);
  }

  readLines(lines: readonly string[], file: string): void {
    lines.forEach((line, index) => {
      const place = { file, line: index + 1, included: this.depth > 0 };
      const [name, ...words] = at(place, () => wordsOf(line));
      if (name !== undefined) this.readLine(name, words, place);
    });
  }

  /** Reads the files that the words of an `include` name. */
  include(words: readonly string[], place?: Place): void {
    if (words.length !== 1) throw errorAt(place, 'include takes one value, <path>.');
    if (this.depth === MAX_INCLUDE_DEPTH) {
      const problem = `Includes nest more than ${MAX_INCLUDE_DEPTH} deep.`;
      throw errorAt(place, `${problem} Does a file include itself?`);
    }
    this.depth++;
    for (const path of at(place, () => expand(resolve(this.folder, words[0])))) {
      if (++this.includedFiles > MAX_INCLUDED_FILES) {
        throw errorAt(place, `More than ${MAX_INCLUDED_FILES} files are included.`);
      }
      this.read(path, path, place);
    }
    this.depth--;
  }

  add(statement: Statement): void {
    if (statement.directive.key === 'dir') this.folder = statement.words[0] ?? '.';
    this.statements.push(statement);
  }

  private readLine(typed: string, words: string[], place: Place): void {
    const name = typed.toLowerCase();
    const directive = this.schema.byName.get(name);
    if (directive) this.add({ directive, words, place });
    else if (name === 'include') this.include(words, place);
    else if (!OBSOLETE_NAMES.includes(name)) {
      throw errorAt(place, unknownDirective(this.schema, typed));
    }
  }
}

function at<T>(place: Place | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    throw errorAt(place, reasonOf(error));
  }
}
