import type { CApi } from './c-api.ts';
import { LuaType, REGISTRY, type Slice } from './constants.ts';
import {
  STRING_BYTES,
  STRING_LENGTH,
  THREAD_BASE,
  THREAD_TOP,
  VALUE_SIZE,
  VALUE_TYPE,
} from './layout.ts';
import { Machine } from './machine.ts';

const SCRATCH_BYTES = 65536;
/** Up to here a loop copies faster than a call into the runtime. */
const SHORT_COPY = 96;
const TYPE_NAMES = 'nil boolean userdata number string table function userdata thread'.split(' ');

/**
 * The values on the running thread's stack. Indices are those of Lua's C API: 1 is the first, -1
 * the top. As there, pushes are unchecked: 20 slots are free, and `checkStack` makes more.
 * Strings are latin1: one character is one byte. Plain values are read and written in place, which
 * saves a call into WebAssembly each.
 */
export abstract class LuaStack {
  readonly machine: Machine;
  readonly c: CApi;
  /** The `lua_State` in use: inside a host function, the coroutine that called it. */
  thread: number;
  protected readonly view: DataView;
  protected readonly words: Int32Array;
  private readonly scratch: number;
  private readonly lent: Slice;

  constructor(memoryLimit: number) {
    this.machine = new Machine(memoryLimit, (thread) => this.onProtectedCall(thread));
    this.c = this.machine.c;
    this.view = this.machine.view;
    this.words = this.machine.words;
    this.thread = this.c.luaL_newstate();
    this.scratch = this.c.malloc(SCRATCH_BYTES);
    this.lent = { view: this.view, start: 0, length: 0 };
  }

  protected abstract onProtectedCall(thread: number): void;

  getTop(): number {
    const { words, thread } = this;
    return (words[(thread + THREAD_TOP) >> 2] - words[(thread + THREAD_BASE) >> 2]) >> 4;
  }

  setTop(index: number): void {
    this.c.lua_settop(this.thread, index);
  }

  pop(count = 1): void {
    this.words[(this.thread + THREAD_TOP) >> 2] -= count * VALUE_SIZE;
  }

  /** The index that names the same slot after further pushes. */
  absIndex(index: number): number {
    return index < 0 && index > REGISTRY ? this.getTop() + index + 1 : index;
  }

  /** Makes room for more values. False past 8,000 in one call frame. */
  checkStack(count: number): boolean {
    return this.c.lua_checkstack(this.thread, count) !== 0;
  }

  pushValue(index: number): void {
    if (index <= REGISTRY) return void this.c.lua_pushvalue(this.thread, index);
    const { words } = this;
    const from = this.slot(index);
    if (from === 0) return this.pushNil();
    const to = this.pushSlot(words[(from + VALUE_TYPE) >> 2] as LuaType);
    words[to >> 2] = words[from >> 2];
    words[(to >> 2) + 1] = words[(from >> 2) + 1];
  }

  insert(index: number): void {
    this.c.lua_insert(this.thread, index);
  }

  replace(index: number): void {
    this.c.lua_replace(this.thread, index);
  }

  pushNil(): void {
    this.pushSlot(LuaType.Nil);
  }

  pushBoolean(value: boolean): void {
    this.words[this.pushSlot(LuaType.Boolean) >> 2] = value ? 1 : 0;
  }

  pushNumber(value: number): void {
    this.view.setFloat64(this.pushSlot(LuaType.Number), value, true);
  }

  pushLightUserdata(value: number): void {
    this.words[this.pushSlot(LuaType.LightUserdata) >> 2] = value;
  }

  pushSlice(slice: Slice): void {
    this.pushBytes(slice.view, slice.start, slice.length);
  }

  pushBytes(view: DataView, start: number, length: number): void {
    if (view === this.view) return void this.c.lua_pushlstring(this.thread, start, length);
    const { bytes } = this.machine;
    const at = this.reserve(length);
    if (length <= SHORT_COPY) {
      let i = 0;
      for (; i + 4 <= length; i += 4) this.words[(at + i) >> 2] = view.getInt32(start + i, true);
      for (; i < length; i++) bytes[at + i] = view.getUint8(start + i);
    } else {
      bytes.set(new Uint8Array(view.buffer, view.byteOffset + start, length), at);
    }
    this.pushReserved(at, length);
  }

