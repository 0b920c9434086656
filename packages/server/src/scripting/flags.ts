import { splitArguments } from '@tiny-redis/resp/internal';
import { FLAG } from '../dispatch/command.ts';
import { CommandError } from '../dispatch/errors.ts';

/** What a script or function may declare about itself, in the order that FUNCTION LIST shows. */
const FLAG_NAMES = ['no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'];

export const NO_WRITES = 1 << 0;
export const ALLOW_OOM = 1 << 1;
const ALLOW_STALE = 1 << 2;
/** A script with no shebang promises nothing, so each of its commands is judged as it comes. */
export const UNDECLARED = 1 << FLAG_NAMES.length;

/** A flag's bit, or 0 if there is no such flag. */
export function flagNamed(name: string): number {
  const index = FLAG_NAMES.indexOf(name);
  return index < 0 ? 0 : 1 << index;
}

export function namesOfFlags(flags: number): string[] {
  return FLAG_NAMES.filter((_, index) => flags & (1 << index));
}

/** The `FLAG` bits by which to judge a request that runs a script with these flags. */
export function commandFlags(script: number, declared: number): number {
  if (script & UNDECLARED) return declared & ~FLAG.stale;
  let flags = declared & ~(FLAG.stale | FLAG.may_replicate);
  if (!(script & NO_WRITES)) flags |= FLAG.write;
  if (!(script & (NO_WRITES | ALLOW_OOM))) flags |= FLAG.denyoom;
  if (script & ALLOW_STALE) flags |= FLAG.stale;
  return flags;
}

/** The words of a source's first line, or undefined if its quotes do not match. */
export function shebangWords(source: string): string[] | undefined {
  return splitArguments(source.slice(0, source.indexOf('\n')));
}

/** The Lua in a source. The shebang's line end stays, so that lines keep their numbers. */
export function withoutShebang(source: string): string {
  return source.startsWith('#!') ? source.slice(source.indexOf('\n')) : source;
}

/** Reads the `#!lua flags=a,b` that an EVAL script may begin with. */
export function readScriptFlags(source: string): number {
  if (!source.startsWith('#!')) return UNDECLARED;
  if (!source.includes('\n')) throw new CommandError('ERR Invalid script shebang');
  const words = shebangWords(source);
  if (words === undefined) throw new CommandError('ERR Invalid engine in script shebang');
  const [engine, ...options] = words;
  if (engine !== '#!lua') {
    throw new CommandError(`ERR Unexpected engine in script shebang: ${engine}`);
  }
  let flags = 0;
  for (const option of options) {
    if (!option.startsWith('flags=')) {
      throw new CommandError(`ERR Unknown lua shebang option: ${option}`);
    }
    const list = option.slice('flags='.length);
    for (const name of list === '' ? [] : list.split(',')) {
      const flag = flagNamed(name);
      if (flag === 0) throw new CommandError(`ERR Unexpected flag in script shebang: ${name}`);
      flags |= flag;
    }
  }
  return flags;
}
