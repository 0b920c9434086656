import { reasonOf } from '../base/reason.ts';
import { ConfigError, quote } from './config-error.ts';
import type { Directive, KeyedDirective } from './directive.ts';
import { splitQuoted } from './file-text.ts';

/** One line of a file, or one flag. */
export interface Statement {
  readonly directive: KeyedDirective;
  readonly words: readonly string[];
  /** Absent for a flag. */
  readonly place?: Place;
}

export interface Place {
  readonly file: string;
  /** From 1. */
  readonly line: number;
  /** Whether an `include` led here. */
  readonly included: boolean;
}

export function errorAt(place: Place | undefined, message: string): ConfigError {
  return new ConfigError(place ? `${place.file}:${place.line}: ${message}` : message);
}

function splitWords(text: string): string[] {
  return text.split(/[ \t]+/).filter((word) => word !== '');
}

/** A list that came as one word may still have its quotes, as a container's `--save '""'` has. */
function unquoted(type: Directive<unknown>['type'], words: readonly string[]): readonly string[] {
  const isQuotedList = type.takesManyWords && words.length === 1 && /["']/.test(words[0]);
  // A type that reads its own words may hold a password, in which a quote is just a character.
  return isQuotedList && !type.parseWords ? (splitQuoted(words[0]) ?? words) : words;
}

/** The value that `given` words make for a directive whose value so far is `current`. */
export function parseWords(
  { type, repeats, default: text }: Directive<unknown>,
  given: readonly string[],
  current?: unknown,
): unknown {
  const words = unquoted(type, given);
  if (repeats === 'merge') {
    // Alone first, so that words too few cannot lean on those before them.
    type.parse(words.join(' '));
    return type.parse([current === undefined ? text : type.format(current), ...words].join(' '));
  }
  if (repeats === 'append' && words.join('') === '') return [];
  const value = type.parseWords
    ? type.parseWords(words.length === 1 ? splitWords(words[0]) : words)
    : type.parse(words.join(' '));
  if (repeats !== 'append' || current === undefined) return value;
  return [...(current as unknown[]), ...(value as unknown[])];
}

/** The words of each line that states `value`. */
export function linesOf({ type, repeats }: Directive<unknown>, value: unknown): string[][] {
  if (type.toLines) return type.toLines(value);
  if (!type.takesManyWords) return [[type.format(value)]];
  const parts = repeats === 'append' ? (value as unknown[]).map((item) => [item]) : [value];
  return parts.map((part) => splitWords(type.format(part)));
}

function evaluate({ directive, words, place }: Statement, current: unknown): unknown {
  const { name, type, secret } = directive;
  const label = place ? name : `--${name}`;
  if (!type.takesManyWords && words.length !== 1) {
    const given = secret ? words.length : words.map(quote).join(' ');
    const expected = `one value, ${type.placeholder}`;
    throw errorAt(place, `${label} takes ${expected}, but got ${given || 'none'}.`);
  }
  try {
    return parseWords(directive, words, current);
  } catch (error) {
    const value = secret ? 'value' : `value ${quote(words.join(' '))}`;
    throw errorAt(place, `Invalid ${value} for ${label}: ${reasonOf(error)}`);
  }
}

/** The settings that statements add up to, in order. A mistake throws an error of one line. */
export function settingsOf(statements: readonly Statement[]): Record<string, unknown> {
  const settings: Record<string, unknown> = {};
  for (const statement of statements) {
    const { key } = statement.directive;
    settings[key] = evaluate(statement, settings[key]);
  }
  return settings;
}
