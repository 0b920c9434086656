import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf } from '@tiny-redis/resp/internal';
import { matchesGlob } from '../text/glob.ts';
import { hasSeparator, RuleError, ruleSyntaxError } from './rule-syntax.ts';

export const READ = 1;
export const WRITE = 2;
const READ_WRITE = READ | WRITE;

/** The keys, or the channels, that a selector reaches. Channels are always `READ_WRITE`. */
export class Patterns {
  /** Every name, in every way. */
  all = false;

  private byText = new Map<string, { readonly glob: Slice; readonly rights: number }>();

  constructor(private readonly kind: 'keys' | 'channels') {}

  clone(): Patterns {
    const copy = new Patterns(this.kind);
    copy.all = this.all;
    copy.byText = new Map(this.byText);
    return copy;
  }

  resetTo(all: boolean): void {
    this.all = all;
    this.byText.clear();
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
    this.byText.set(text, { glob: sliceOf(text), rights: rights | earlier });
  }

  /** One pattern has to give all of the rights that are needed. */
  match(name: Slice, needed = 0): boolean {
    if (this.all) return true;
    for (const { glob, rights } of this.byText.values()) {
      if ((rights & needed) === needed && matchesGlob(glob, name)) return true;
    }
    return false;
  }

  /** Whether this very pattern was given: one glob cannot be matched against another. */
  include(pattern: Slice, needed = 0): boolean {
    if (this.all) return true;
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
