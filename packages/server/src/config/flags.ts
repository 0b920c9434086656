import { resolve } from 'node:path';
import { ConfigError, quote } from './config-error.ts';
import type { KeyedDirective } from './directive.ts';
import { splitQuoted } from './file-text.ts';
import { FileReader } from './file.ts';
import { OBSOLETE_NAMES } from './other-names.ts';
import type { Schema } from './schema.ts';
import { settingsOf } from './statement.ts';
import { unknownFlag } from './unknown-names.ts';

const STANDARD_INPUT = 0;

interface Flag {
  readonly name: string;
  readonly words: string[];
  /** Only spaces followed the name, which is an empty value unless another argument gives one. */
  readonly blank?: boolean;
}

/** What a command line asks for. */
export interface Invocation<Values> {
  readonly settings: Partial<Values>;
  /** The configuration file's absolute path, if one was named. */
  readonly file?: string;
}

/** Reads `--name`, and also `--name=value` and `--name value` given as one argument. */
function readFlag(schema: Schema, argument: string): Flag | undefined {
  const match = /^--([^=\s]*)(?:(=|\s+)(.*))?$/s.exec(argument);
  if (!match) return undefined;
  const [, name, separator, rest] = match;
  if (separator === undefined) return { name, words: [] };
  if (separator === '=') return { name, words: [rest] };
  // This is a line of a file. Where it would be a wrong one, the rest of it is the value.
  const words = splitQuoted(rest) ?? [rest];
  const fits = words.length <= 1 || findDirective(schema, { name })?.type.takesManyWords === true;
  return { name, words: fits ? words : [rest], blank: words.length === 0 };
}

function findDirective(schema: Schema, flag: Pick<Flag, 'name'>): KeyedDirective | undefined {
  return schema.byName.get(flag.name.toLowerCase());
}

function lacksValue(schema: Schema, flag: Flag | undefined): boolean {
  const directive = flag && findDirective(schema, flag);
  return directive !== undefined && !directive.type.takesManyWords && flag?.words.length === 0;
}

/** The place of the first `--` that is no flag's value, or else the length. */
export function endOfFlags(schema: Schema, argv: readonly string[]): number {
  const place = argv.findIndex(
    (argument, index) =>
      argument === '--' && !lacksValue(schema, readFlag(schema, argv[index - 1] ?? '')),
  );
  return place < 0 ? argv.length : place;
}

function groupArguments(
  schema: Schema,
  argv: readonly string[],
): { flags: Flag[]; readsInput: boolean } {
  const flags: Flag[] = [];
  let readsInput = false;
  for (const [index, argument] of argv.entries()) {
    const open = flags.at(-1);
    const flag = readFlag(schema, argument);
    const isAtAnEnd = !open || index === argv.length - 1;
    // A value may itself start with two dashes, unless that makes it a flag that we know.
    if (flag && (findDirective(schema, flag) || !lacksValue(schema, open))) flags.push(flag);
    else if (argument === '-' && isAtAnEnd && !lacksValue(schema, open)) readsInput = true;
    else if (open) open.words.push(argument);
    else if (/^\p{Pd}/u.test(argument)) throw unknownFlag(schema, argument);
    else {
      const advice = 'Name one configuration file, before any flag.';
      throw new ConfigError(`Unexpected argument ${quote(argument)}. ${advice}`);
    }
  }
  return { flags, readsInput };
}

/**
 * Reads a command line as Redis does: first the file that it names, then standard input if `-` asks
 * for it, then the flags, each of which owns the words up to the next. A mistake throws a
 * `ConfigError` of one line.
 */
export function readArguments<Values>(schema: Schema, argv: readonly string[]): Invocation<Values> {
  const file = /^\P{Pd}/u.test(argv[0] ?? '') ? argv[0] : undefined;
  const { flags, readsInput } = groupArguments(schema, file === undefined ? argv : argv.slice(1));
  const reader = new FileReader(schema);
  if (file !== undefined) reader.read(file, file);
  if (readsInput) reader.read(STANDARD_INPUT, 'standard input');
  for (const flag of flags) {
    const name = flag.name.toLowerCase();
    const directive = findDirective(schema, flag);
    const words = flag.blank && flag.words.length === 0 ? [''] : flag.words;
    if (directive) reader.add({ directive, words });
    else if (name === 'include') reader.include(words);
    else if (!OBSOLETE_NAMES.includes(name)) throw unknownFlag(schema, `--${flag.name}`);
  }
  return {
    settings: settingsOf(reader.statements) as Partial<Values>,
    file: file && resolve(file),
  };
}
