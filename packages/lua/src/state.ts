import { LuaStatus, LuaType, MAX_QUOTED_BYTES, type Slice, type Span } from './constants.ts';
import {
  CALL_FUNCTION,
  CALL_RESULTS,
  CLOSURE_C_FUNCTION,
  DEBUG_LINE,
  DEBUG_SIZE,
  DEBUG_SOURCE,
  SHARED_BYTES,
  THREAD_ALLOW_HOOK,
  THREAD_CALL,
  THREAD_ERROR_HANDLER,
  THREAD_GLOBALS,
  THREAD_HOOK_COUNTDOWN,
  THREAD_SHARED,
} from './layout.ts';
import { FIRST_HOST_FUNCTION, Guard } from './machine.ts';
import type { Memory } from './memory.ts';
import { LuaTables } from './tables.ts';

/**
 * Finds its arguments at 1..getTop(), pushes its results and returns their count. Lua errors pass
 * through it as exceptions, so it must not catch what a call into Lua throws. Any other
 * exception breaks the state and comes out of the outermost `pcall`.
 */
export type HostFunction = (state: LuaState) => number;

export interface CallSite {
  /** The chunk name as given to `load`, or `=[C]`. */
  source: string;
  /** -1 in a function that is not Lua. */
  line: number;
}

const INTERRUPT_INSTRUCTIONS = 100_000;
const INTERRUPT_PROTECTED_CALLS = 64;
const WORTH_COLLECTING_AGAIN = 4096;
const HOOK_ON_COUNT = 8;
const GC = { collect: 2, step: 5 };

/** A Lua 5.1 interpreter with no libraries. `createSandbox` makes one that is fit for scripts. */
export class LuaState extends LuaTables {
  /**
   * Called about every 100,000 instructions. A returned message ends the script, whatever it does
   * to catch errors, and `pcall` gives `Aborted` with that message. It must not run Lua code.
   */
  onInterrupt: (() => string | undefined) | undefined = undefined;
  /** Where the last aborted script was. */
  abortedAt: CallSite | undefined = undefined;
  /** An exception cut Lua short. The state refuses further calls: make a new one. */
  broken = false;
  /** C functions whose integer arguments are 64-bit positions in a string, not `int`s. */
  readonly takesPositions = new Set<number>();

  private abortMessage: string | undefined = undefined;
  private depth = 0;
  private protectedCalls = 0;
  private readonly hosts: HostFunction[] = [];
  private readonly pointers = new Map<HostFunction, number>();
  private readonly debug = this.c.malloc(DEBUG_SIZE);

  constructor(memory: Memory) {
    super(memory);
    const { c } = this;
    c.lua_sethook(this.thread, c.interruptHook(), HOOK_ON_COUNT, INTERRUPT_INSTRUCTIONS);
  }

  /** Each distinct function is kept for the state's life, so make them once. */
  pushFunction(host: HostFunction): void {
    this.c.lua_pushcclosure(this.thread, this.pointerTo(host), 0);
  }

  /** The C pointer by which Lua calls a function. */
  pointerTo(host: HostFunction): number {
    let pointer = this.pointers.get(host);
    if (pointer === undefined) {
      pointer = FIRST_HOST_FUNCTION + this.hosts.push(host) - 1;
      this.pointers.set(host, pointer);
    }
    return pointer;
  }

  /** Stores functions in the table on top. */
  setFunctions(functions: Record<string, HostFunction>): void {
    for (const [name, host] of Object.entries(functions)) {
      this.pushFunction(host);
      this.rawSetField(-2, name);
    }
  }

  /** Compiles source text, never bytecode, and pushes the function or the error message. */
  load(source: Slice | string, chunkName: string): LuaStatus {
    this.refuseIfBroken();
    try {
      this.pushString(chunkName);
      const status = this.compile(source, this.toSpan(-1).start);
      this.replace(-2);
      if (this.depth === 0 && this.machine.takeMemoryShortage()) this.recoverMemory();
      return status;
    } catch (thrown) {
      if (this.depth === 0) this.broken = true;
      throw thrown;
    }
  }

