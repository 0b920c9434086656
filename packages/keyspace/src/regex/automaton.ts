/**
 * Matches by keeping every state that the pattern could be in, so it reads each byte once and never
 * backtracks. A state is a place in `code`:
 *
 *   | BYTE | next | its set: 8 words, elsewhere |    | FORK | next | other |
 *   | ASSERT | next | which |                        | MATCH |
 *
 * and a fourth word holds the last round that reached it.
 */
import type { Slice } from '../bytes/slice.ts';

/** A bit for each of the 256 bytes. */
export type ByteSet = bigint;

/** In UTF-8 a set has the bytes with which its characters begin, and `beyond` decides on those past ASCII. */
interface Character {
  readonly kind: 'byte';
  readonly set: ByteSet;
  readonly beyond?: (codePoint: number) => boolean;
}

/** Assertion 0 is the start of the text, and 1 its end. The others are the dialect's. */
export type RegexNode =
  | Character
  | { readonly kind: 'assertion'; readonly which: number }
  | { readonly kind: 'sequence' | 'choice'; readonly parts: readonly RegexNode[] }
  | {
      readonly kind: 'repeat';
      readonly part: RegexNode;
      readonly min: number;
      readonly max: number;
    };

export interface RegexDialect {
  /** Whether it reads UTF-8 characters rather than bytes. */
  readonly utf8: boolean;
  /** A bit for each of its own assertions that holds before a byte. */
  truthsAt(text: Slice, at: number): number;
}

/** Either method ends the work by throwing. */
export interface RegexBudget {
  /** Called for each node, with the repeats written out. */
  addPart(): void;
  spend(steps: number): void;
}

/** Where the sets lie in the code, so that each is there once. */
type Places = Map<ByteSet | Character, number>;

const MATCH = 0;
const BYTE = 1;
const FORK = 2;
const ASSERT = 3;

const NEXT = 1;
const OPERAND = 2;
const ROUND = 3;
const STATE_WORDS = 4;
const SET_WORDS = 8;

const FOUND = -1;
const AT_START = 1;
const AT_END = 2;

/** The bytes of the UTF-8 character that begins with a byte. */
function widthOf(first: number): number {
  return first < 0xc0 ? 1 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
}

/** The character that begins at a place in valid UTF-8. Other bytes give some number. */
export function codePointAt({ view, start, length }: Slice, at: number): number {
  const first = view.getUint8(start + at);
  const width = widthOf(first);
  if (width === 1 || at + width > length) return first;
  let code = first & (0x7f >> width);
  for (let i = 1; i < width; i++) code = (code << 6) | (view.getUint8(start + at + i) & 0x3f);
  return Math.min(code, 0x10ffff);
}

export class Automaton {
  private code = new Int32Array(256);
  private size = STATE_WORDS;
  private asksDialect = false;
  /** By the place of a set. */
  private readonly beyond = new Map<number, Character['beyond']>();
  private readonly entry: number;
  /** The bytes with which a match can begin after the start of a text, unless it can be empty. */
  private readonly openers: Int32Array | undefined;

  /** The states to follow, and those that wait for a byte. */
  private readonly stack: Int32Array;
  private readonly waiting: Int32Array;
  private round = 0;

  constructor(
    root: RegexNode,
    private readonly dialect: RegexDialect,
    private readonly budget: RegexBudget,
  ) {
    this.entry = this.emit(root, MATCH, new Map());
    this.stack = new Int32Array(this.size / 2 + 1);
    this.waiting = new Int32Array(this.size / STATE_WORDS);
    this.openers = this.findOpeners();
  }

  test(text: Slice): boolean {
    const { code, stack, waiting, openers, asksDialect, dialect } = this;
    const { view, start, length } = text;
    for (let at = 0, depth = 0; ; at++) {
      if (depth === 0 && at > 0 && openers !== undefined) {
        for (; at < length; at++) {
          const byte = view.getUint8(start + at);
          if (((openers[byte >> 5] >>> byte) & 1) === 1) break;
        }
      }
      const ends = (at === 0 ? AT_START : 0) | (at === length ? AT_END : 0);
      const count = this.spread(depth, asksDialect ? ends | dialect.truthsAt(text, at) : ends);
      if (count === FOUND) return true;
      if (at === length) return false;
      const byte = view.getUint8(start + at);
      if (byte >= 0x80 && dialect.utf8) {
        depth = this.passWide(count, codePointAt(text, at));
        at = Math.min(at + widthOf(byte), length) - 1;
        continue;
      }
      depth = 0;
      for (let i = 0; i < count; i++) {
        const state = waiting[i];
        if (((code[code[state + OPERAND] + (byte >> 5)] >>> byte) & 1) === 1) {
          stack[depth++] = code[state + NEXT];
        }
      }
    }
  }

