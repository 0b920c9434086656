/** Reads what was typed. Words are latin1 strings, one character for each byte to send. */

import { splitArguments } from '@tiny-redis/resp/internal';

/** Undefined if the quotes do not balance. */
export function wordsOf(line: string): string[] | undefined {
  return splitArguments(Buffer.from(line).toString('latin1'));
}

/** Takes the count off a line such as `3 INCR visits`. */
export function splitRepeat(words: string[]): { times: number; command: string[] } {
  return words.length > 1 && /^[+-]?\d+$/.test(words[0])
    ? { times: Number(words[0]), command: words.slice(1) }
    : { times: 1, command: words };
}

const SECRET_SETTING = /^(requirepass|masterauth|masteruser|primaryauth|primaryuser|tls-.*-pass)$/;

/** Whether a line may hold a password. A line that cannot be parsed is judged by its bare words. */
export function holdsSecret(line: string): boolean {
  const words = wordsOf(line) ?? line.split(/[\s"']+/).filter(Boolean);
  // `redis-cli AUTH ...` is a common slip when pasting from a shell.
  const typed = /redis-cli$/.test(words[0] ?? '') ? words.slice(1) : words;
  const [name, ...rest] = splitRepeat(typed).command.map((word) => word.toLowerCase());
  switch (name) {
    case 'auth':
      return true;
    case 'hello':
    case 'migrate':
      return rest.includes('auth') || rest.includes('auth2');
    case 'acl':
      return rest[0] === 'setuser';
    case 'config':
      return rest[0] === 'set' && rest.some((word) => SECRET_SETTING.test(word));
    case 'sentinel':
      return rest.includes('auth-pass') || rest.includes('sentinel-pass');
    case 'connect':
      return rest.some((word) => word.includes('@'));
    default:
      return typed !== words && /\s(-a|--pass|-u)\s/.test(line);
  }
}
