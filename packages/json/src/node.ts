import {
  equalSlices,
  NO_REF,
  standsAt,
  type Ref,
  type Slice,
  type Storage,
} from '@tiny-redis/keyspace/internal';
import {
  ARRAY,
  boxInHole,
  firstIndexAt,
  HEAD,
  HOLE,
  HOLE_BYTES,
  NAMES,
  rowOfIndex,
  RUN_BYTES,
  runAt,
  RUNS,
  SIZE,
  skipStored,
  textEnd,
  textStart,
  valueOfItem,
  wordOf,
} from './store/layout.ts';
import { findSlot, firstSlot, NO_SLOT, rowInSlot } from './store/names.ts';
import {
  closes,
  COMMA,
  LETTER_F,
  LETTER_N,
  LETTER_T,
  OPEN_ARRAY,
  OPEN_OBJECT,
  QUOTE,
} from './text/characters.ts';
import { isFloatAt, numberAt, type JsonNumber } from './text/numbers.ts';
import { skipString, skipValue } from './text/skip.ts';
import { decodeUtf8, unquote } from './text/strings.ts';

/** The words of JSON.TYPE, in which a `number` is a float. */
export type JsonKind = 'null' | 'boolean' | 'integer' | 'number' | 'string' | 'array' | 'object';

/** Counts the bytes that a search reads, which a long name can make many. */
export interface Meter {
  spend(bytes: number): void;
}

const UNKNOWN = -1;
/** Equal values' texts differ in length by less than this factor, as `1e19` and its digits do. */
const MOST_RESPELLING = 8;

/** A value at its place in a document. It is valid until that document is next changed. */
export class JsonNode {
  /** How many arrays and objects lie around it. */
  readonly depth: number;

  // The rest of the fields are for this package: see `store/layout.ts`.
  /** The box that holds just this value, if it has one. */
  box: Ref = NO_REF;
  /** Whether that box is a container. If not, the value is the text from `start` to `end`. */
  isLarge = false;
  /** The value's first byte. */
  lead: number;
  view: DataView;
  start: number;
  /** Where the text around the value ends. */
  limit: number;
  private knownEnd = UNKNOWN;

  private constructor(
    /** It is there for every node that has a box, or lies in one. */
    readonly storage: Storage,
    readonly parent: JsonNode | undefined,
    /** Its position, if the parent is an array. */
    readonly index: number,
    /** The row of its run, if the parent is large. */
    readonly row: number,
    /** The text or run in which its name, and its value or hole, stand. */
    readonly home: Ref,
    readonly homeView: DataView,
    readonly itemStart: number,
    readonly valueStart: number,
    private readonly homeLimit: number,
  ) {
    this.depth = parent === undefined ? 0 : parent.depth + 1;
    this.view = homeView;
    this.start = valueStart;
    this.limit = homeLimit;
    this.lead = homeView.getUint8(valueStart);
    if (this.lead === HOLE && parent !== undefined) this.enter(boxInHole(homeView, valueStart));
  }

  /** A node over parsed text that is in no document. */
  static over({ view, start, length }: Slice): JsonNode {
    const end = start + length;
    const storage = undefined as unknown as Storage;
    const node = new JsonNode(storage, undefined, 0, 0, NO_REF, view, start, start, end);
    node.knownEnd = end;
    return node;
  }

  static ofBox(storage: Storage, box: Ref): JsonNode {
    const at = textStart(box);
    const node = new JsonNode(storage, undefined, 0, 0, box, storage.heap.view(box), at, at, at);
    node.enter(box);
    return node;
  }

  get kind(): JsonKind {
    switch (this.lead) {
      case OPEN_OBJECT:
        return 'object';
      case OPEN_ARRAY:
        return 'array';
      case QUOTE:
        return 'string';
      case LETTER_N:
        return 'null';
      case LETTER_T:
      case LETTER_F:
        return 'boolean';
      default:
        return isFloatAt(this.view, this.start, this.end) ? 'number' : 'integer';
    }
  }

  /** A number that two nodes of a document share only if they are the same place. */
  get place(): number {
    if (this.parent === undefined) return 0;
    return (this.home >>> 0) * 8 + this.valueStart - textStart(this.home) + 8;
  }