  pushString(latin1: string): void {
    const { bytes } = this.machine;
    const { length } = latin1;
    const at = this.reserve(length);
    if (length > SHORT_COPY) bytes.write(latin1, at, length, 'latin1');
    else for (let i = 0; i < length; i++) bytes[at + i] = latin1.charCodeAt(i);
    this.pushReserved(at, length);
  }

  /** Replaces the top `count` strings and numbers with their concatenation. */
  concat(count: number): void {
    this.c.lua_concat(this.thread, count);
  }

  type(index: number): LuaType {
    if (index <= REGISTRY) return this.c.lua_type(this.thread, index) as LuaType;
    const slot = this.slot(index);
    return slot === 0 ? LuaType.None : (this.words[(slot + VALUE_TYPE) >> 2] as LuaType);
  }

  typeName(index: number): string {
    return TYPE_NAMES[this.type(index)] ?? 'no value';
  }

  /** Whether the value is a number, or a string that reads as one. */
  isNumber(index: number): boolean {
    return this.c.lua_isnumber(this.thread, index) !== 0;
  }

  /** Whether the value is a string or a number. */
  isString(index: number): boolean {
    const type = this.type(index);
    return type === LuaType.String || type === LuaType.Number;
  }

  toBoolean(index: number): boolean {
    const type = this.type(index);
    return type === LuaType.Boolean ? this.words[this.slot(index) >> 2] !== 0 : type > LuaType.Nil;
  }

  /** Converts a numeric string. Anything else that is no number gives 0. */
  toNumber(index: number): number {
    if (this.type(index) !== LuaType.Number) return this.c.lua_tonumber(this.thread, index);
    return this.view.getFloat64(this.slot(index), true);
  }

  /**
   * A string's bytes, valid as long as Lua holds the string. A number becomes a string in its
   * slot, which upsets `next` if it is the key. Other types give no bytes.
   */
  toSlice(index: number, into: Slice = this.lent): Slice {
    const start =
      this.type(index) === LuaType.String
        ? this.words[this.slot(index) >> 2] + STRING_BYTES
        : this.c.lua_tolstring(this.thread, index, 0);
    into.view = this.view;
    into.start = start;
    into.length = start === 0 ? 0 : this.words[(start - STRING_BYTES + STRING_LENGTH) >> 2];
    return into;
  }

  /** Gives `into` the place in Lua's memory of a string. The index is from 1 up to the top. */
  stringAt(index: number, into: Slice): boolean {
    const { words } = this;
    const slot = words[(this.thread + THREAD_BASE) >> 2] + (index - 1) * VALUE_SIZE;
    if ((words[(slot + VALUE_TYPE) >> 2] as LuaType) !== LuaType.String) return false;
    const string = words[slot >> 2];
    into.start = string + STRING_BYTES;
    into.length = words[(string + STRING_LENGTH) >> 2];
    return true;
  }

  /** As `toSlice`, but a latin1 string. */
  toString(index: number): string {
    const start = this.c.lua_tolstring(this.thread, index, 0);
    if (start === 0) return '';
    const length = this.words[(start - STRING_BYTES + STRING_LENGTH) >> 2];
    return this.machine.bytes.toString('latin1', start, start + length);
  }

  /** The identity of a table, function or thread, or the value of a light userdata. */
  toPointer(index: number): number {
    return this.c.lua_topointer(this.thread, index);
  }

  /** The address of the value at a stack index, or 0 above the top. */
  slot(index: number): number {
    const top = this.words[(this.thread + THREAD_TOP) >> 2];
    if (index < 0) return top + index * VALUE_SIZE;
    const slot = this.words[(this.thread + THREAD_BASE) >> 2] + (index - 1) * VALUE_SIZE;
    return slot < top ? slot : 0;
  }

  private pushSlot(type: LuaType): number {
    const { words } = this;
    const top = (this.thread + THREAD_TOP) >> 2;
    const slot = words[top];
    words[top] = slot + VALUE_SIZE;
    words[(slot + VALUE_TYPE) >> 2] = type;
    return slot;
  }

  private reserve(length: number): number {
    if (length <= SCRATCH_BYTES) return this.scratch;
    const at = length < 2 ** 31 ? this.c.malloc(length) : 0;
    if (at !== 0) return at;
    this.pushString('not enough memory');
    return this.c.lua_error(this.thread);
  }

  private pushReserved(at: number, length: number): void {
    if (at === this.scratch) return void this.c.lua_pushlstring(this.thread, at, length);
    try {
      this.c.lua_pushlstring(this.thread, at, length);
    } finally {
      this.c.free(at);
    }
  }
}
