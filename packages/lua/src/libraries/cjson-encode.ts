import { LuaType } from '../constants.ts';
import type { LuaState } from '../state.ts';
import { formatNumber } from './cjson-number.ts';
import { ARRAY_MARK, readSetting, Settings } from './cjson-settings.ts';
import type { ByteWriter } from './byte-writer.ts';

/** By byte: its escape, or nothing. Bytes past 127 pass through, whether UTF-8 or not. */
const ESCAPES: readonly string[] = Array.from({ length: 256 }, (_, byte) => {
  if (byte === 0x2f) return '\\/';
  if (byte === 0x7f) return '\\u007f';
  const escaped = JSON.stringify(String.fromCharCode(byte)).slice(1, -1);
  return escaped.length > 1 ? escaped : '';
});
const NEEDS_ESCAPE = Uint8Array.from(ESCAPES, (escape) => escape.length);

/** Writes Lua values as JSON. Open tables wait on Lua's stack, so any depth setting is safe. */
export class JsonEncoder {
  private precision = 0;
  /** Integers below this print in full. */
  private plainBelow = 0;

  constructor(
    private readonly state: LuaState,
    private readonly out: ByteWriter,
  ) {}

  /** Writes and pops the value on top. */
  writeTop(): void {
    const { state, out } = this;
    const maxDepth = readSetting(state, Settings.encodeDepth);
    const precision = readSetting(state, Settings.precision);
    if (precision !== this.precision) this.plainBelow = 10 ** precision;
    this.precision = precision;

    const outer: number[] = [];
    // The innermost open table: its length (0 for an object), and the elements begun.
    let length = 0;
    let begun = 0;
    do {
      const isTable = state.type(-1) === LuaType.Table;
      const marked = isTable ? this.markedLength() : undefined;
      if (marked === 0) {
        out.ascii('[]');
        state.pop();
      } else if (isTable) {
        const depth = outer.push(length, begun) / 2;
        if (depth > maxDepth || !state.checkStack(3)) {
          state.error(`Cannot serialise, excessive nesting (${depth})`);
        }
        length = marked ?? this.arrayLength();
        begun = 0;
        out.ascii(length > 0 ? '[' : '{');
        if (length === 0) state.pushNil();
      } else {
        this.writePlain();
        state.pop();
      }

      while (outer.length > 0 && !(length > 0 ? begun < length : state.next(-2))) {
        out.ascii(length > 0 ? ']' : '}');
        state.pop();
        begun = outer.pop() ?? 0;
        length = outer.pop() ?? 0;
      }
      if (outer.length > 0) {
        if (begun++ > 0) out.ascii(',');
        if (length > 0) state.rawGetIndex(-1, begun);
        else this.writeKey();
      }
    } while (outer.length > 0);
  }

  /** The length of the table on top, if its metatable says that it is an array. */
  private markedLength(): number | undefined {
    const { state } = this;
    if (!state.checkStack(2) || !state.getMetatable(-1)) return undefined;
    state.rawGetField(-1, ARRAY_MARK);
    const marked = state.toBoolean(-1);
    state.pop(2);
    return marked ? state.c.lua_objlen(state.thread, -1) : undefined;
  }

  /** The highest key of the table on top, or 0 if it is to be an object. */
  private arrayLength(): number {
    const { state } = this;
    let count = 0;
    let highest = 0;
    for (state.pushNil(); state.next(-2); state.pop()) {
      const key = state.type(-2) === LuaType.Number ? state.toNumber(-2) : 0;
      if (key < 1 || key !== (key | 0)) {
        state.pop(2);
        return 0;
      }
      highest = Math.max(highest, key);
      count++;
    }
    if (highest === count) return highest;

    const ratio = readSetting(state, Settings.sparseRatio);
    const safeLength = readSetting(state, Settings.sparseSafeLength);
    if (ratio === 0 || highest <= count * ratio || highest <= safeLength) return highest;
    if (readSetting(state, Settings.sparseToObject) === 1) return 0;
    return this.refuse(-1, 'excessively sparse array');
  }

  private writeKey(): void {
    const type = this.state.type(-2);
    if (type === LuaType.String) {
      this.writeString(-2);
    } else if (type === LuaType.Number) {
      this.out.ascii('"');
      this.writeNumber(-2);
      this.out.ascii('"');
    } else {
      this.refuse(-2, 'table key must be a number or string');
    }
    this.out.ascii(':');
  }

  private writePlain(): void {
    const { state, out } = this;
    const type = state.type(-1);
    if (type === LuaType.String) this.writeString(-1);
    else if (type === LuaType.Number) this.writeNumber(-1);
    else if (type === LuaType.Boolean) out.ascii(state.toBoolean(-1) ? 'true' : 'false');
    // The only light userdata that a script can reach is `cjson.null`.
    else if (type === LuaType.Nil || type === LuaType.LightUserdata) out.ascii('null');
    else this.refuse(-1, 'type not supported');
  }

  private writeString(index: number): void {
    const { state, out } = this;
    const { memory } = state;
    const { start, length } = state.toSpan(index);
    const end = start + length;
    let unwritten = start;
    out.ascii('"');
    for (let at = start; at < end; at++) {
      if (NEEDS_ESCAPE[memory.byte(at)] === 0) continue;
      out.copy(unwritten, at - unwritten);
      out.ascii(ESCAPES[memory.byte(at)]);
      unwritten = at + 1;
    }
    out.copy(unwritten, end - unwritten);
    out.ascii('"');
  }

  private writeNumber(index: number): void {
    const { state, out } = this;
    const value = state.toNumber(index);
    if (Number.isInteger(value) && value !== 0 && Math.abs(value) < this.plainBelow) {
      return out.ascii(String(value));
    }
    if (Number.isFinite(value)) return out.ascii(formatNumber(value, this.precision));

    const choice = Settings.encodeInvalid.words[readSetting(state, Settings.encodeInvalid)];
    if (choice === 'off') this.refuse(index, 'must not be NaN or Inf');
    if (choice === 'null') out.ascii('null');
    else out.ascii(Number.isNaN(value) ? 'nan' : value < 0 ? '-inf' : 'inf');
  }

  private refuse(index: number, reason: string): never {
    return this.state.error(`Cannot serialise ${this.state.typeName(index)}: ${reason}`);
  }
}
