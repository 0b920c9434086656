import { GLOBALS, LuaType, REGISTRY, type Strings } from './constants.ts';
import {
  EMPTY_HASH_PART,
  MARK_READONLY,
  OBJECT_MARKS,
  TABLE_HASH_PART,
  THREAD_GLOBALS,
} from './layout.ts';
import { LuaStack, SCRATCH_BYTES } from './stack.ts';

/** The stack's operations on tables. A write to a read-only table raises a Lua error. */
export abstract class LuaTables extends LuaStack {
  newTable(arraySize = 0, hashSize = 0): void {
    this.c.lua_createtable(this.thread, arraySize, hashSize);
  }

  /** Pushes an array of the strings from `first` up to `end`. `scripts/string-lists.js` has the format. */
  pushStrings(strings: Strings, first: number, end: number): void {
    const { memory, scratch } = this;
    let used = 0;
    for (let index = first; index < end; index++) {
      const length = strings.lengthOf(index);
      if (used + 4 + length > SCRATCH_BYTES) return this.pushStringsSingly(strings, first, end);
      memory.setWord(scratch + used, length);
      memory.copyIn(scratch + used + 4, strings.view, strings.startOf(index), length);
      used += (length + 7) & -4;
    }
    this.c.pushStrings(this.thread, scratch, end - first);
  }

  /** True only if every key of the table at a stack index is a position. */
  isBareArray(table: number): boolean {
    const { memory } = this;
    return memory.word(memory.word(this.slot(table)) + TABLE_HASH_PART) === EMPTY_HASH_PART;
  }

  /** Replaces the key on top with its value, and returns that value's type. */
  rawGet(table: number): LuaType {
    this.c.lua_rawget(this.thread, table);
    return this.type(-1);
  }

  rawGetIndex(table: number, position: number): LuaType {
    this.c.lua_rawgeti(this.thread, table, position);
    return this.type(-1);
  }

  rawGetField(table: number, name: string): LuaType {
    const index = this.absIndex(table);
    this.pushString(name);
    return this.rawGet(index);
  }

  /** Pops a value and the key below it. */
  rawSet(table: number): void {
    this.c.lua_rawset(this.thread, table);
  }

  /** Pops a value. */
  rawSetIndex(table: number, position: number): void {
    this.c.lua_rawseti(this.thread, table, position);
  }

  /** Pops a value. */
  rawSetField(table: number, name: string): void {
    const index = this.absIndex(table);
    this.pushString(name);
    this.insert(-2);
    this.rawSet(index);
  }

  /** Pops a key and pushes the next key and its value, or nothing at the end. */
  next(table: number): boolean {
    return this.c.lua_next(this.thread, table) !== 0;
  }

  /** Pushes the metatable if there is one. */
  getMetatable(index: number): boolean {
    return this.c.lua_getmetatable(this.thread, index) !== 0;
  }

  /** Pops a table or nil. */
  setMetatable(index: number): void {
    this.c.lua_setmetatable(this.thread, index);
  }

  /** Pops a table, which becomes the globals of the function at `index`. */
  setEnvironment(index: number): void {
    this.c.lua_setfenv(this.thread, index);
  }

  /** Pops a value and keeps it alive until `unref`. */
  ref(): number {
    return this.c.luaL_ref(this.thread, REGISTRY);
  }

  pushRef(ref: number): void {
    this.c.lua_rawgeti(this.thread, REGISTRY, ref);
  }

  unref(ref: number): void {
    this.c.luaL_unref(this.thread, REGISTRY, ref);
  }

  getGlobal(name: string): LuaType {
    return this.rawGetField(GLOBALS, name);
  }

  /** Pops a value into a global, even when scripts may not. */
  setGlobal(name: string): void {
    this.pushString(name);
    this.insert(-2);
    this.storeGlobal();
  }

  /** As `setGlobal`, but it pops the name too, from below the value. */
  storeGlobal(): void {
    const { memory } = this;
    const marks = memory.word(this.thread + THREAD_GLOBALS) + OBJECT_MARKS;
    const readonly = memory.byte(marks) & MARK_READONLY;
    memory.setByte(marks, memory.byte(marks) & ~MARK_READONLY);
    try {
      this.rawSet(GLOBALS);
    } finally {
      memory.setByte(marks, memory.byte(marks) | readonly);
    }
  }

  isReadonly(table: number): boolean {
    return (this.memory.byte(this.toPointer(table) + OBJECT_MARKS) & MARK_READONLY) !== 0;
  }

  setReadonly(table: number, readonly: boolean): void {
    const marks = this.toPointer(table) + OBJECT_MARKS;
    const others = this.memory.byte(marks) & ~MARK_READONLY;
    this.memory.setByte(marks, readonly ? others | MARK_READONLY : others);
  }

  /** Makes a table read-only, with its metatable and every table among its values. */
  freeze(table: number): void {
    if (this.type(table) !== LuaType.Table || this.isReadonly(table)) return;
    const index = this.absIndex(table);
    if (!this.checkStack(3)) throw new RangeError('The table nests too deeply to freeze');
    this.setReadonly(index, true);
    for (this.pushNil(); this.next(index); this.pop()) this.freeze(-1);
    if (!this.getMetatable(index)) return;
    this.freeze(-1);
    this.pop();
  }

  /** Pops a table, freezes it and makes it a global. */
  setLibrary(name: string): void {
    this.freeze(-1);
    this.setGlobal(name);
  }

  private pushStringsSingly(strings: Strings, first: number, end: number): void {
    this.newTable(end - first, 0);
    for (let index = first; index < end; index++) {
      this.pushBytes(strings.view, strings.startOf(index), strings.lengthOf(index));
      this.rawSetIndex(-2, index - first + 1);
    }
  }
}
