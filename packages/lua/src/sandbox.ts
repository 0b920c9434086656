import { GLOBALS, MAX_QUOTED_BYTES } from './constants.ts';
import { Environments } from './environments.ts';
import { MARK_FINALIZED, OBJECT_MARKS } from './layout.ts';
import { openRedisLibraries } from './libraries/index.ts';
import { formatWide, toNumberInBase } from './long-integers.ts';
import { Guard } from './machine.ts';
import { Memory } from './memory.ts';
import { Random } from './random.ts';
import { LuaState, type HostFunction } from './state.ts';

const DEFAULT_MEMORY_LIMIT = 512 * 2 ** 20;

export interface SandboxOptions {
  /** The most that the interpreter's memory may grow to, in bytes. Default: 512 MiB. */
  memoryLimit?: number;
  /** What it starts with: whole MiB, from 2 up to the default of 16. */
  initialMemory?: number;
}

/** A state with the libraries of a Redis script, all read-only. Add more with `setLibrary`. */
export class Sandbox extends LuaState {
  readonly environments = new Environments(this);

  private readonly random = new Random();

  constructor(memory: Memory) {
    super(memory);
    const { c } = this;
    // These store their tables through the environment of a running function.
    for (const open of [c.luaopen_base, c.luaopen_table, c.luaopen_string, c.luaopen_math]) {
      this.pushFunction(() => open(this.thread));
      this.call(0, 0);
    }
    this.adaptBase();
    this.adaptString();
    this.getGlobal('math');
    this.setFunctions(this.random.functions());
    this.pop();
    openRedisLibraries(this);
    this.lock();
  }

  protected override afterScript(): void {
    this.environments.restore();
  }

  protected override guard(reason: number, index: number): number {
    return reason === Guard.NumberInBase ? toNumberInBase(this) : super.guard(reason, index);
  }

  private adaptBase(): void {
    for (const name of ['dofile', 'loadfile', 'print']) {
      this.pushNil();
      this.setGlobal(name);
    }
    this.pushValue(GLOBALS);
    this.wrap('setfenv', (setfenv) => this.environments.watch(setfenv));
    this.pop();

    // A finalizer would run without the interrupt hook, in the middle of some later script. Only
    // `newproxy` makes values that can have one, so these start out as already finalized.
    this.getGlobal('newproxy');
    const newproxy = this.ref();
    this.pushFunction((state) => {
      state.setTop(1);
      state.pushRef(newproxy);
      state.pushValue(1);
      state.call(1, 1);
      const { memory } = state;
      const marks = memory.word(state.slot(-1)) + OBJECT_MARKS;
      memory.setByte(marks, memory.byte(marks) | MARK_FINALIZED);
      return 1;
    });
    this.setGlobal('newproxy');
  }

  private adaptString(): void {
    this.getGlobal('string');
    this.wrap('format', formatWide);
    for (const name of ['byte', 'find', 'match', 'sub'])
      this.takesPositions.add(this.pointerOf(name));
    this.pop();
  }

  /** The C function in a field of the table on top. */
  private pointerOf(name: string): number {
    this.rawGetField(-1, name);
    const pointer = this.c.lua_tocfunction(this.thread, -1);
    this.pop();
    return pointer;
  }

  /** The original runs in its wrapper's call frame, so that its errors read the same. */
  private wrap(name: string, wrapper: (original: HostFunction) => HostFunction): void {
    const original = this.pointerOf(name);
    this.setFunctions({ [name]: wrapper((state) => state.c.callFunction(state.thread, original)) });
  }

  private lock(): void {
    this.newTable();
    this.setFunctions({ __index: refuseUnknownGlobal });
    this.setMetatable(GLOBALS);
    this.freeze(GLOBALS);
    // Held here too, because `setfenv(0, t)` takes the globals from the thread.
    this.pushValue(GLOBALS);
    this.ref();
    this.pushString('');
    this.getMetatable(-1);
    this.freeze(-1);
    this.setTop(0);
  }
}

function refuseUnknownGlobal(state: LuaState): never {
  if (!state.isString(2)) {
    state.error('Second argument to luaProtectedTableError must be a string or number');
  }
  return state.error(
    `Script attempted to access nonexistent global variable '${state.toString(2, MAX_QUOTED_BYTES)}'`,
  );
}

/** Loads the Lua module, if this is its first use, and starts an interpreter. */
export function createSandbox({
  memoryLimit = DEFAULT_MEMORY_LIMIT,
  initialMemory,
}: SandboxOptions = {}): Sandbox {
  return new Sandbox(new Memory(memoryLimit, initialMemory));
}
