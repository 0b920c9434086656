import type { Slice } from '@tiny-redis/keyspace/internal';
import { OPEN_ARRAY, POINT } from '../text/characters.ts';
import { asciiAt } from '../text/numbers.ts';
import { keyOf, queryOf, type Key, type Query } from './syntax.ts';

export const DOLLAR = 0x24;

/** `$a` is a legacy path: it names a member. */
export function isLegacy({ view, start, length }: Slice): boolean {
  if (length === 0 || view.getUint8(start) !== DOLLAR) return true;
  if (length === 1) return false;
  const second = view.getUint8(start + 1);
  return second !== POINT && second !== OPEN_ARRAY;
}

/** A legacy path is JSONPath without the start. */
export function fullText({ view, start, length }: Slice, legacy: boolean): string {
  const given = asciiAt(view, start, start + length);
  if (!legacy) return given;
  return given === '.' ? '$' : `${given.startsWith('.') ? '$' : '$.'}${given}`;
}

export class Path {
  constructor(
    /** Whether it was written in the older form, to which commands reply differently. */
    readonly legacy: boolean,
    /** Its text, or the bytes from which to make that if it is wanted. */
    private readonly source: string | Slice,
    readonly query: Query,
    /** The queries in its filters that begin at the root, each after those inside it. */
    readonly absolutes: readonly Query[],
  ) {}

  /** A byte string that begins with `$`, also for a legacy path. */
  get text(): string {
    return typeof this.source === 'string' ? this.source : fullText(this.source, this.legacy);
  }

  get isRoot(): boolean {
    return this.query.keys?.length === 0;
  }

  /** Whether each step is one name or index. */
  get isStatic(): boolean {
    return this.query.keys !== undefined;
  }

  /** The last step, if it is one name or index of a child. */
  get last(): Key | undefined {
    const { keys, steps } = this.query;
    if (keys !== undefined) return keys.at(-1);
    return steps.at(-2)?.kind === 'descent' ? undefined : keyOf(steps.at(-1));
  }

  /** The path without `last`. It keeps the whole one's text. */
  get parent(): Path | undefined {
    if (this.last === undefined) return undefined;
    const { kind, keys, steps } = this.query;
    const query =
      keys === undefined
        ? queryOf(kind, steps.slice(0, -1))
        : { kind, steps: [], keys: keys.slice(0, -1) };
    return new Path(this.legacy, this.source, query, this.absolutes);
  }
}
