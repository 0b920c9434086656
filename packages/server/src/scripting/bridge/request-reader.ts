import {
  copyBytes,
  formatInt64,
  MAX_INTEGER_LENGTH,
  newSlice,
  writeSlice,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import { LuaType, type LuaState } from '@tiny-redis/lua/internal';
import { formatDouble, sliceOf } from '@tiny-redis/resp/internal';
import type { Args } from '../../dispatch/args.ts';

const KEPT_BYTES = 16 * 1024;
const KEPT_ARGUMENTS = 256;
/** A script can pass one string thousands of times, so its own memory is no bound. */
const MAX_REQUEST_BYTES = 2 ** 30;

/** Makes a request of a Lua call's arguments, in memory that it uses again and again. */
export class RequestReader {
  private readonly keptView = newSlice(KEPT_BYTES).view;
  private readonly keptBounds = new Int32Array(2 * KEPT_ARGUMENTS);
  private readonly digits = newSlice(MAX_INTEGER_LENGTH);
  private readonly layout = { view: this.keptView, base: 0, bounds: this.keptBounds, count: 0 };

  /** Loads `args`, or returns why it cannot. */
  read(lua: LuaState, args: Args): string | undefined {
    const count = lua.getTop();
    if (count === 0) return 'ERR Please specify at least one argument for this redis lib call';
    const bounds = count > KEPT_ARGUMENTS ? new Int32Array(2 * count) : this.keptBounds;
    let view = this.keptView;
    let room = KEPT_BYTES;
    let at = 0;
    for (let index = 0; index < count; index++) {
      const word = this.wordAt(lua, index + 1);
      if (word === undefined) {
        return 'ERR Lua redis lib command arguments must be strings or integers';
      }
      const end = at + word.length;
      if (end > room) {
        if (end > MAX_REQUEST_BYTES) return 'ERR Lua redis lib command arguments are too long';
        room = end + Math.max(at, KEPT_BYTES);
        const larger = newSlice(room).view;
        copyBytes(view, 0, larger, 0, at);
        view = larger;
      }
      writeSlice(word, view, at);
      bounds[2 * index] = at;
      bounds[2 * index + 1] = word.length;
      at = end;
    }
    const { layout } = this;
    layout.view = view;
    layout.bounds = bounds;
    layout.count = count;
    args.load(layout);
    return undefined;
  }

  /** Lets go of the memory of a large request. */
  release(args: Args): void {
    if (this.layout.view === this.keptView) return;
    this.layout.view = this.keptView;
    args.unload();
  }

  private wordAt(lua: LuaState, index: number): Slice | undefined {
    const type = lua.type(index);
    if (type === LuaType.String) return lua.toSlice(index);
    if (type !== LuaType.Number) return undefined;
    // Lua's own conversion keeps only 14 digits.
    const value = lua.toNumber(index);
    if (Number.isSafeInteger(value)) return formatInt64(value, this.digits);
    return sliceOf(formatDouble(value));
  }
}