  /** Stacks what follows the waiting states that take a character past ASCII, and counts it. */
  private passWide(count: number, codePoint: number): number {
    const { code, stack, waiting, beyond } = this;
    let depth = 0;
    for (let i = 0; i < count; i++) {
      const state = waiting[i];
      if (beyond.get(code[state + OPERAND])?.(codePoint)) stack[depth++] = code[state + NEXT];
    }
    return depth;
  }

  /** Follows the stacked states and the entry as far as they go without a byte, and counts them. */
  private spread(stacked: number, truths: number): number {
    const { code, stack, waiting } = this;
    // 0 is the mark of a state that no round has reached.
    const round = (this.round = (this.round + 1) | 0 || 1);
    let count = 0;
    let steps = 0;
    stack[stacked] = this.entry;
    for (let depth = stacked + 1; depth > 0;) {
      for (let state = stack[--depth]; code[state + ROUND] !== round; state = code[state + NEXT]) {
        const kind = code[state];
        code[state + ROUND] = round;
        steps++;
        if (kind === MATCH) {
          this.budget.spend(steps);
          return FOUND;
        }
        if (kind === FORK) stack[depth++] = code[state + OPERAND];
        else if (kind === BYTE) waiting[count++] = state;
        if (kind === BYTE || (kind === ASSERT && (truths & code[state + OPERAND]) === 0)) break;
      }
    }
    this.budget.spend(steps);
    return count;
  }

  private findOpeners(): Int32Array | undefined {
    const count = this.spread(0, ~AT_START);
    if (count === FOUND) return undefined;
    const openers = new Int32Array(SET_WORDS);
    for (const state of this.waiting.subarray(0, count)) {
      const set = this.code[state + OPERAND];
      for (let word = 0; word < SET_WORDS; word++) openers[word] |= this.code[set + word];
    }
    return openers;
  }

  private reserve(words: number): number {
    if (this.size + words > this.code.length) {
      const code = new Int32Array(this.code.length * 2);
      code.set(this.code);
      this.code = code;
    }
    this.size += words;
    return this.size - words;
  }

  private state(kind: number, next: number, operand: number): number {
    const state = this.reserve(STATE_WORDS);
    this.code[state] = kind;
    this.code[state + NEXT] = next;
    this.code[state + OPERAND] = operand;
    return state;
  }

  /** Returns the state in which a node begins, given the one that follows it. */
  private emit(node: RegexNode, next: number, sets: Places): number {
    this.budget.addPart();
    switch (node.kind) {
      case 'byte':
        return this.state(BYTE, next, this.placeOf(node, sets));
      case 'assertion':
        if (1 << node.which > AT_END) this.asksDialect = true;
        return this.state(ASSERT, next, 1 << node.which);
      case 'sequence':
        return node.parts.reduceRight((rest, part) => this.emit(part, rest, sets), next);
      case 'choice':
        return node.parts
          .map((part) => this.emit(part, next, sets))
          .reduce((others, first) => this.state(FORK, first, others));
      case 'repeat':
        return this.emitRepeat(node, next, sets);
    }
  }

  private emitRepeat(
    { part, min, max }: RegexNode & { kind: 'repeat' },
    next: number,
    sets: Places,
  ): number {
    let first = next;
    let required = min;
    if (max === Infinity) {
      const loop = this.state(FORK, next, next);
      const body = this.emit(part, loop, sets);
      this.code[loop + OPERAND] = body;
      first = required-- > 0 ? body : loop;
    } else {
      for (let i = min; i < max; i++) first = this.state(FORK, this.emit(part, first, sets), next);
    }
    for (; required > 0; required--) first = this.emit(part, first, sets);
    return first;
  }

  private placeOf(character: Character, sets: Places): number {
    const { set, beyond } = character;
    const key = beyond === undefined ? set : character;
    let place = sets.get(key);
    if (place !== undefined) return place;
    sets.set(key, (place = this.reserve(SET_WORDS)));
    if (beyond !== undefined) this.beyond.set(place, beyond);
    for (let word = 0; word < SET_WORDS; word++) {
      this.code[place + word] = Number(BigInt.asIntN(32, set >> BigInt(word * 32)));
    }
    return place;
  }
}
