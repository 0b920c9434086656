import type { CApi, CFunction } from './c-api.ts';
import { luaModule } from './compiled-module.ts';
import { MATCH_DEPTH } from './layout.ts';
import type { Memory } from './memory.ts';
import { wasm } from './web-assembly.ts';

interface FunctionTable {
  get(index: number): CFunction;
  set(index: number, value: unknown): void;
  grow(count: number): number;
}

/** C's `longjmp` on its way through JavaScript frames. One object, so no stack trace is taken. */
const UNWIND = new Error('A Lua error was raised outside a protected call');

function once<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}

/** A function table takes only WebAssembly functions. This module exports its import as one. */
function adapter(parameters: number, results: number): () => object {
  const i32s = (count: number): number[] => [count, ...Array<number>(count).fill(0x7f)];
  return once(() => {
    const type = [1, 0x60, ...i32s(parameters), ...i32s(results)];
    const header = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
    const importEF = [2, 7, 1, 1, 0x65, 1, 0x66, 0, 0];
    const exportF = [7, 5, 1, 1, 0x66, 0, 0];
    return new (wasm().Module)(
      Uint8Array.from([...header, 1, type.length, ...type, ...importEF, ...exportF]),
    );
  });
}
const ADAPTERS = { function: adapter(1, 1), hook: adapter(2, 0), guard: adapter(3, 1) };

/** One instance of the Lua module. */
export class Machine {
  readonly c: CApi;
  private readonly table: FunctionTable;
  private readonly functions: (CFunction | undefined)[] = [];
  private ranShort = false;

  /** `onProtectedCall` runs as a thread enters, and again as it fails, a pcall or a resume. */
  constructor(
    private readonly memory: Memory,
    private readonly onProtectedCall: (thread: number) => void,
  ) {
    const { exports } = new (wasm().Instance)(luaModule(), this.imports());
    this.c = exports as CApi;
    this.table = exports.__indirect_function_table as FunctionTable;
    this.c.emscripten_stack_init();
    this.c.__wasm_call_ctors();
  }

  /** Makes a function callable from C, and returns its pointer. */
  addFunction(kind: keyof typeof ADAPTERS, f: (...args: number[]) => number | void): number {
    const pointer = this.table.grow(1);
    this.table.set(pointer, new (wasm().Instance)(ADAPTERS[kind](), { e: { f } }).exports.f);
    return pointer;
  }

  functionAt(pointer: number): CFunction {
    return (this.functions[pointer] ??= this.table.get(pointer));
  }

  /** Whether an allocation has failed since the last call. */
  takeMemoryShortage(): boolean {
    const { ranShort } = this;
    this.ranShort = false;
    return ranShort;
  }

  private imports(): object {
    const { memory } = this;
    const provided: Record<string, unknown> = {
      memory: memory.instance,
      invoke_vii: (pointer: number, thread: number, data: number) =>
        this.protect(pointer, thread, data),
      _emscripten_throw_longjmp: () => {
        throw UNWIND;
      },
      emscripten_memcpy_js: (to: number, from: number, length: number) =>
        memory.copy(to, from, length),
      emscripten_resize_heap: (size: number) => {
        if (memory.growTo(size >>> 0)) return 1;
        this.ranShort = true;
        return 0;
      },
      // The C library reads the environment as it starts, and finds it empty.
      environ_sizes_get: (count: number, size: number) => {
        memory.setWord(count, 0);
        memory.setWord(size, 0);
        return 0;
      },
      environ_get: () => 0,
    };
    // Files, processes and clocks. Only Lua's panic, which prints and exits, gets this far.
    const refuse = (): never => {
      throw new Error('Lua failed outside a protected call, most likely for lack of memory');
    };
    const imports: Record<string, Record<string, unknown>> = {};
    for (const { module, name } of wasm().Module.imports(luaModule())) {
      (imports[module] ??= {})[name] = provided[name] ?? refuse;
    }
    return imports;
  }

  /** The `setjmp` side of Lua's error handling. */
  private protect(pointer: number, thread: number, data: number): void {
    const stack = this.c.stackSave();
    this.onProtectedCall(thread);
    try {
      this.functionAt(pointer)(thread, data);
    } catch (thrown) {
      if (thrown !== UNWIND) throw thrown;
      this.c.stackRestore(stack);
      this.c.setThrew(1, 0);
      this.memory.setWord(MATCH_DEPTH, 0);
      this.onProtectedCall(thread);
    }
  }
}
