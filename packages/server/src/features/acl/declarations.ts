import { decodeStrictly } from '../../config/file-text.ts';
import { UNKNOWN_NAME } from './command-rules.ts';
import { RulesError, type Rights } from './rights.ts';
import { hasSeparator } from './rule-syntax.ts';
import type { User } from './user.ts';

/** A line of an ACL file or of the configuration that declares a user. */
export interface Declaration {
  /** Where it stands, for an error. */
  readonly place: string;
  /** `user`, the name and the rules, as byte strings. */
  readonly words: readonly string[];
}

export function faultOfName(name: string): string | undefined {
  if (name === '') return "Usernames can't be empty";
  return hasSeparator(name) ? "Usernames can't contain spaces or null characters" : undefined;
}

export function declarationOf({ name, rights }: User): string[] {
  return ['user', name, ...rights.describe()];
}

/** The users that the lines declare, and a sentence for each faulty line. None shows a password. */
export function readDeclarations(
  lines: readonly Declaration[],
  blank: Rights,
): { declared: Map<string, Rights>; faults: string[] } {
  const declared = new Map<string, Rights>();

  function declare([keyword, name, ...rules]: readonly string[]): string | undefined {
    if (keyword.toLowerCase() !== 'user' || name === undefined) {
      return 'should start with user keyword followed by the username';
    }
    if (declared.has(name)) return `Duplicate user '${name}' found`;
    // In another code page, it would hash to something that its owner never sends.
    if (rules.some((rule) => rule[0] === '>' && decodeStrictly(rule) === undefined)) {
      return 'A password is not UTF-8. Save the file as UTF-8, or give the hash';
    }
    try {
      declared.set(name, blank.with(rules));
      return faultOfName(name);
    } catch (error) {
      if (!(error instanceof RulesError)) throw error;
      const quotable = error.reason === UNKNOWN_NAME && !error.rule.includes('>');
      return `${quotable ? `Error in applying operation '${error.rule}': ` : ''}${error.message}`;
    }
  }

  const faults = lines.flatMap(({ place, words }) => {
    const fault = declare(words);
    return fault === undefined ? [] : [`${place}: ${fault}.`];
  });
  return { declared, faults };
}
