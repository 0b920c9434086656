import type { CApi } from './c-api.ts';
import { LuaType, REGISTRY, type Slice, type Span } from './constants.ts';
import {
  STRING_BYTES,
  STRING_LENGTH,
  THREAD_BASE,
  THREAD_TOP,
  VALUE_SIZE,
  VALUE_TYPE,
} from './layout.ts';
import { Machine, type Host } from './machine.ts';
import type { Memory } from './memory.ts';

export const SCRATCH_BYTES = 65536;
const TYPE_NAMES = 'nil boolean userdata number string table function userdata thread'.split(' ');

/**
 * The values on the running thread's stack. Indices are those of Lua's C API: 1 is the first, -1
 * the top. As there, pushes are unchecked: 20 slots are free, and `checkStack` makes more.
 * Strings are latin1: one character is one byte. Plain values are read and written in place, which
 * saves a call into WebAssembly each.
 */
export abstract class LuaStack implements Host {
  readonly memory: Memory;
  readonly machine: Machine;
  readonly c: CApi;
  /** The `lua_State` in use: inside a host function, the coroutine that called it. */
  thread: number;
  protected readonly scratch: number;
  private readonly span: Span = { start: 0, length: 0 };
  private readonly lent: Slice = { view: new DataView(new ArrayBuffer(0)), start: 0, length: 0 };

  constructor(memory: Memory) {
    this.memory = memory;
    this.machine = new Machine(this.memory, this);
    this.c = this.machine.c;
    this.thread = this.c.luaL_newstate();
    this.scratch = this.c.malloc(SCRATCH_BYTES);
  }

  abstract onCall(thread: number, number: number): number;
  abstract onGuard(thread: number, reason: number, index: number): number;
  abstract onProtectedCall(thread: number): void;

  getTop(): number {
    const { memory, thread } = this;
    return (memory.word(thread + THREAD_TOP) - memory.word(thread + THREAD_BASE)) >> 4;
  }

  setTop(index: number): void {
    this.c.lua_settop(this.thread, index);
  }

  pop(count = 1): void {
    const top = this.thread + THREAD_TOP;
    this.memory.setWord(top, this.memory.word(top) - count * VALUE_SIZE);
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
    const { memory } = this;
    const from = this.slot(index);
    if (from === 0) return this.pushNil();
    const to = this.pushSlot(memory.word(from + VALUE_TYPE) as LuaType);
    memory.setWord(to, memory.word(from));
    memory.setWord(to + 4, memory.word(from + 4));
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
    this.memory.setWord(this.pushSlot(LuaType.Boolean), value ? 1 : 0);
  }

  pushNumber(value: number): void {
    this.memory.setFloat64(this.pushSlot(LuaType.Number), value, true);
  }

  pushLightUserdata(value: number): void {
    this.memory.setWord(this.pushSlot(LuaType.LightUserdata), value);
  }

  pushSlice(slice: Slice): void {
    this.pushBytes(slice.view, slice.start, slice.length);
  }

  /** Pushes a string of bytes that lie outside Lua's memory. */
  pushBytes(view: DataView, start: number, length: number): void {
    const at = this.reserve(length);
    this.memory.copyIn(at, view, start, length);
    this.pushReserved(at, length);
  }

  /** Pushes a string of bytes that lie in Lua's memory. */
  pushSpan(start: number, length: number): void {
    this.c.lua_pushlstring(this.thread, start, length);
  }

  pushString(latin1: string): void {
    const at = this.reserve(latin1.length);
    this.memory.writeText(at, latin1);
    this.pushReserved(at, latin1.length);
  }

  /** Replaces the top `count` strings and numbers with their concatenation. */
  concat(count: number): void {
    this.c.lua_concat(this.thread, count);
  }

  type(index: number): LuaType {
    if (index <= REGISTRY) return this.c.lua_type(this.thread, index) as LuaType;
    const slot = this.slot(index);
    return slot === 0 ? LuaType.None : (this.memory.word(slot + VALUE_TYPE) as LuaType);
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
    return type === LuaType.Boolean ? this.memory.word(this.slot(index)) !== 0 : type > LuaType.Nil;
  }

  /** Converts a numeric string. Anything else that is no number gives 0. */
  toNumber(index: number): number {
    if (this.type(index) !== LuaType.Number) return this.c.lua_tonumber(this.thread, index);
    return this.memory.float64(this.slot(index), true);
  }

  /**
   * A string's bytes, valid as long as Lua holds the string. A number becomes a string in its
   * slot, which upsets `next` if it is the key. Other types give no bytes.
   */
  toSpan(index: number, into: Span = this.span): Span {
    const start =
      this.type(index) === LuaType.String
        ? this.memory.word(this.slot(index)) + STRING_BYTES
        : this.c.lua_tolstring(this.thread, index, 0);
    into.start = start;
    into.length = start === 0 ? 0 : this.memory.word(start - STRING_BYTES + STRING_LENGTH);
    return into;
  }

  /** As `toSpan`, for code that knows nothing of Lua. It holds until the next call into Lua. */
  lendSlice(index: number): Slice {
    const { lent } = this;
    this.toSpan(index, lent);
    this.memory.lend(lent);
    return lent;
  }

  /** Gives `into` the place in Lua's memory of a string. The index is from 1 up to the top. */
  stringAt(index: number, into: Span): boolean {
    const { memory } = this;
    const slot = memory.word(this.thread + THREAD_BASE) + (index - 1) * VALUE_SIZE;
    if ((memory.word(slot + VALUE_TYPE) as LuaType) !== LuaType.String) return false;
    const string = memory.word(slot);
    into.start = string + STRING_BYTES;
    into.length = memory.word(string + STRING_LENGTH);
    return true;
  }

  /** As `toSpan`, but a latin1 string of at most `limit` bytes. */
  toString(index: number, limit = Infinity): string {
    const start = this.c.lua_tolstring(this.thread, index, 0);
    if (start === 0) return '';
    const length = this.memory.word(start - STRING_BYTES + STRING_LENGTH);
    return this.memory.text(start, Math.min(length, limit));
  }

  /** The identity of a table, function or thread, or the value of a light userdata. */
  toPointer(index: number): number {
    return this.c.lua_topointer(this.thread, index);
  }

  /** The address of the value at a stack index, or 0 above the top. */
  slot(index: number): number {
    const top = this.memory.word(this.thread + THREAD_TOP);
    if (index < 0) return top + index * VALUE_SIZE;
    const slot = this.memory.word(this.thread + THREAD_BASE) + (index - 1) * VALUE_SIZE;
    return slot < top ? slot : 0;
  }

  private pushSlot(type: LuaType): number {
    const { memory } = this;
    const top = this.thread + THREAD_TOP;
    const slot = memory.word(top);
    memory.setWord(top, slot + VALUE_SIZE);
    memory.setWord(slot + VALUE_TYPE, type);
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
