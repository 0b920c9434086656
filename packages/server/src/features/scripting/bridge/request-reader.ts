import {
  formatInt64,
  MAX_INTEGER_LENGTH,
  newSlice,
  NO_BYTES,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { LuaType, type LuaState } from '@tiny-redis/lua/internal';
import { formatDouble, sliceOf } from '@tiny-redis/resp/internal';
import type { Args } from '../../../core/dispatch/args.ts';

const KEPT_ARGUMENTS = 256;
/** Room for the text of one number, such as -1.2345678901234567e-308. */
const NUMBER_BYTES = 32;
/** A script can pass one string thousands of times, so its own memory is no bound. */
const MAX_REQUEST_BYTES = 2 ** 30;

/** Makes a request of a Lua call's arguments. Strings stay where they lie in Lua's memory. */
export class RequestReader {
  private readonly keptBounds = new Int32Array(2 * KEPT_ARGUMENTS);
  private readonly digits = newSlice(MAX_INTEGER_LENGTH);
  private readonly word = { start: 0, length: 0 };
  private readonly lent = { view: NO_BYTES };
  /** Where the numbers among the first arguments are written out, in Lua's memory. */
  private readonly numbers: number;

  constructor(private readonly lua: LuaState) {
    this.numbers = lua.c.malloc(KEPT_ARGUMENTS * NUMBER_BYTES);
  }

  /** Loads `args`, or returns why it cannot. They hold until the next call into Lua. */
  read(args: Args): string | undefined {
    const { lua, lent, word } = this;
    const count = lua.getTop();
    if (count === 0) return 'ERR Please specify at least one argument for this redis lib call';
    const bounds = count > KEPT_ARGUMENTS ? new Int32Array(2 * count) : this.keptBounds;
    let bytes = 0;
    for (let index = 0; index < count; index++) {
      if (!lua.stringAt(index + 1, word)) {
        if (lua.type(index + 1) !== LuaType.Number) {
          return 'ERR Lua redis lib command arguments must be strings or integers';
        }
        this.spellNumber(index);
      }
      bytes += word.length;
      if (bytes > MAX_REQUEST_BYTES) return 'ERR Lua redis lib command arguments are too long';
      bounds[2 * index] = word.start;
      bounds[2 * index + 1] = word.length;
    }
    lua.memory.lend(lent);
    args.point(lent.view, 0, bounds, count);
    return undefined;
  }

  /** Points `word` at the text of a number. Lua's own conversion keeps only 14 digits. */
  private spellNumber(index: number): void {
    const { lua, word } = this;
    const value = lua.toNumber(index + 1);
    const text: Slice = Number.isSafeInteger(value)
      ? formatInt64(value, this.digits)
      : sliceOf(formatDouble(value));
    if (index >= KEPT_ARGUMENTS) {
      lua.pushSlice(text);
      lua.replace(index + 1);
      lua.toSpan(index + 1, word);
      return;
    }
    word.start = this.numbers + index * NUMBER_BYTES;
    word.length = text.length;
    lua.memory.copyIn(word.start, text.view, text.start, text.length);
  }
}
