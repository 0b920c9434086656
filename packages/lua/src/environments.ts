import { LuaType } from './constants.ts';
import {
  MARK_SHARED,
  OBJECT_MARKS,
  OBJECT_NEXT,
  OBJECT_TYPE,
  SHARED_NEWEST,
  THREAD_SHARED,
} from './layout.ts';
import type { HostFunction, LuaState } from './state.ts';

/**
 * A function that the host keeps runs for one user after another. `setfenv` works on it as on any
 * other, but is undone when the script ends.
 */
export class Environments {
  /** A table from each shared function that the running script has changed to its own globals. */
  private readonly originals: number;
  private changed = false;

  constructor(private readonly state: LuaState) {
    state.newTable();
    this.originals = state.ref();
  }

  /** Declares the function at an index shared, with every function that was made after it. */
  share(index: number): void {
    const { memory, thread } = this.state;
    const oldest = this.state.toPointer(index);
    let object = memory.word(memory.word(thread + THREAD_SHARED) + SHARED_NEWEST);
    for (; object !== 0; object = object === oldest ? 0 : memory.word(object + OBJECT_NEXT)) {
      if ((memory.byte(object + OBJECT_TYPE) as LuaType) !== LuaType.Function) continue;
      memory.setByte(object + OBJECT_MARKS, memory.byte(object + OBJECT_MARKS) | MARK_SHARED);
    }
  }

  /** Wraps `setfenv`. */
  watch(setfenv: HostFunction): HostFunction {
    return (state) => {
      const top = state.getTop();
      if (state.isNumber(1)) state.pushCaller(state.checkInt(1));
      else state.pushValue(1);
      if (this.isSharedOnTop()) this.remember(top + 1);
      state.setTop(top);
      return setfenv(state);
    };
  }

  restore(): void {
    if (!this.changed) return;
    this.changed = false;
    const { state } = this;
    state.pushRef(this.originals);
    for (state.pushNil(); state.next(-2);) {
      state.setEnvironment(-2);
      state.pushValue(-1);
      state.pushNil();
      state.rawSet(-4);
    }
    state.pop();
  }

  private isSharedOnTop(): boolean {
    const { state } = this;
    if (state.type(-1) !== LuaType.Function) return false;
    return (state.memory.byte(state.toPointer(-1) + OBJECT_MARKS) & MARK_SHARED) !== 0;
  }

  private remember(index: number): void {
    const { state } = this;
    state.pushRef(this.originals);
    state.pushValue(index);
    if (state.rawGet(-2) !== LuaType.Nil) return;
    state.pushValue(index);
    state.c.lua_getfenv(state.thread, index);
    state.rawSet(-4);
    this.changed = true;
  }
}