  /** The number of elements or members, which is 0 for other kinds. */
  get size(): number {
    if (this.isLarge) return wordOf(this.storage.heap, this.box, SIZE);
    if (!this.hasFlatItems()) return 0;
    const { view, limit } = this;
    for (let at = this.start + 1, size = 1; ; at++, size++) {
      at = skipValue(view, valueOfItem(view, at, limit, this.lead === OPEN_OBJECT), limit);
      if (view.getUint8(at) !== COMMA) return size;
    }
  }

  /** The bytes of text that a search in the value, or a step past it, may read. */
  get span(): number {
    return this.isLarge ? RUN_BYTES : this.end - this.start;
  }

  get end(): number {
    if (this.knownEnd === UNKNOWN) this.knownEnd = skipValue(this.view, this.start, this.limit);
    return this.knownEnd;
  }

  /** Where its value or hole ends in its home. */
  get itemEnd(): number {
    return this.box === NO_REF ? this.end : this.valueStart + HOLE_BYTES;
  }

  /** The member with a name, which is given as `quote` makes it. */
  member(name: Slice, meter?: Meter): JsonNode | undefined {
    if (this.lead !== OPEN_OBJECT) return undefined;
    if (!this.isLarge) {
      if (!this.hasFlatItems()) return undefined;
      return this.search(name, 0, this.text, this.view, this.start + 1, this.limit, meter);
    }
    const { heap, hasher } = this.storage;
    const names = wordOf(heap, this.box, NAMES);
    if (names === NO_REF) {
      return wordOf(heap, this.box, RUNS) === 0 ? undefined : this.searchRun(name, 0, meter);
    }
    const hash = hasher.hash(name);
    for (let slot = firstSlot(heap, names, hash); ; slot++) {
      slot = findSlot(heap, names, hash, slot);
      if (slot === NO_SLOT) return undefined;
      const found = this.searchRun(name, rowInSlot(heap, names, slot), meter);
      if (found !== undefined) return found;
    }
  }

  element(index: number): JsonNode | undefined {
    if (this.lead !== OPEN_ARRAY || index < 0) return undefined;
    if (!this.isLarge) {
      if (!this.hasFlatItems()) return undefined;
      const { view, limit } = this;
      let at = this.start + 1;
      for (let left = index; left > 0; left--) {
        at = skipValue(view, at, limit);
        if (view.getUint8(at++) !== COMMA) return undefined;
      }
      return this.item(index, 0, this.text, view, at, limit);
    }
    if (index >= this.size) return undefined;
    const { heap } = this.storage;
    const row = rowOfIndex(heap, this.box, index);
    const run = runAt(heap, this.box, row);
    const view = heap.view(run);
    const limit = textEnd(heap, run);
    let at = textStart(run);
    for (let left = index - firstIndexAt(heap, this.box, row); left > 0; left--) {
      at = skipStored(view, at, limit) + 1;
    }
    return this.item(index, row, run, view, at, limit);
  }

  /** The first element or member. */
  first(): JsonNode | undefined {
    if (this.isLarge) return this.firstFrom(0, 0);
    if (!this.hasFlatItems()) return undefined;
    return this.item(0, 0, this.text, this.view, this.start + 1, this.limit);
  }

  /** The parent's next element or member. */
  next(): JsonNode | undefined {
    const { parent, homeView, homeLimit } = this;
    if (parent === undefined) return undefined;
    const at = this.itemEnd;
    if (at === homeLimit) return parent.firstFrom(this.row + 1, this.index + 1);
    if (homeView.getUint8(at) !== COMMA) {
      // With this, a walk reads each byte once, and not once for each level.
      parent.knownEnd = at + 1;
      return undefined;
    }
    return parent.item(this.index + 1, this.row, this.home, homeView, at + 1, homeLimit);
  }

  /** A member's name as UTF-8. */
  name(): Slice {
    return unquote(this.homeView, this.itemStart, this.valueStart - 1);
  }

  quotedName(): Slice {
    const length = this.valueStart - 1 - this.itemStart;
    return { view: this.homeView, start: this.itemStart, length };
  }

  boolean(): boolean {
    return this.lead === LETTER_T;
  }

  number(): JsonNumber {
    return numberAt(this.view, this.start, this.end);
  }

  /** A string as UTF-8. */
  bytes(): Slice {
    return unquote(this.view, this.start, this.end);
  }

  string(): string {
    return decodeUtf8(this.bytes());
  }

