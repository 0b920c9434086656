import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { ConfigError } from './config-error.ts';

/** How one kind of value is read from text and written back. */
export interface ValueType<T> {
  /** What `--help` shows in place of the value. */
  readonly placeholder: string;
  /** Whether a flag may spread the value over several words, or give none. */
  readonly takesManyWords?: boolean;
  /** Whether the same text may give another value in another place or at another time. */
  readonly readsDisk?: true;
  /** Throws a `ConfigError` with Redis's reason when the text is not such a value. */
  parse(text: string): T;
  format(value: T): string;
  /** Reads one line of a file, or one flag, where it matters which words were quoted together. */
  parseWords?(words: readonly string[]): T;
  /** The words of each line that CONFIG REWRITE writes, if not one line of what `format` gives. */
  toLines?(value: T): string[][];
}

export const INT32_MAX = 2 ** 31 - 1;
export const UINT32_MAX = 2 ** 32 - 1;
const INT64_MAX = 2n ** 63n - 1n;

function checkRange(value: bigint, min: number | bigint, max: number | bigint, radix = 10): number {
  if (value >= min && value <= max) return Number(value);
  throw new ConfigError(
    `argument must be between ${min.toString(radix)} and ${max.toString(radix)} inclusive`,
  );
}

export const yesNo: ValueType<boolean> = {
  placeholder: 'yes|no',
  parse(text) {
    const word = text.toLowerCase();
    if (word !== 'yes' && word !== 'no') throw new ConfigError("argument must be 'yes' or 'no'");
    return word === 'yes';
  },
  format: (value) => (value ? 'yes' : 'no'),
};

export function integer(min: number, max: number, placeholder = '<n>'): ValueType<number> {
  return {
    placeholder,
    parse(text) {
      const value = /^(0|-?[1-9]\d{0,18})$/.test(text) ? BigInt(text) : undefined;
      if (value === undefined || BigInt.asIntN(64, value) !== value) {
        throw new ConfigError("argument couldn't be parsed into an integer");
      }
      return checkRange(value, min, max);
    },
    format: String,
  };
}

const BYTES_PER_UNIT: Readonly<Record<string, bigint>> = {
  '': 1n,
  b: 1n,
  k: 1000n,
  kb: 1024n,
  m: 1000n ** 2n,
  mb: 1024n ** 2n,
  g: 1000n ** 3n,
  gb: 1024n ** 3n,
};

/** A count of bytes. Past 2^53, far beyond any machine, it rounds to the nearest double. */
export function memorySize(min: number, max: number | bigint = INT64_MAX): ValueType<number> {
  return {
    placeholder: '<size>',
    parse(text) {
      const match = /^(\d{0,127})([kmg]?b?)$/.exec(text.toLowerCase());
      if (!match) throw new ConfigError('argument must be a memory value');
      return checkRange(BigInt(match[1]) * BYTES_PER_UNIT[match[2]], min, max);
    },
    format(value) {
      // The largest 64-bit value rounds up, and must still read back as valid.
      if (value === Number(max)) return String(max);
      return Number.isInteger(value) ? String(BigInt(value)) : String(value);
    },
  };
}

export function octal(max: number): ValueType<number> {
  return {
    placeholder: '<octal>',
    parse(text) {
      if (!/^[0-7]{1,21}$/.test(text)) {
        throw new ConfigError("argument couldn't be parsed as an octal number");
      }
      return checkRange(BigInt(`0o${text}`), 0, max, 8);
    },
    format: (value) => value.toString(8),
  };
}

export function oneOf<const Word extends string>(...words: Word[]): ValueType<Word> {
  return {
    placeholder: words.join('|'),
    parse(text) {
      const lowered = text.toLowerCase();
      const word = words.find((candidate) => candidate === lowered);
      if (word !== undefined) return word;
      throw new ConfigError(`argument(s) must be one of the following: ${words.join(', ')}`);
    },
    format: String,
  };
}

export function string(placeholder: string): ValueType<string> {
  return { placeholder, parse: (text) => text, format: String };
}

export function wordList(placeholder: string): ValueType<string[]> {
  return {
    placeholder: `${placeholder}...`,
    takesManyWords: true,
    parse: (text) => text.split(/[ \t]+/).filter((word) => word !== ''),
    format: (words) => words.join(' '),
  };
}

const DIRECTORY_FAULTS: Readonly<Record<string, string>> = {
  EACCES: 'Permission denied',
  ELOOP: 'Too many levels of symbolic links',
  ENAMETOOLONG: 'File name too long',
  ENOTDIR: 'Not a directory',
};

/** An absolute path. Servers that share a process share its working directory, so none moves it. */
export const existingDirectory: ValueType<string> = {
  placeholder: '<path>',
  readsDisk: true,
  parse(text) {
    let code: string | undefined;
    try {
      if (statSync(text).isDirectory()) return resolve(text);
      code = 'ENOTDIR';
    } catch (error) {
      code = (error as NodeJS.ErrnoException).code;
    }
    throw new ConfigError(DIRECTORY_FAULTS[code ?? ''] ?? 'No such file or directory');
  },
  format: String,
};

/** `type`, with each parsed value passed to `refinement`, which may adjust it or throw. */
export function refined<T>(type: ValueType<T>, refinement: (value: T) => T): ValueType<T> {
  return { ...type, parse: (text) => refinement(type.parse(text)) };
}

/** `type`, refusing for `reason` each value but the `allowed` ones, which all mean the first. */
export function only<T>(
  type: ValueType<T>,
  allowed: readonly string[],
  reason: string,
): ValueType<T> {
  return refined(type, (value) => {
    const text = type.format(value).toLowerCase();
    if (allowed.some((word) => word.toLowerCase() === text)) return type.parse(allowed[0]);
    throw new ConfigError(reason);
  });
}
