import { readFileSync } from 'node:fs';
import type { CApi, CFunction } from './c-api.ts';
import { MATCH_DEPTH } from './layout.ts';

/** The part of the WebAssembly API in use, for which Node's types have no declarations. */
declare const WebAssembly: {
  Module: { new (bytes: Uint8Array): object; imports(module: object): Import[] };
  Instance: new (module: object, imports: object) => { exports: Record<string, unknown> };
  Memory: new (pages: { initial: number; maximum: number }) => { buffer: ArrayBuffer };
};
interface Import {
  module: string;
  name: string;
}
interface FunctionTable {
  get(index: number): CFunction;
  set(index: number, value: unknown): void;
  grow(count: number): number;
}

const PAGE = 65536;
const MIN_MEMORY = 16 * 2 ** 20;
/** Below 2 GiB, so that every pointer is a positive 32-bit integer. */
const MAX_MEMORY = 2047 * 2 ** 20;

/** C's `longjmp` on its way through JavaScript frames. One object, so no stack trace is taken. */
const UNWIND = new Error('A Lua error was raised outside a protected call');

function once<T>(make: () => T): () => T {
  let value: T | undefined;
  return () => (value ??= make());
}

const luaModule = once(
  () => new WebAssembly.Module(readFileSync(new URL('../wasm/liblua5.1.wasm', import.meta.url))),
);

/** A function table takes only WebAssembly functions. This module exports its import as one. */
function adapter(parameters: number, results: number): () => object {
  const i32s = (count: number): number[] => [count, ...Array<number>(count).fill(0x7f)];
  return once(() => {
    const type = [1, 0x60, ...i32s(parameters), ...i32s(results)];
    const header = [0, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
    const importEF = [2, 7, 1, 1, 0x65, 1, 0x66, 0, 0];
    const exportF = [7, 5, 1, 1, 0x66, 0, 0];
    return new WebAssembly.Module(
      Uint8Array.from([...header, 1, type.length, ...type, ...importEF, ...exportF]),
    );
  });
}
const ADAPTERS = { function: adapter(1, 1), hook: adapter(2, 0), guard: adapter(3, 1) };

/**
 * One instance of the Lua module. Its memory has its full size from the start: the system backs
 * only the pages in use, and views of it never detach.
 */
export class Machine {
  readonly c: CApi;
  readonly view: DataView;
  readonly bytes: Buffer;
  readonly words: Int32Array;
  private readonly table: FunctionTable;
  private readonly functions: (CFunction | undefined)[] = [];
  private ranShort = false;

  /** `onProtectedCall` runs as a thread enters, and again as it fails, a pcall or a resume. */
  constructor(
    memoryLimit: number,
    private readonly onProtectedCall: (thread: number) => void,
  ) {
    if (!(memoryLimit >= MIN_MEMORY && memoryLimit <= MAX_MEMORY)) {
      throw new RangeError('memoryLimit must be a number of bytes from 16 MiB to 2047 MiB');
    }
    const pages = Math.floor(memoryLimit / PAGE);
    const memory = new WebAssembly.Memory({ initial: pages, maximum: pages });
    this.view = new DataView(memory.buffer);
    this.bytes = Buffer.from(memory.buffer);
    this.words = new Int32Array(memory.buffer);

    const { exports } = new WebAssembly.Instance(luaModule(), this.imports(memory));
    this.c = exports as CApi;
    this.table = exports.__indirect_function_table as FunctionTable;
    this.c.emscripten_stack_init();
    this.c.__wasm_call_ctors();
  }

  /** Makes a function callable from C, and returns its pointer. */
  addFunction(kind: keyof typeof ADAPTERS, f: (...args: number[]) => number | void): number {
    const pointer = this.table.grow(1);
    this.table.set(pointer, new WebAssembly.Instance(ADAPTERS[kind](), { e: { f } }).exports.f);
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

  private imports(memory: object): object {
    const provided: Record<string, unknown> = {
      memory,
      invoke_vii: (pointer: number, thread: number, data: number) =>
        this.protect(pointer, thread, data),
      _emscripten_throw_longjmp: () => {
        throw UNWIND;
      },
      emscripten_memcpy_js: (to: number, from: number, length: number) => {
        this.bytes.copyWithin(to, from, from + length);
      },
      emscripten_resize_heap: () => {
        this.ranShort = true;
        return 0;
      },
      // The C library reads the environment as it starts, and finds it empty.
      environ_sizes_get: (count: number, size: number) => {
        this.words[count >> 2] = this.words[size >> 2] = 0;
        return 0;
      },
      environ_get: () => 0,
    };
    // Files, processes and clocks. Only Lua's panic, which prints and exits, gets this far.
    const refuse = (): never => {
      throw new Error('Lua failed outside a protected call, most likely for lack of memory');
    };
    const imports: Record<string, Record<string, unknown>> = {};
    for (const { module, name } of WebAssembly.Module.imports(luaModule())) {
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
      this.words[MATCH_DEPTH >> 2] = 0;
      this.onProtectedCall(thread);
    }
  }
}