  /** Members may be in any order. An integer can equal a float, unless the test is `strict`. */
  equals(other: JsonNode, strict = false): boolean {
    if (differInLength(this, other)) return false;
    const { kind } = this;
    if (kind !== other.kind) return !strict && equalNumbers(this, other);
    if (kind === 'number') return equalNumbers(this, other);
    if (kind === 'object') return equalMembers(this, other, strict);
    if (kind !== 'array') return equalSlices(this.flatText(), other.flatText());
    let mine = this.first();
    let theirs = other.first();
    for (; mine && theirs; mine = mine.next(), theirs = theirs.next()) {
      if (!mine.equals(theirs, strict)) return false;
    }
    return mine === theirs;
  }

  /** The text of a value that is not large. */
  flatText(): Slice {
    return { view: this.view, start: this.start, length: this.end - this.start };
  }

  /** The first item of a large container's runs from one on, which has the index given. */
  firstFrom(row: number, index: number): JsonNode | undefined {
    const { heap } = this.storage;
    for (const runs = wordOf(heap, this.box, RUNS); row < runs; row++) {
      const run = runAt(heap, this.box, row);
      if (run === NO_REF) continue;
      return this.item(index, row, run, heap.view(run), textStart(run), textEnd(heap, run));
    }
    return undefined;
  }

  /** The text or run in which a value that is not large stands. */
  get text(): Ref {
    return this.box === NO_REF ? this.home : this.box;
  }

  private enter(box: Ref): void {
    const { heap } = this.storage;
    const head = wordOf(heap, box, HEAD);
    this.box = box;
    if (head < 0) {
      this.isLarge = true;
      this.lead = head === ARRAY ? OPEN_ARRAY : OPEN_OBJECT;
    } else {
      this.view = heap.view(box);
      this.start = textStart(box);
      this.limit = this.knownEnd = this.start + head;
      this.lead = this.view.getUint8(this.start);
    }
  }

  private hasFlatItems(): boolean {
    if (this.lead !== OPEN_ARRAY && this.lead !== OPEN_OBJECT) return false;
    return !closes(this.view.getUint8(this.start + 1));
  }

  private item(
    index: number,
    row: number,
    home: Ref,
    view: DataView,
    at: number,
    limit: number,
  ): JsonNode {
    const value = valueOfItem(view, at, limit, this.lead === OPEN_OBJECT);
    return new JsonNode(this.storage, this, index, row, home, view, at, value, limit);
  }

  private searchRun(name: Slice, row: number, meter?: Meter): JsonNode | undefined {
    const { heap } = this.storage;
    const run = runAt(heap, this.box, row);
    if (run === NO_REF) return undefined;
    return this.search(name, row, run, heap.view(run), textStart(run), textEnd(heap, run), meter);
  }

  private search(
    name: Slice,
    row: number,
    home: Ref,
    view: DataView,
    from: number,
    limit: number,
    meter?: Meter,
  ): JsonNode | undefined {
    for (let at = from; ;) {
      const colon = skipString(view, at, limit);
      if (colon - at === name.length && standsAt(name, view, at)) {
        meter?.spend(colon - from);
        return new JsonNode(this.storage, this, 0, row, home, view, at, colon + 1, limit);
      }
      at = skipStored(view, colon + 1, limit);
      if (at < limit && view.getUint8(at++) === COMMA) continue;
      meter?.spend(at - from);
      return undefined;
    }
  }
}

function isNumeric({ kind }: JsonNode): boolean {
  return kind === 'integer' || kind === 'number';
}

function equalNumbers(a: JsonNode, b: JsonNode): boolean {
  if (!isNumeric(a) || !isNumeric(b)) return false;
  const [x, y] = [a.number().value, b.number().value];
  return x <= y && x >= y;
}

function equalMembers(a: JsonNode, b: JsonNode, strict: boolean): boolean {
  // Text that is in no document has no index, however long it is.
  if (a.isLarge && !b.isLarge) return equalMembers(b, a, strict);
  let size = 0;
  for (let member = a.first(); member; member = member.next(), size++) {
    if (b.member(member.quotedName())?.equals(member, strict) !== true) return false;
  }
  return size === b.size;
}

/** Spares a search for a long value from reading it once for each short one. */
function differInLength(a: JsonNode, b: JsonNode): boolean {
  if (a.isLarge || b.isLarge) return false;
  return a.span > b.span * MOST_RESPELLING || b.span > a.span * MOST_RESPELLING;
}
