import { bytesAt, NO_REF, type Ref, type Slice } from '@tiny-redis/keyspace/internal';
import type { JsonDocuments } from '../documents.ts';
import type { JsonNode } from '../node.ts';
import { POINT } from '../text/characters.ts';
import { utf8Of } from '../text/strings.ts';
import { Budget, type HeapCheck } from './budget.ts';
import { PathError } from './errors.ts';
import { Evaluator, type Visitor } from './evaluate.ts';
import { LONGEST_PATH } from './limits.ts';
import { parsePath } from './parse.ts';
import { DOLLAR, type Path } from './path.ts';
import { Reader } from './reader.ts';
import { parseSimple } from './simple.ts';

const MOST_CACHED = 64;
const LONGEST_CACHED = 512;
/** The most that the whole parser takes of V8's heap, for each byte of a path. */
const HEAP_PER_BYTE = 192;

/** Parses paths and finds their matches, which are valid until their document is next changed. */
export class Paths {
  readonly root: Path = parsePath(utf8Of('$'));
  readonly legacyRoot: Path = parsePath(utf8Of('.'));

  private readonly decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  private readonly cache = new Map<string, Path>();
  private readonly budget: Budget;
  private readonly reader: Reader;
  private readonly evaluator: Evaluator;
  /** The document that the budget has last been raised for. */
  private counted: Ref = NO_REF;

  constructor(
    private readonly documents: JsonDocuments,
    checkHeap?: HeapCheck,
  ) {
    this.budget = new Budget(checkHeap);
    this.reader = new Reader(this.budget);
    this.evaluator = new Evaluator(this.reader, this.budget);
  }

  /** Renews the budget that all the paths of a command share. */
  begin(limited = true): void {
    this.budget.renew(limited);
    this.counted = NO_REF;
  }

  /** The path lasts as long as the bytes given. */
  parse(given: Slice): Path {
    if (given.length === 1) {
      const only = given.view.getUint8(given.start);
      if (only === DOLLAR) return this.root;
      if (only === POINT) return this.legacyRoot;
    }
    return parseSimple(given) ?? this.parseInFull(given);
  }

  /** In the order of the path's selectors, and as often as they select a value. */
  select(document: Ref, path: Path): JsonNode[] {
    if (path.isStatic) {
      const match = this.first(document, path);
      return match === undefined ? [] : [match];
    }
    const matches: JsonNode[] = [];
    this.visit(document, path, this.evaluator.collector(matches));
    return matches;
  }

  first(document: Ref, path: Path): JsonNode | undefined {
    const { keys } = path.query;
    if (keys !== undefined) return this.reader.follow(this.open(document), keys);
    let first: JsonNode | undefined;
    this.visit(document, path, (match) => {
      first = match;
      return true;
    });
    return first;
  }

  /** Keeps no match, so there may be any number. The budget may end after some have been visited. */
  visit(document: Ref, path: Path, visitor: Visitor): void {
    this.evaluator.visit(this.open(document), path, visitor);
  }

  private open(document: Ref): JsonNode {
    if (document !== this.counted) this.budget.earn(this.documents.lengthOf(document));
    this.counted = document;
    return this.documents.root(document);
  }

  private parseInFull(given: Slice): Path {
    if (given.length > LONGEST_PATH && this.budget.limited) {
      throw new PathError(`ERR path is longer than ${LONGEST_PATH} bytes`);
    }
    const key = this.decode(given);
    let path = this.cache.get(key);
    if (path !== undefined) return path;
    if (given.length > LONGEST_CACHED) {
      this.budget.claim(given.length * HEAP_PER_BYTE);
      return parsePath(given);
    }
    path = parsePath(given);
    if (this.cache.size === MOST_CACHED) this.cache.clear();
    this.cache.set(key, path);
    return path;
  }

  /** A name in a path can become one in a document, which is always UTF-8. */
  private decode({ view, start, length }: Slice): string {
    try {
      return this.decoder.decode(bytesAt(view, start, length));
    } catch {
      throw new PathError("Couldn't parse as UTF-8 string");
    }
  }
}
