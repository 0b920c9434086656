import { ConfigError, reasonOf } from './config-error.ts';
import type { Directive } from './directive.ts';
import { nearestName } from './nearest-name.ts';
import {
  directiveGroups,
  directivesByName,
  type KeyedDirective,
  type Settings,
} from './settings.ts';

interface Flag {
  readonly name: string;
  readonly words: string[];
}

/** Shows what a user typed on one line, with nothing in it that a terminal would act on. */
function quote(text: string): string {
  const escape = (character: string): string => `\\u{${character.codePointAt(0)?.toString(16)}}`;
  return `'${text.replace(/[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu, escape)}'`;
}

function unknownFlag(typed: string): ConfigError {
  const names = [...directivesByName.keys(), 'help', 'version'];
  const nearest = nearestName(typed.replace(/^\p{Pd}+/u, ''), names);
  return new ConfigError(`Unknown flag ${quote(typed)}. The nearest valid flag is --${nearest}.`);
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

function lacksValue(flag: Flag): boolean {
  const directive = findDirective(flag);
  return directive !== undefined && !directive.type.takesManyWords && flag.words.length === 0;
}

function groupArguments(argv: readonly string[]): Flag[] {
  const flags: Flag[] = [];
  for (const argument of argv) {
    const open = flags.at(-1);
    const flag = readFlag(argument);
    // A value may itself start with two dashes, unless that makes it a flag that we know.
    if (flag && (findDirective(flag) || !open || !lacksValue(open))) flags.push(flag);
    else if (open) open.words.push(argument);
    else if (/^\p{Pd}/u.test(argument)) throw unknownFlag(argument);
    else {
      throw new ConfigError(
        `Unexpected argument ${quote(argument)}. Configuration files are not supported: give each setting as a flag.`,
      );
    }
  }
  return flags;
}

function parseValue({ name, type }: Directive<unknown>, words: readonly string[]): unknown {
  if (!type.takesManyWords && words.length !== 1) {
    const given = words.map(quote).join(' ') || 'none';
    throw new ConfigError(`--${name} takes one value, ${type.placeholder}, but got ${given}.`);
  }
  const text = words.join(' ');
  try {
    return type.parse(text);
  } catch (error) {
    throw new ConfigError(`Invalid value ${quote(text)} for --${name}: ${reasonOf(error)}`);
  }
}

/**
 * Reads command-line arguments as Redis does: each `--name` owns the words up to the next one, and
 * the last of a repeated flag wins. A mistake throws a `ConfigError` of one line.
 */
export function parseFlags(argv: readonly string[]): Partial<Settings> {
  const settings: Partial<Record<keyof Settings, unknown>> = {};
  for (const flag of groupArguments(argv)) {
    const directive = findDirective(flag);
    if (!directive) throw unknownFlag(`--${flag.name}`);
    settings[directive.key] = parseValue(directive, flag.words);
  }
  return settings as Partial<Settings>;
}

function describeFlag(directive: Directive<unknown>): string {
  const names = [directive.name, ...(directive.aliases ?? [])].map((name) => `--${name}`);
  const usage = `${names.join(', ')} ${directive.type.placeholder}`;
  return `  ${usage}  (default: ${directive.default || "''"})\n      ${directive.summary}\n`;
}

/** The part of `--help` that lists the settings, by area. It ends with a newline. */
export function flagHelp(): string {
  const areas = Object.entries(directiveGroups).map(
    ([title, group]) => `${title}:\n${Object.values(group).map(describeFlag).join('')}`,
  );
  const sizes = 'A <size> is in bytes, or ends in kb, mb, gb (of 1024) or k, m, g (of 1000).\n';
  return [...areas, sizes].join('\n');
}
