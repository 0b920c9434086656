/**
 * What a module saves is a run of items, each of which says what it is.
 *
 *   value:  | module id | item | ... | 0 |
 *   item:   | 1 or 2 | length |    | 3 | float32 |    | 4 | float64 |    | 5 | string |
 */
import type { Int64, Slice } from '@tiny-redis/keyspace/internal';
import { lengthFrom, MORE, wideLengthFrom, type Input, type Parse } from '../input/input.ts';
import { RdbError } from '../input/rdb-error.ts';
import type { Text } from '../input/text.ts';
import { PIECE_BYTES, type Output, type Steps } from '../output/output.ts';
import type { ModuleItem } from '../record-types.ts';
import { moduleId } from './module-id.ts';

const [END, SIGNED, UNSIGNED, FLOAT, DOUBLE, STRING] = [0, 1, 2, 3, 4, 5];

/** Reads the items after a module's id. One of another kind than was asked for is an `RdbError`. */
export class ModuleReader {
  constructor(private readonly input: Input) {}

  /** Exact up to 2^53. */
  *unsigned(): Parse<number> {
    yield* this.expect(UNSIGNED, 'an integer');
    return yield* lengthFrom(this.input);
  }

  /** All 64 bits. Redis saves a signed integer as an unsigned one. */
  *signed(): Parse<Int64> {
    yield* this.expect(UNSIGNED, 'an integer');
    return yield* wideLengthFrom(this.input);
  }

  *double(): Parse<number> {
    yield* this.expect(DOUBLE, 'a double');
    let at: number;
    while ((at = this.input.take(8)) === MORE) yield;
    return this.input.view.getFloat64(at, true);
  }

  /** The bytes hold until the next item is read, or after `into.keep()` until `into` is reused. */
  *string(into: Text): Parse<Slice> {
    yield* this.expect(STRING, 'a string');
    while (!this.input.string(into)) yield;
    return into.slice;
  }

  *end(): Parse {
    yield* this.expect(END, 'its end');
  }

  /** An item of any kind, or undefined at the end. */
  *next(text: Text): Parse<ModuleItem<Slice> | undefined> {
    const { input } = this;
    const kind = yield* lengthFrom(input);
    if (kind === END) return undefined;
    if (kind === SIGNED || kind === UNSIGNED) return { integer: yield* wideLengthFrom(input) };
    if (kind === STRING) {
      while (!input.string(text)) yield;
      return { string: text.slice };
    }
    if (kind > STRING) throw new RdbError(`unknown item ${kind} in a module's data`);
    let at: number;
    while ((at = input.take(kind === FLOAT ? 4 : 8)) === MORE) yield;
    if (kind === FLOAT) return { float: input.view.getFloat32(at, true) };
    return { double: input.view.getFloat64(at, true) };
  }

  /** Passes over the rest. Returns whether there was anything but zeros, which count no things. */
  *skip(text: Text): Parse<boolean> {
    let any = false;
    for (let item; (item = yield* this.next(text));) {
      any ||= !('integer' in item && item.integer === 0);
    }
    return any;
  }

  private *expect(wanted: number, what: string): Parse {
    let kind: number;
    while ((kind = this.input.length()) === MORE) yield;
    if (kind !== wanted) throw new RdbError(`a module's data has item ${kind} in place of ${what}`);
  }
}

/** Writes one value of a module's type. Making it writes the id, and `end` must come last. */
export class ModuleWriter {
  constructor(
    private readonly output: Output,
    name: string,
    version: number,
  ) {
    output.counter(moduleId(name, version));
  }

  /** A negative one is written as its 64 bits. */
  unsigned(value: Int64): void {
    this.output.byte(UNSIGNED);
    this.output.counter(value);
  }

  float(value: number): void {
    this.output.byte(FLOAT);
    this.output.float(value);
  }

  double(value: number): void {
    this.output.byte(DOUBLE);
    this.output.double(value);
  }

  /** At once, whatever its length. */
  string(value: Slice): void {
    this.output.byte(STRING);
    this.output.string(value);
  }

  /** In steps, through which the bytes must stay as they are. */
  *longString(value: Slice): Steps {
    if (value.length <= PIECE_BYTES) return this.string(value);
    this.output.byte(STRING);
    yield* this.output.longString(value);
  }

  /** In steps. `pieces` is called up to twice, and none may be longer than `PIECE_BYTES`. */
  stringInPieces(length: number, pieces: () => Iterable<Slice>): Steps {
    this.output.byte(STRING);
    return this.output.stringInPieces(length, pieces);
  }

  end(): void {
    this.output.byte(END);
  }
}
