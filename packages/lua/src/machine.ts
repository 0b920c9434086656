import type { CApi } from './c-api.ts';
import { luaModule } from './compiled-module.ts';
import { MATCH_DEPTH } from './layout.ts';
import type { Memory } from './memory.ts';
import { wasm } from './web-assembly.ts';

/** Why the code that `scripts/patch-wasm.js` adds calls the host. */
export const Guard = {
  Readonly: 0,
  MatchTooDeep: 1,
  Interrupt: 2,
  WideInteger: 3,
  NumberInBase: 4,
  Panic: 5,
};

/** The C pointer of the host's function number 0. The others follow it. */
export const FIRST_HOST_FUNCTION = 1024;

/** What the module calls. `scripts/host-interface.js` is the other side. */
export interface Host {
  onCall(thread: number, number: number): number;
  onGuard(thread: number, reason: number, index: number): number;
  /** Runs as a thread enters, and again as it fails, a pcall or a resume. */
  onProtectedCall(thread: number): void;
}

/** C's `longjmp` on its way through JavaScript frames. One object, so no stack trace is taken. */
const UNWIND = new Error('A Lua error was raised outside a protected call');

/** One instance of the Lua module. */
export class Machine {
  readonly c: CApi;
  private ranShort = false;

  constructor(
    private readonly memory: Memory,
    private readonly host: Host,
  ) {
    const env = {
      memory: memory.instance,
      host: (thread: number, number: number) => host.onCall(thread, number),
      guard: (thread: number, reason: number, index: number) => {
        if (reason !== Guard.Panic) return host.onGuard(thread, reason, index);
        throw new Error('Lua failed outside a protected call, most likely for lack of memory');
      },
      protect: (thread: number, pointer: number, data: number) =>
        this.protect(thread, pointer, data),
      unwind: () => {
        throw UNWIND;
      },
      grow: (size: number) => {
        if (memory.growTo(size >>> 0)) return 1;
        this.ranShort = true;
        return 0;
      },
    };
    this.c = new (wasm().Instance)(luaModule(), { env }).exports as CApi;
    this.c.__wasm_call_ctors();
  }

  /** Whether an allocation has failed since the last call. */
  takeMemoryShortage(): boolean {
    const { ranShort } = this;
    this.ranShort = false;
    return ranShort;
  }

  /** The `setjmp` side of Lua's error handling. */
  private protect(thread: number, pointer: number, data: number): void {
    this.host.onProtectedCall(thread);
    try {
      this.c.runProtected(thread, pointer, data);
    } catch (thrown) {
      if (thrown !== UNWIND) throw thrown;
      this.memory.setWord(MATCH_DEPTH, 0);
      this.host.onProtectedCall(thread);
    }
  }
}
