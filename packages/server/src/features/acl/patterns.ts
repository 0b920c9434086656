import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import { matchesGlob } from '../../base/text/glob.ts';
import { hasSeparator, RuleError, ruleSyntaxError } from './rule-syntax.ts';

export const READ = 1;
export const WRITE = 2;
const READ_WRITE = READ | WRITE;

/** What V8 takes for a table, and for each pattern in it beside its text. */
const TABLE_BYTES = 192;
const PATTERN_BYTES = 128;
/** And for the buffer that holds all of a table's patterns as bytes. */
const GLOBS_BYTES = 256;
const NONE: ReadonlyMap<string, Pattern> = new Map();

interface Pattern {
  readonly text: string;
  readonly rights: number;
}

/** The keys, or the channels, that a selector reaches. Channels are always `READ_WRITE`. */
export class Patterns {
  /** Every name, in every way. */
  all = false;

  /** Made for the first pattern, since most selectors have none of one kind. */
  private own: Map<string, Pattern> | undefined = undefined;
  /** The patterns' bytes, end to end. Made by the first match, since most users are idle. */
  private globs: Slice | undefined = undefined;
  /** The length of the longest pattern. */
  private longest = 0;

  constructor(private readonly kind: 'keys' | 'channels') {}

  /** An estimate of its memory, once it has been matched against. */
  get bytes(): number {
    let bytes = this.own === undefined ? 0 : TABLE_BYTES + GLOBS_BYTES;
    for (const text of this.byText.keys()) bytes += PATTERN_BYTES + 2 * text.length;
    return bytes;
  }

  private get byText(): ReadonlyMap<string, Pattern> {
    return this.own ?? NONE;
  }

  clone(): Patterns {
    const copy = new Patterns(this.kind);
    copy.all = this.all;
    copy.own = this.own && new Map(this.own);
    copy.longest = this.longest;
    return copy;
  }

  resetTo(all: boolean): void {
    this.all = all;
    this.own = undefined;
    this.globs = undefined;
  }

  add(text: string, rights: number = READ_WRITE): void {
    const { kind } = this;
    if (this.all) {
      throw new RuleError(
        `Adding a pattern after the * pattern (or the 'all${kind}' flag) is not valid and does not have any effect. Try 'reset${kind}' to start with an empty list of ${kind === 'keys' ? 'patterns' : kind}`,
      );
    }
    if (hasSeparator(text)) throw ruleSyntaxError();
    const earlier = this.byText.get(text)?.rights ?? 0;
    this.longest = Math.max(this.longest, text.length);
    (this.own ??= new Map()).set(text, { text, rights: rights | earlier });
    this.globs = undefined;
  }

  /** One pattern has to give all of the rights that are needed. */
  match(name: Slice, needed = 0): boolean {
    if (this.all) return true;
    if (this.own === undefined) return false;
    const glob = (this.globs ??= sliceOf([...this.own.keys()].join('')));
    let start = 0;
    for (const { text, rights } of this.own.values()) {
      glob.start = start;
      glob.length = text.length;
      start += text.length;
      if ((rights & needed) === needed && matchesGlob(glob, name)) return true;
    }
    return false;
  }

  /** Whether this very pattern was given: one glob cannot be matched against another. */
  include(pattern: Slice, needed = 0): boolean {
    if (this.all) return true;
    if (pattern.length > this.longest) return false;
    const found = this.byText.get(textOf(pattern));
    return found !== undefined && (found.rights & needed) === needed;
  }

  describe(): string[] {
    const sign = this.kind === 'keys' ? '~' : '&';
    if (this.all) return [`${sign}*`];
    return [...this.byText].map(([text, { rights }]) => {
      if (rights !== READ_WRITE) return `%${rights === READ ? 'R' : 'W'}~${text}`;
      // A plain `~*` would read back as `allkeys`, which no pattern may follow.
      return text === '*' ? '%RW~*' : `${sign}${text}`;
    });
  }
}
