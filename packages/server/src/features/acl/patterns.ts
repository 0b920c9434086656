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
const NONE: ReadonlyMap<string, Pattern> = new Map();

interface Pattern {
  readonly text: string;
  /** Made by the first match, since most users are idle. */
  glob: Slice | undefined;
  readonly rights: number;
}

/** The keys, or the channels, that a selector reaches. Channels are always `READ_WRITE`. */
export class Patterns {
  /** Every name, in every way. */
  all = false;

  /** Made for the first pattern, since most selectors have none of one kind. */
  private own: Map<string, Pattern> | undefined = undefined;
  /** The length of the longest pattern. */
  private longest = 0;

  constructor(private readonly kind: 'keys' | 'channels') {}

  /** An estimate of its memory. */
  get bytes(): number {
    let bytes = this.own === undefined ? 0 : TABLE_BYTES;
    for (const text of this.byText.keys()) bytes += PATTERN_BYTES + text.length;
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
    (this.own ??= new Map()).set(text, { text, glob: undefined, rights: rights | earlier });
  }

  /** One pattern has to give all of the rights that are needed. */
  match(name: Slice, needed = 0): boolean {
    if (this.all) return true;
    for (const pattern of this.byText.values()) {
      if ((pattern.rights & needed) !== needed) continue;
      if (matchesGlob((pattern.glob ??= sliceOf(pattern.text)), name)) return true;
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
