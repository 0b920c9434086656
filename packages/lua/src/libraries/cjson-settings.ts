import { GLOBALS, LuaType, MAX_QUOTED_BYTES } from '../constants.ts';
import type { HostFunction, LuaState } from '../state.ts';

/**
 * Each cjson table has its settings in a Lua array, the upvalue of its functions, so that those
 * made by `cjson.new` are collected like any other value.
 */
const SETTINGS = GLOBALS - 1;
const INT_MAX = 2 ** 31 - 1;

interface Setting {
  readonly position: number;
  readonly initial: number;
  /** A setting is one of `words`, stored as its index, or else an integer in `range`. */
  readonly words?: readonly string[];
  readonly range?: readonly [number, number];
}

/** The field of a metatable that makes its tables arrays, even when they are empty. */
export const ARRAY_MARK = '__is_cjson_array';

const SWITCH = ['off', 'on'];
export const Settings = {
  sparseToObject: { position: 1, initial: 0, words: SWITCH },
  sparseRatio: { position: 2, initial: 2, range: [0, INT_MAX] },
  sparseSafeLength: { position: 3, initial: 10, range: [0, INT_MAX] },
  encodeDepth: { position: 4, initial: 1000, range: [1, INT_MAX] },
  decodeDepth: { position: 5, initial: 1000, range: [1, INT_MAX] },
  precision: { position: 6, initial: 14, range: [1, 14] },
  /** No script can tell the difference. Large buffers are always given back. */
  keepBuffer: { position: 7, initial: 1, words: SWITCH },
  encodeInvalid: { position: 8, initial: 0, words: [...SWITCH, 'null'] },
  decodeInvalid: { position: 9, initial: 1, words: SWITCH },
  markArrays: { position: 10, initial: 0, words: SWITCH },
} as const satisfies Record<string, Setting>;

export function pushDefaultSettings(state: LuaState): void {
  state.newTable();
  for (const { position, initial } of Object.values(Settings)) {
    state.pushNumber(initial);
    state.rawSetIndex(-2, position);
  }
}

/** The value that a setting has for the running cjson function. */
export function readSetting(state: LuaState, setting: Setting): number {
  state.rawGetIndex(SETTINGS, setting.position);
  const value = state.toNumber(-1);
  state.pop();
  return value;
}

/** A function that changes the settings for which it gets an argument, and returns them all. */
export function configure(...settings: Setting[]): HostFunction {
  return (state) => {
    const count = settings.length;
    if (state.getTop() > count) state.argError(count + 1, 'found too many arguments');
    state.setTop(count);
    settings.forEach((setting, i) => {
      if (state.type(i + 1) !== LuaType.Nil) {
        state.pushNumber(checkValue(state, i + 1, setting));
        state.rawSetIndex(SETTINGS, setting.position);
      }
      const value = readSetting(state, setting);
      if (setting.words === undefined) state.pushNumber(value);
      else if (value < SWITCH.length) state.pushBoolean(value === 1);
      else state.pushString(setting.words[value]);
    });
    return count;
  };
}

function checkValue(state: LuaState, index: number, { words = [], range }: Setting): number {
  if (range !== undefined) {
    const value = state.checkInt(index);
    if (value >= range[0] && value <= range[1]) return value;
    // Redis blames the first argument, whichever is wrong.
    return state.argError(1, `expected integer between ${range[0]} and ${range[1]}`);
  }
  if (state.type(index) === LuaType.Boolean) return Number(state.toBoolean(index));
  const [word] = state.checkString(index, MAX_QUOTED_BYTES).split('\0', 1);
  if (!words.includes(word)) state.argError(index, `invalid option '${word}'`);
  return words.indexOf(word);
}
