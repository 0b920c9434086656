// Adds to stock Lua 5.1 what a sandbox cannot add from outside, or only at a cost to every script:
// read-only tables, a bounded pattern matcher, a parser that knows no bytecode, 64-bit integer
// arguments, a memory that the host sizes, and a faster allocator. Each check calls `LuaState.guard`
// when it trips.
import { createHash } from 'node:crypto';
import { cachingAllocator } from './caching-allocator.js';
import {
  list,
  op,
  Reader,
  readSections,
  Section,
  sized,
  unsigned,
  writeSections,
} from './wasm-binary.js';

/** The numbers below hold for this build alone. Read a new one with `wasm2wat` to find them. */
const SHA256 = 'cba969b97e8a319eba8996b5df488aed5cdd22a56f2de53b42598e474014e610';
const IMPORTED_FUNCTIONS = 27;
const FUNCTION = {
  lua_checkstack: 28,
  lua_tointeger: 48,
  lua_setmetatable: 78,
  l_alloc: 132,
  f_parser: 243,
  match: 402,
  luaH_set: 418,
  luaH_setnum: 419,
};
const GUARD_SLOT = 177;
const GUARD_TYPE = 1;

// These agree with `src/state.ts` and `src/layout.ts`.
const Guard = { readonly: 0, matchTooDeep: 1, matchProgress: 2, wideInteger: 3 };
const MATCH_DEPTH = 512;
const MATCH_STEPS = 516;
const MAX_MATCH_DEPTH = 2000;
const MATCH_STEPS_PER_INTERRUPT = 2 ** 15;

const { add, and, call, constant, drop, equal, greater, load, loadByte, local, store, when } = op;

const guard = (thread, reason, index = constant(0)) =>
  op.callTable(GUARD_TYPE, GUARD_SLOT, thread, constant(reason), index);
const increase = (address, by) =>
  store(constant(address), add(load(constant(address)), constant(by)));
const refuseReadonly = (table) =>
  when(and(loadByte(table, 5), constant(0x80)), drop(guard(local(0), Guard.readonly)));

/** `setmetatable` passes its table as the first value of the call frame. */
function refuseReadonlyFirstArgument() {
  const base = load(local(0), 12);
  const isTable = equal(load(base, 8), constant(5));
  return when(and(equal(local(1), constant(1)), isTable), refuseReadonly(load(base)));
}

function boundedMatch(original) {
  const thread = load(local(0), 8);
  const steps = and(load(constant(MATCH_STEPS)), constant(MATCH_STEPS_PER_INTERRUPT - 1));
  const tooDeep = greater(load(constant(MATCH_DEPTH)), constant(MAX_MATCH_DEPTH));
  return [
    increase(MATCH_DEPTH, 1),
    increase(MATCH_STEPS, 1),
    when(tooDeep, drop(guard(thread, Guard.matchTooDeep))),
    when(equal(steps, constant(0)), drop(guard(thread, Guard.matchProgress))),
    call(original, local(0), local(1), local(2)),
    increase(MATCH_DEPTH, -1),
  ].flat();
}

/** The original gives the lowest integer for every number that does not fit. */
function wideToInteger(original) {
  return [
    op.setLocal(2, call(original, local(0), local(1))),
    when(
      equal(local(2), constant(-(2 ** 31))),
      op.setLocal(2, guard(local(0), Guard.wideInteger, local(1))),
    ),
    local(2),
  ].flat();
}

class Functions {
  constructor(sections) {
    this.types = new Reader(sections.get(Section.function)).list((reader) => reader.number());
    this.bodies = new Reader(sections.get(Section.code)).list((reader) => reader.sized());
  }

  prepend(index, code) {
    const body = this.bodies[index - IMPORTED_FUNCTIONS];
    const reader = new Reader(body);
    reader.list(() => [reader.number(), reader.number()]);
    body.splice(reader.at, 0, ...code);
  }

  /** Moves a function to a new index, and puts one with two spare i32 locals in its place. */
  wrap(index, makeCode) {
    const own = index - IMPORTED_FUNCTIONS;
    const moved = IMPORTED_FUNCTIONS + this.bodies.length;
    this.types.push(this.types[own]);
    this.bodies.push(this.bodies[own]);
    this.bodies[own] = [...list([[2, 0x7f]]), ...makeCode(moved), ...op.end];
  }

  /** Changes the one-byte constant in a function's only equality test against `from`. */
  changeComparison(index, from, to) {
    const body = this.bodies[index - IMPORTED_FUNCTIONS];
    const at = Buffer.from(body).indexOf(Buffer.from(equal([], constant(from))));
    if (at < 0) throw new Error(`Function ${index} does not compare with ${from}`);
    body.splice(at, 2, ...constant(to));
  }

  writeTo(sections) {
    sections.set(Section.function, list(this.types.map(unsigned)));
    sections.set(Section.code, list(this.bodies.map(sized)));
  }
}

function importMemory(sections) {
  const imports = new Reader(sections.get(Section.import));
  const count = imports.number();
  const names = ['env', 'memory'].flatMap((name) => sized([...Buffer.from(name)]));
  const memory = sections.get(Section.memory).slice(1);
  sections.set(Section.import, [...unsigned(count + 1), ...imports.rest(), ...names, 2, ...memory]);
  sections.delete(Section.memory);
}

export function patchWasm(module) {
  if (createHash('sha256').update(module).digest('hex') !== SHA256) {
    throw new Error('liblua5.1.wasm is not the build that scripts/patch-wasm.js was written for');
  }
  const sections = readSections(module);
  const functions = new Functions(sections);
  // Every store into a table, raw or not, finds its slot through one of these two.
  functions.prepend(FUNCTION.luaH_set, refuseReadonly(local(1)));
  functions.prepend(FUNCTION.luaH_setnum, refuseReadonly(local(1)));
  functions.prepend(FUNCTION.lua_setmetatable, refuseReadonlyFirstArgument());
  // `unpack` asks for a negative number of slots when its range overflows.
  functions.prepend(
    FUNCTION.lua_checkstack,
    when(greater(constant(0), local(1)), op.return(constant(0))),
  );
  functions.wrap(FUNCTION.match, boundedMatch);
  functions.wrap(FUNCTION.lua_tointeger, wideToInteger);
  functions.wrap(FUNCTION.l_alloc, cachingAllocator);
  // Bytecode is known by its first byte, 27. No byte is -2.
  functions.changeComparison(FUNCTION.f_parser, 27, -2);
  functions.writeTo(sections);
  importMemory(sections);
  return writeSections(sections);
}
