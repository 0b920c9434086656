/**
 * Matches by keeping every state that the pattern could be in, so it reads each byte once and never
 * backtracks. A state is a place in `code`:
 *
 *   | BYTE | next | its set: 8 words, elsewhere |    | FORK | next | other |
 *   | ASSERT | next | which |                        | MATCH |
 *
 * and a fourth word holds the last round that reached it.
 */
import type { Slice } from '@tiny-redis/keyspace/internal';
import type { Budget } from './budget.ts';
import { ASSERTIONS, invalid, parseRegex, type ByteSet, type Node } from './parse.ts';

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
/** Bits for the assertions, in the order of `ASSERTIONS`. */
const AT_START = 1;
const ALL_ASSERTIONS = 63;

function isWordByte(byte: number): boolean {
  const lower = byte | 0x20;
  return (lower >= 0x61 && lower <= 0x7a) || (byte >= 0x30 && byte <= 0x39) || byte === 0x5f;
}

/** The assertions that hold before a byte. As in Redis, both ends of a text are word boundaries. */
function truthsAt({ view, start, length }: Slice, at: number, words: boolean): number {
  const ends = (at === 0 ? AT_START : 0) | (at === length ? 2 : 0);
  if (!words) return ends;
  const after = at > 0 && isWordByte(view.getUint8(start + at - 1));
  const before = at < length && isWordByte(view.getUint8(start + at));
  if (after !== before) return ends | 4 | (before ? 16 : 32);
  return ends | (ends === 0 ? 8 : 4);
}

export class Regex {
  private code = new Int32Array(256);
  private size = STATE_WORDS;
  private testsWords = false;
  private readonly entry: number;
  /** The bytes with which a match can begin after the start of a text, unless it can be empty. */
  private readonly openers: Int32Array | undefined;

  /** The states to follow, and those that wait for a byte. */
  private readonly stack: Int32Array;
  private readonly waiting: Int32Array;
  private round = 0;

  constructor(
    pattern: string,
    ignoreCase: boolean,
    private readonly budget: Budget,
  ) {
    this.entry = this.emit(parseRegex(pattern, ignoreCase), MATCH, new Map());
    this.stack = new Int32Array(this.size / 2 + 1);
    this.waiting = new Int32Array(this.size / STATE_WORDS);
    this.openers = this.findOpeners();
  }

  test(text: Slice): boolean {
    const { code, stack, waiting, openers, testsWords } = this;
    const { view, start, length } = text;
    for (let at = 0, depth = 0; ; at++) {
      if (depth === 0 && at > 0 && openers !== undefined) {
        for (; at < length; at++) {
          const byte = view.getUint8(start + at);
          if (((openers[byte >> 5] >>> byte) & 1) === 1) break;
        }
      }
      const count = this.spread(depth, truthsAt(text, at, testsWords));
      if (count === FOUND) return true;
      if (at === length) return false;
      const byte = view.getUint8(start + at);
      depth = 0;
      for (let i = 0; i < count; i++) {
        const state = waiting[i];
        if (((code[code[state + OPERAND] + (byte >> 5)] >>> byte) & 1) === 1) {
          stack[depth++] = code[state + NEXT];
        }
      }
    }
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
        if (kind === MATCH) return FOUND;
        if (kind === FORK) stack[depth++] = code[state + OPERAND];
        else if (kind === BYTE) waiting[count++] = state;
        if (kind === BYTE || (kind === ASSERT && (truths & code[state + OPERAND]) === 0)) break;
      }
    }
    this.budget.spend(steps);
    return count;
  }

  private findOpeners(): Int32Array | undefined {
    const count = this.spread(0, ALL_ASSERTIONS & ~AT_START);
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
  private emit(node: Node, next: number, sets: Map<ByteSet, number>): number {
    if (--this.budget.parts < 0) throw invalid('Too large with its repetitions written out');
    switch (node.kind) {
      case 'byte':
        return this.state(BYTE, next, this.placeOf(node.set, sets));
      case 'assertion':
        if (node.which > ASSERTIONS.indexOf('$')) this.testsWords = true;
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
    { part, min, max }: Node & { kind: 'repeat' },
    next: number,
    sets: Map<ByteSet, number>,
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

  private placeOf(set: ByteSet, sets: Map<ByteSet, number>): number {
    let place = sets.get(set);
    if (place !== undefined) return place;
    sets.set(set, (place = this.reserve(SET_WORDS)));
    for (let word = 0; word < SET_WORDS; word++) {
      this.code[place + word] = Number(BigInt.asIntN(32, set >> BigInt(word * 32)));
    }
    return place;
  }
}
