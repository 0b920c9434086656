import { bytesAt, type Slice } from '@tiny-redis/keyspace/internal';
import { splitArguments, textOf } from '@tiny-redis/resp/internal';
import { FLAG } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

/** What a script or function may declare about itself, in the order that FUNCTION LIST shows. */
const FLAG_NAMES = ['no-writes', 'allow-oom', 'allow-stale', 'no-cluster', 'allow-cross-slot-keys'];

const SHEBANG = 0x2321; // #!
const LINE_FEED = 0x0a;
/** The line is split into words on V8's heap. */
export const MAX_SHEBANG_BYTES = 65536;

export const NO_WRITES = 1 << 0;
export const ALLOW_OOM = 1 << 1;
const ALLOW_STALE = 1 << 2;
export const NO_CLUSTER = 1 << 3;
export const ALLOW_CROSS_SLOT = 1 << 4;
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

export function hasShebang({ view, start, length }: Slice): boolean {
  return length >= 2 && view.getUint16(start) === SHEBANG;
}

function firstLineEnd({ view, start, length }: Slice): number {
  return bytesAt(view, start, length).indexOf(LINE_FEED);
}

/** A source's first line, or undefined if that does not end within `limit` bytes. */
export function shebangOf(source: Slice, limit: number): string | undefined {
  const length = firstLineEnd(source);
  if (length < 0 || length > limit) return undefined;
  return textOf({ view: source.view, start: source.start, length });
}

/** The Lua in a source. The shebang's line end stays, so that lines keep their numbers. */
export function withoutShebang(source: Slice): Slice {
  const skipped = hasShebang(source) ? firstLineEnd(source) : 0;
  return { view: source.view, start: source.start + skipped, length: source.length - skipped };
}

/** Reads the `#!lua flags=a,b` that an EVAL script may begin with. */
export function readScriptFlags(source: Slice, ignored: readonly string[]): number {
  if (!hasShebang(source)) return UNDECLARED;
  const shebang = shebangOf(source, MAX_SHEBANG_BYTES);
  if (shebang === undefined) throw new CommandError('ERR Invalid script shebang');
  const words = splitArguments(shebang);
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
      if (ignored.includes(name)) continue;
      const flag = flagNamed(name);
      if (flag === 0) throw new CommandError(`ERR Unexpected flag in script shebang: ${name}`);
      flags |= flag;
    }
  }
  return flags;
}
