// All that the module asks of JavaScript, which `src/machine.ts` provides. Files, processes and
// clocks, which the stock build imports, are gone.
import { FUNCTION, JUMP_TARGET, STACK_POINTER, UNWANTED } from './stock-build.js';
import { I32, op } from './wasm-binary.js';

// These agree with `src/machine.ts`.
export const Guard = {
  readonly: 0,
  matchTooDeep: 1,
  interrupt: 2,
  wideInteger: 3,
  numberInBase: 4,
  panic: 5,
};
const FIRST_HOST_FUNCTION = 1024;

const { add, below, call, constant, drop, equal, load, local, not, store, when } = op;

/** A pointer past the table's end names a function of the host's, which so needs no slot. */
function callHostFunctions(module) {
  const [thread, pointer] = [0, 1].map(local);
  const cFunction = module.type(1, 1);
  const host = module.addImport('host', module.type(2, 1));
  const callFunction = module.add(module.type(2, 1), [
    ...when(
      below(pointer, constant(FIRST_HOST_FUNCTION)),
      op.return(op.callTable(cFunction, pointer, thread)),
    ),
    ...call(host, thread, add(pointer, constant(-FIRST_HOST_FUNCTION))),
  ]);
  module.replace(FUNCTION.luaD_precall, op.callTable(cFunction, []), call(callFunction));
  module.exports.set('callFunction', callFunction);
}

/**
 * An error is an exception, which the host catches around `runProtected`. Emscripten's `setjmp`
 * allocates a table for each call, where Lua needs only this, on C's stack:
 *
 *   | the outer one | jump buffer (156) | status |
 */
function protectCalls(module) {
  const [BUFFER, STATUS, SIZE, THREAD_JUMP] = [4, 160, 176, 112];
  const [thread, pointer, data, jump] = [0, 1, 2, 3].map(local);
  const type = module.type(3, 0);
  const protect = module.addImport('protect', type);
  const unwind = module.addImport('unwind', module.type(0, 0));
  const target = load(constant(JUMP_TARGET));
  module.define(module.imported('_emscripten_throw_longjmp'), call(unwind));
  module.exports.set(
    'runProtected',
    module.add(type, op.callTable(module.type(2, 0), pointer, thread, data)),
  );
  const code = [
    op.setGlobal(STACK_POINTER, op.teeLocal(3, add(op.global(STACK_POINTER), constant(-SIZE)))),
    store(jump, load(thread, THREAD_JUMP)),
    store(jump, constant(0), STATUS),
    store(thread, jump, THREAD_JUMP),
    call(protect, thread, pointer, data),
    when(
      target,
      // An error on another thread goes on to that thread's protected call.
      when(not(equal(target, add(jump, constant(BUFFER)))), call(unwind)),
      store(constant(JUMP_TARGET), constant(0)),
    ),
    store(thread, load(jump), THREAD_JUMP),
    op.setGlobal(STACK_POINTER, add(jump, constant(SIZE))),
    load(jump, STATUS),
  ];
  module.define(FUNCTION.luaD_rawrunprotected, code.flat(), [I32]);
}

/** Returns a function that makes the code of a call to `LuaState.guard`. */
export function joinToHost(module) {
  const stockImports = module.functions.flatMap(({ name }, index) => (name ? [index] : []));
  const guardImport = module.addImport('guard', module.type(3, 1));
  const guard = (thread, reason, index = constant(0)) =>
    call(guardImport, thread, constant(reason), index);
  const panic = [...drop(guard(constant(0), Guard.panic)), ...op.trap];

  callHostFunctions(module);
  protectCalls(module);
  const grow = module.addImport('grow', module.type(1, 1));
  module.define(module.imported('emscripten_resize_heap'), call(grow, local(0)));
  module.define(module.imported('emscripten_memcpy_js'), op.copy(local(0), local(1), local(2)));
  // The C library asks for the environment as it starts, and goes on without.
  module.define(module.imported('environ_sizes_get'), constant(1));
  for (const index of stockImports) if (module.functions[index].name) module.define(index, panic);

  module.define(FUNCTION.panic, panic);
  const isUnwanted = (index) =>
    Object.values(UNWANTED).some(([first, last]) => index >= first && index <= last);
  module.table = module.table.map((index) => (isUnwanted(index) ? FUNCTION.panic : index));

  const hook = module.add(module.type(2, 0), drop(guard(local(0), Guard.interrupt)));
  const hookPointer = module.table.push(hook);
  module.exports.set('interruptHook', module.add(module.type(0, 1), constant(hookPointer)));
  return guard;
}
