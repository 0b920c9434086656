// Adds to stock Lua 5.1 what a sandbox cannot add from outside, or only at a cost to every script:
// read-only tables, a bounded pattern matcher, a parser that knows no bytecode, 64-bit integer
// arguments, a memory that the host sizes, a faster allocator, and the mends that the README lists
// under "Advisories". Each check calls `LuaState.guard` when it trips.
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
  luaD_growstack: 234,
  luaD_precall: 236,
  f_parser: 243,
  luaY_parser: 363,
  luaS_newlstr: 389,
  match: 402,
  luaH_set: 418,
  luaH_setnum: 419,
  strlen: 507,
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

/** Only the parser holds a chunk's name at first, and `load`'s reader can collect garbage then. */
function parseWithNameOnStack(original) {
  const [thread, input, buffer, name, spare] = [0, 1, 2, 3, 4].map(local);
  const top = load(thread, 8);
  const moveTop = (by) => store(thread, add(top, constant(by)), 8);
  const isFull = greater(add(top, constant(32)), load(thread, 28));
  return [
    when(isFull, call(FUNCTION.luaD_growstack, thread, constant(1))),
    op.setLocal(4, call(FUNCTION.luaS_newlstr, thread, name, call(FUNCTION.strlen, name))),
    store(top, spare),
    store(top, constant(4), 8),
    moveTop(16),
    call(original, thread, input, buffer, name),
    moveTop(-16),
  ].flat();
}

/** A vararg function's frame begins above its parameters, so a call needs room for both. */
function reserveParameters(functions) {
  const PROTOTYPE = 11;
  const frameSize = loadByte(op.teeLocal(PROTOTYPE, []), 75);
  const withParameters = add(frameSize, loadByte(local(PROTOTYPE), 73));
  functions.replace(FUNCTION.luaD_precall, frameSize, withParameters);
}

/** Stock Lua hashes at most 32 bytes of a string, so long ones that look alike share one chain. */
function hashEveryByte(functions) {
  const skipped = op.shiftRight(local(2), constant(5));
  functions.replace(FUNCTION.luaS_newlstr, skipped, constant(0));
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

  /** Replaces instructions that a function has exactly once. */
  replace(index, from, to) {
    const body = this.bodies[index - IMPORTED_FUNCTIONS];
    const [bytes, wanted] = [Buffer.from(body), Buffer.from(from)];
    const at = bytes.indexOf(wanted);
    if (at < 0 || at !== bytes.lastIndexOf(wanted)) {
      throw new Error(`Function ${index} does not have ${wanted.toString('hex')} exactly once`);
    }
    body.splice(at, from.length, ...to);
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
  functions.replace(FUNCTION.f_parser, equal([], constant(27)), equal([], constant(-2)));
  functions.wrap(FUNCTION.luaY_parser, parseWithNameOnStack);
  reserveParameters(functions);
  hashEveryByte(functions);
  functions.writeTo(sections);
  importMemory(sections);
  return writeSections(sections);
}
