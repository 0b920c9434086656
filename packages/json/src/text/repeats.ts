/** Of members with one name, the first gives the place and the last the value, as in Redis. */
import { equalSlices, type Slice } from '@tiny-redis/keyspace/internal';
import { closes, COMMA, OPEN_ARRAY, opens } from './characters.ts';
import { Output } from './output.ts';
import { firstStop, skipString, skipValue, stopsIn } from './skip.ts';

const TABLE_BITS = 10;
const MOST_QUICKLY_CHECKED = 1 << (TABLE_BITS - 1);
const FEW = 6;

function mix(hash: number, word: number): number {
  const product = Math.imul(hash ^ word, 0x2c1b3c6d);
  return product ^ (product >>> 15);
}

/** A quick test, with hashes, which proves of nearly every object that it repeats no name. */
export class NameCheck {
  /** The number of names in the objects that are open. */
  count = 0;

  private readonly hashes = new Int32Array(8 * MOST_QUICKLY_CHECKED);
  /** Pairs of a hash and the number of the test that put it there. */
  private readonly table = new Int32Array(2 << TABLE_BITS);
  private tests = 0;

  /** Takes a name's content in fenced text, as far as it is plain, and returns where that ends. */
  add(view: DataView, at: number): number {
    let hash = 0;
    for (; ; at = (at + 4) | 0) {
      const word = view.getInt32(at, true);
      const stops = stopsIn(word);
      if (stops !== 0) {
        hash ^= word & (stops ^ ((stops - 1) | 0));
        at = firstStop(stops, at);
        break;
      }
      hash = mix(hash, word);
    }
    if (this.count < this.hashes.length) this.hashes[this.count] = hash;
    this.count++;
    return at;
  }

  /** Takes the rest of the last name's content. */
  extend(view: DataView, from: number, to: number): void {
    const { hashes, count } = this;
    if (count > hashes.length) return;
    for (let at = from; at < to; at++)
      hashes[count - 1] = mix(hashes[count - 1], view.getUint8(at));
  }

  /** Ends the object whose first name had this number, and tells whether it may repeat one. */
  close(first: number): boolean {
    const { count, hashes, table } = this;
    this.count = first;
    if (count > hashes.length || count - first > MOST_QUICKLY_CHECKED) return true;
    if (count - first <= FEW) {
      for (let i = first + 1; i < count; i++) {
        for (let j = first; j < i; j++) if (hashes[i] === hashes[j]) return true;
      }
      return false;
    }
    if (this.tests === 1 << 29) table.fill((this.tests = 0));
    const test = ++this.tests;
    for (let i = first; i < count; i++) {
      const hash = hashes[i];
      let slot = (Math.imul(hash, 0x297a2d39) >>> (32 - TABLE_BITS)) << 1;
      for (; table[slot + 1] === test; slot = (slot + 2) & ((2 << TABLE_BITS) - 1)) {
        if (table[slot] === hash) return true;
      }
      table[slot] = hash;
      table[slot + 1] = test;
    }
    return false;
  }
}

/** Takes text that is canonical but for repeated names. */
export function withoutRepeats(text: Slice): Slice {
  const remover = new RepeatRemover(text);
  remover.value(text.start);
  return remover.output.from(0);
}

// What is noted of a member: offsets in the output.
const START = 0;
const NAME_END = 1;
const END = 2;
const MEMBER = 3;
const DROPPED = -1;

/** Keeps its notes in typed arrays, since an object may have more members than V8's heap holds. */
class RepeatRemover {
  readonly output = new Output();

  private readonly view: DataView;
  private readonly limit: number;
  private members = new Int32Array(64 * MEMBER);
  private top = 0;
  private table = new Int32Array(0);
  /** A client that cannot know this cannot choose names that collide. */
  private readonly factor = (Math.random() * 2 ** 32) | 0x40000001;

  constructor({ view, start, length }: Slice) {
    this.view = view;
    this.limit = start + length;
    this.output.reserve(length);
  }

  /** Writes a value, and returns where it ends. */
  value(at: number): number {
    const { view, output, limit, top: first } = this;
    const lead = view.getUint8(at);
    if (!opens(lead) || closes(view.getUint8(at + 1))) {
      const end = skipValue(view, at, limit);
      output.copy(view, at, end);
      return end;
    }
    const items = output.length + 1;
    do {
      output.byte(view.getUint8(at++));
      if (lead === OPEN_ARRAY) {
        at = this.value(at);
        continue;
      }
      const start = output.length;
      const colon = skipString(view, at, limit);
      output.copy(view, at, colon + 1);
      const nameEnd = output.length - 1;
      at = this.value(colon + 1);
      this.note(start, nameEnd, output.length);
    } while (view.getUint8(at) === COMMA);
    if (this.top > first && this.settle(first)) this.writeAgain(first, items);
    this.top = first;
    output.byte(view.getUint8(at));
    return at + 1;
  }

  private note(start: number, nameEnd: number, end: number): void {
    if (this.top === this.members.length) {
      const members = new Int32Array(this.top * 2);
      members.set(this.members);
      this.members = members;
    }
    this.members[this.top + START] = start;
    this.members[this.top + NAME_END] = nameEnd;
    this.members[this.top + END] = end;
    this.top += MEMBER;
  }

  private writeAgain(first: number, start: number): void {
    const { members, output } = this;
    const kept = new Output();
    kept.reserve(output.length - start);
    for (let member = first; member < this.top; member += MEMBER) {
      if (members[member + START] === DROPPED) continue;
      if (member > first) kept.byte(COMMA);
      kept.copy(
        output.view,
        output.start + members[member + START],
        output.start + members[member + END],
      );
    }
    output.length = start;
    output.slice(kept.from(0));
  }

  /** Puts each repeat in the place of the first member of its name, and tells if there was any. */
  private settle(first: number): boolean {
    let found = false;
    const { members } = this;
    const bits = 33 - Math.clz32((this.top - first) / MEMBER);
    const slots = 1 << bits;
    if (this.table.length < slots) this.table = new Int32Array(slots);
    const table = this.table.fill(DROPPED, 0, slots);
    for (let member = first; member < this.top; member += MEMBER) {
      const name = this.nameOf(member);
      let slot = this.hash(name) >>> (32 - bits);
      while (table[slot] !== DROPPED && !equalSlices(name, this.nameOf(table[slot]))) {
        slot = (slot + 1) & (slots - 1);
      }
      if (table[slot] === DROPPED) {
        table[slot] = member;
      } else {
        members.copyWithin(table[slot], member, member + MEMBER);
        members[member + START] = DROPPED;
        found = true;
      }
    }
    return found;
  }

  private nameOf(member: number): Slice {
    const { members, output } = this;
    const start = members[member + START];
    return {
      view: output.view,
      start: output.start + start,
      length: members[member + NAME_END] - start,
    };
  }

  private hash({ view, start, length }: Slice): number {
    let hash = length;
    for (let i = 0; i < length; i++) {
      hash = Math.imul(hash ^ (hash >>> 15) ^ view.getUint8(start + i), this.factor);
    }
    return hash;
  }
}