  /** Calls the function below the arguments and lets errors pass. For host functions only. */
  call(argumentCount: number, resultCount: number): void {
    this.c.lua_call(this.thread, argumentCount, resultCount);
  }

  /** Calls the function below the arguments. On failure, the error takes their place. */
  pcall(argumentCount: number, resultCount: number, handler = 0): LuaStatus {
    this.refuseIfBroken();
    const { thread, memory } = this;
    const below = this.getTop() - argumentCount - 1;
    const globals = memory.word(thread + THREAD_GLOBALS);
    let status: LuaStatus;
    this.depth++;
    try {
      status = this.c.lua_pcall(thread, argumentCount, resultCount, handler) as LuaStatus;
    } catch (thrown) {
      this.broken = true;
      throw thrown;
    } finally {
      this.depth--;
    }
    const aborted = this.abortMessage;
    if (this.depth === 0) {
      this.abortMessage = undefined;
      this.protectedCalls = 0;
      // `setfenv(0, t)` must not outlast the script. The sandbox keeps the real globals alive.
      memory.setWord(thread + THREAD_GLOBALS, globals);
      this.afterScript();
      // Lua 5.1 does not collect when an allocation fails, and the script may have caught that.
      if (this.machine.takeMemoryShortage()) this.recoverMemory();
    }
    if (aborted === undefined) return status;
    this.setTop(below);
    this.pushString(aborted);
    return LuaStatus.Aborted;
  }

  /** False in a host function that was called as a statement, which so need push nothing. */
  wantsResults(): boolean {
    const { memory } = this;
    return memory.word(memory.word(this.thread + THREAD_CALL) + CALL_RESULTS) !== 0;
  }

  /** Raises the value on top as a Lua error. For host functions only, as are the checks below. */
  raise(): never {
    return this.c.lua_error(this.thread) as never;
  }

  /** Raises a message behind the calling script's position, as `luaL_error` does. */
  error(message: string): never {
    this.checkStack(2);
    this.c.luaL_where(this.thread, 1);
    this.pushString(message);
    this.concat(2);
    return this.raise();
  }

  /** Raises "bad argument #index to 'name' (message)". */
  argError(index: number, message: string): never {
    this.pushString(message);
    return this.c.luaL_argerror(this.thread, index, this.toSpan(-1).start) as never;
  }

  checkNumber(index: number): number {
    if (this.type(index) === LuaType.Number) return this.toNumber(index);
    return this.c.luaL_checknumber(this.thread, index);
  }

  /** A number cut to a C `int` as on x86-64. */
  checkInt(index: number): number {
    const value = this.checkNumber(index);
    return Math.abs(value) < 2 ** 63 ? value | 0 : 0;
  }

  checkSpan(index: number): Span {
    if (!this.isString(index)) this.c.luaL_checklstring(this.thread, index, 0);
    return this.toSpan(index);
  }

  checkString(index: number, limit?: number): string {
    this.checkSpan(index);
    return this.toString(index, limit);
  }

  /** Level 0 is the running function, 1 its caller, and so on. */
  callSite(level: number): CallSite | undefined {
    const { c, thread, debug, memory } = this;
    if (c.lua_getstack(thread, level, debug) === 0) return undefined;
    this.pushString('Sl');
    c.lua_getinfo(thread, this.toSpan(-1).start, debug);
    this.pop();
    const start = memory.word(debug + DEBUG_SOURCE);
    const source = memory.text(start, Math.min(memory.lengthToZero(start), MAX_QUOTED_BYTES));
    return { source, line: memory.word(debug + DEBUG_LINE) };
  }

  /** Pushes the function that runs at a level, or nil. */
  pushCaller(level: number): void {
    const { c, thread, debug } = this;
    if (c.lua_getstack(thread, level, debug) === 0) return this.pushNil();
    this.pushString('f');
    c.lua_getinfo(thread, this.toSpan(-1).start, debug);
    this.replace(-2);
  }

  /** Runs a full collection, and restarts the collector if a script stopped it. */
  collectGarbage(): void {
    this.c.lua_gc(this.thread, GC.collect, 0);
  }

