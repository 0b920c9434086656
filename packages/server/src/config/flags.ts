import { resolve } from 'node:path';
import { ConfigError, quote } from './config-error.ts';
import { OBSOLETE_NAMES, refusalOf } from './directives/unsupported.ts';
import { FileReader } from './file.ts';
import { nearestName } from './nearest-name.ts';
import { directivesByName, type KeyedDirective, type Settings } from './settings.ts';
import { settingsOf } from './statement.ts';

const STANDARD_INPUT = 0;

interface Flag {
  readonly name: string;
  readonly words: string[];
}

/** What a command line asks for. */
export interface Invocation {
  readonly settings: Partial<Settings>;
  /** The configuration file's absolute path, if one was named. */
  readonly file?: string;
}

function unknownFlag(typed: string): ConfigError {
  const names = ['help', 'version', 'include', ...directivesByName.keys()];
  const name = typed.replace(/^\p{Pd}+/u, '');
  return new ConfigError(
    refusalOf(name.toLowerCase()) ??
      `Unknown flag ${quote(typed)}. The nearest valid flag is --${nearestName(name, names)}.`,
  );
}

/** Reads `--name`, and also `--name=value` and `--name value` given as one argument. */
function readFlag(argument: string): Flag | undefined {
  const match = /^--([^=\s]*)(?:(?:=|\s+)(.*))?$/s.exec(argument);
  if (!match) return undefined;
  return { name: match[1], words: match[2] === undefined ? [] : [match[2]] };
}

function findDirective(flag: Flag): KeyedDirective | undefined {
  return directivesByName.get(flag.name.toLowerCase());
}

function lacksValue(flag: Flag | undefined): boolean {
  const directive = flag && findDirective(flag);
  return directive !== undefined && !directive.type.takesManyWords && flag?.words.length === 0;
}

function groupArguments(argv: readonly string[]): { flags: Flag[]; readsInput: boolean } {
  const flags: Flag[] = [];
  let readsInput = false;
  for (const [index, argument] of argv.entries()) {
    const open = flags.at(-1);
    const flag = readFlag(argument);
    const isAtAnEnd = !open || index === argv.length - 1;
    // A value may itself start with two dashes, unless that makes it a flag that we know.
    if (flag && (findDirective(flag) || !lacksValue(open))) flags.push(flag);
    else if (argument === '-' && isAtAnEnd && !lacksValue(open)) readsInput = true;
    else if (open) open.words.push(argument);
    else if (/^\p{Pd}/u.test(argument)) throw unknownFlag(argument);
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
export function readArguments(argv: readonly string[]): Invocation {
  const file = /^\P{Pd}/u.test(argv[0] ?? '') ? argv[0] : undefined;
  const { flags, readsInput } = groupArguments(file === undefined ? argv : argv.slice(1));
  const reader = new FileReader();
  if (file !== undefined) reader.read(file, file);
  if (readsInput) reader.read(STANDARD_INPUT, 'standard input');
  for (const flag of flags) {
    const name = flag.name.toLowerCase();
    const directive = findDirective(flag);
    if (directive) reader.add({ directive, words: flag.words });
    else if (name === 'include') reader.include(flag.words);
    else if (!OBSOLETE_NAMES.includes(name)) throw unknownFlag(`--${flag.name}`);
  }
  return { settings: settingsOf(reader.statements), file: file && resolve(file) };
}