  stepGarbage(kilobytes: number): void {
    this.c.lua_gc(this.thread, GC.step, kilobytes);
  }

  /** Bytes in Lua's objects, garbage included. */
  memoryUsed(): number {
    const { memory } = this;
    return memory.word(memory.word(this.thread + THREAD_SHARED) + SHARED_BYTES);
  }

  onCall(thread: number, number: number): number {
    const caller = this.thread;
    this.thread = thread;
    try {
      if (this.abortMessage !== undefined) this.interrupt();
      return this.hosts[number](this);
    } finally {
      this.thread = caller;
    }
  }

  onGuard(thread: number, reason: number, index: number): number {
    const caller = this.thread;
    this.thread = thread;
    try {
      return this.guard(reason, index);
    } finally {
      this.thread = caller;
    }
  }

  /** Each coroutine counts its own instructions, so many short ones would never reach the hook. */
  onProtectedCall(thread: number): void {
    if (
      ++this.protectedCalls % INTERRUPT_PROTECTED_CALLS === 0 ||
      this.abortMessage !== undefined
    ) {
      this.memory.setWord(thread + THREAD_HOOK_COUNTDOWN, 1);
    }
  }

  /** Runs as the outermost protected call ends. It may neither raise an error nor allocate. */
  protected afterScript(): void {}

  /** The source is no Lua string, which would be hashed and then lie about as garbage. */
  private compile(source: Slice | string, name: number): LuaStatus {
    const { c, memory } = this;
    const { length } = source;
    const at = length < 2 ** 31 - 1 ? c.malloc(length + 1) : 0;
    if (at === 0) {
      this.pushString('not enough memory');
      return LuaStatus.OutOfMemory;
    }
    if (typeof source === 'string') memory.writeText(at, source);
    else memory.copyIn(at, source.view, source.start, length);
    const status = c.luaL_loadbuffer(this.thread, at, length, name) as LuaStatus;
    c.free(at);
    return status;
  }

  /** A collection only halves the table of strings, which may lie in the middle of the free room. */
  private recoverMemory(): void {
    let before;
    do {
      before = this.memoryUsed();
      this.collectGarbage();
    } while (before - this.memoryUsed() > WORTH_COLLECTING_AGAIN);
  }

  private refuseIfBroken(): void {
    if (this.broken) throw new Error('This Lua state is broken: make a new one');
  }

  private interrupt(): number {
    const { thread, memory } = this;
    if (this.abortMessage === undefined) {
      this.abortMessage = this.onInterrupt?.();
      if (this.abortMessage === undefined) return 0;
      const site = this.callSite(0);
      this.abortedAt = site?.line === -1 ? this.callSite(1) : site;
    }
    // Whoever catches this error meets it again at the next instruction, and no handler runs.
    memory.setWord(thread + THREAD_HOOK_COUNTDOWN, 1);
    memory.setWord(thread + THREAD_ERROR_HANDLER, 0);
    memory.setByte(thread + THREAD_ALLOW_HOOK, 1);
    this.pushString(this.abortMessage);
    return this.raise();
  }

  protected guard(reason: number, index: number): number {
    if (reason === Guard.Interrupt) return this.interrupt();
    if (reason === Guard.MatchTooDeep) return this.error('pattern too complex');
    if (reason === Guard.WideInteger) return this.narrow(this.toNumber(index));
    this.checkStack(3);
    this.c.luaL_where(this.thread, 0);
    this.pushString('Attempt to modify a readonly table');
    this.concat(2);
    return this.raise();
  }

  /** The 32-bit argument that has the effect which `value` has in a 64-bit Lua. */
  private narrow(value: number): number {
    const { memory } = this;
    const call = memory.word(this.thread + THREAD_CALL);
    const closure = memory.word(memory.word(call + CALL_FUNCTION));
    const fits = Math.abs(value) < 2 ** 63;
    if (!this.takesPositions.has(memory.word(closure + CLOSURE_C_FUNCTION))) {
      return fits ? value | 0 : 0;
    }
    return fits && value > 0 ? 2 ** 31 - 1 : -(2 ** 31 - 1);
  }
}
