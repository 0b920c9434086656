// Adds to stock Lua 5.1 what a sandbox cannot add from outside, or only at a cost to every script:
// read-only tables, a bounded pattern matcher, a parser that knows no bytecode, 64-bit integer
// arguments, and the mends that the README lists under "Advisories". Each check calls
// `LuaState.guard` when it trips.
import { createHash } from 'node:crypto';
import { cacheSmallBlocks } from './caching-allocator.js';
import { Guard, joinToHost } from './host-interface.js';
import { convertPlainIntegers } from './plain-integers.js';
import { ADDRESS, FUNCTION, SHA256, STACK } from './stock-build.js';
import { addStringLists } from './string-lists.js';
import { op, Section } from './wasm-binary.js';
import { Module } from './wasm-module.js';

/** `src/c-api.ts` has the same names. Code that none of them reaches is left out. */
const EXPORTS = `
  __wasm_call_ctors callFunction free interruptHook malloc pushStrings runProtected
  lua_call lua_checkstack lua_concat lua_createtable lua_error lua_gc lua_getfenv lua_getinfo
  lua_getmetatable lua_getstack lua_insert lua_isnumber lua_next lua_objlen lua_pcall
  lua_pushcclosure lua_pushlstring lua_pushvalue lua_rawget lua_rawgeti lua_rawset lua_rawseti
  lua_replace lua_setfenv lua_sethook lua_setmetatable lua_settop lua_tocfunction lua_tolstring
  lua_tonumber lua_topointer lua_type
  luaL_argerror luaL_checklstring luaL_checknumber luaL_loadbuffer luaL_newstate luaL_ref
  luaL_unref luaL_where luaopen_base luaopen_math luaopen_string luaopen_table`;

/** Lua nests at most 225 C calls, of under 2 KB each. `src/memory.test.ts` tries the deepest. */
const STACK_BYTES = 2 ** 20;
const MAX_MATCH_DEPTH = 2000;
const MATCH_STEPS_PER_INTERRUPT = 2 ** 15;

const { add, and, call, constant, drop, equal, greater, load, loadByte, local, store, when } = op;

const increase = (address, by) =>
  store(constant(address), add(load(constant(address)), constant(by)));
const refuseReadonly = (guard, table) =>
  when(and(loadByte(table, 5), constant(0x80)), drop(guard(local(0), Guard.readonly)));

/** `setmetatable` passes its table as the first value of the call frame. */
function refuseReadonlyFirstArgument(guard) {
  const base = load(local(0), 12);
  const isTable = equal(load(base, 8), constant(5));
  return when(and(equal(local(1), constant(1)), isTable), refuseReadonly(guard, load(base)));
}

function boundedMatch(guard, original) {
  const thread = load(local(0), 8);
  const steps = and(load(constant(ADDRESS.matchSteps)), constant(MATCH_STEPS_PER_INTERRUPT - 1));
  const tooDeep = greater(load(constant(ADDRESS.matchDepth)), constant(MAX_MATCH_DEPTH));
  return [
    increase(ADDRESS.matchDepth, 1),
    increase(ADDRESS.matchSteps, 1),
    when(tooDeep, drop(guard(thread, Guard.matchTooDeep))),
    when(equal(steps, constant(0)), drop(guard(thread, Guard.interrupt))),
    call(original, local(0), local(1), local(2)),
    increase(ADDRESS.matchDepth, -1),
  ].flat();
}

/** The original gives the lowest integer for every number that does not fit. */
function wideToInteger(guard, original) {
  return [
    op.setLocal(2, call(original, local(0), local(1))),
    when(
      equal(local(2), constant(-(2 ** 31))),
      op.setLocal(2, guard(local(0), Guard.wideInteger, local(1))),
    ),
    local(2),
  ].flat();
}

/** The host answers `tonumber` with a base, or gives 0 to leave the call to the original. */
function wideToNumber(guard) {
  const hasBase = greater(load(local(0), 8), add(load(local(0), 12), constant(16)));
  return when(hasBase, when(guard(local(0), Guard.numberInBase), op.return(constant(1))));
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
function reserveParameters(module) {
  const PROTOTYPE = 11;
  const frameSize = loadByte(op.teeLocal(PROTOTYPE, []), 75);
  const withParameters = add(frameSize, loadByte(local(PROTOTYPE), 73));
  module.replace(FUNCTION.luaD_precall, frameSize, withParameters);
}

/** Stock Lua hashes at most 32 bytes of a string, so long ones that look alike share one chain. */
function hashEveryByte(module) {
  const skipped = op.shiftRight(local(2), constant(5));
  module.replace(FUNCTION.luaS_newlstr, skipped, constant(0));
}

/** The stack's end is in the stack pointer, and in the data as the heap's start. */
function shortenStack(module) {
  const end = STACK.start + STACK_BYTES;
  // The data leaves out zeros at its end, such as this word's last byte.
  const word = (value) => [value & 0xff, (value >> 8) & 0xff, value >> 16];
  module.replaceInSection(Section.global, constant(STACK.end), constant(end));
  module.replaceInSection(Section.data, word(STACK.end), word(end));
}

export function patchWasm(stock) {
  if (createHash('sha256').update(stock).digest('hex') !== SHA256) {
    throw new Error('liblua5.1.wasm is not the build that scripts/patch-wasm.js was written for');
  }
  const module = new Module(stock);
  const guard = joinToHost(module);
  // Every store into a table, raw or not, finds its slot through one of these two.
  module.prepend(FUNCTION.luaH_set, refuseReadonly(guard, local(1)));
  module.prepend(FUNCTION.luaH_setnum, refuseReadonly(guard, local(1)));
  module.prepend(FUNCTION.lua_setmetatable, refuseReadonlyFirstArgument(guard));
  // `unpack` asks for a negative number of slots when its range overflows.
  module.prepend(
    FUNCTION.lua_checkstack,
    when(greater(constant(0), local(1)), op.return(constant(0))),
  );
  module.wrap(FUNCTION.match, (original) => boundedMatch(guard, original));
  module.wrap(FUNCTION.lua_tointeger, (original) => wideToInteger(guard, original));
  module.prepend(FUNCTION.luaB_tonumber, wideToNumber(guard));
  // Bytecode is known by its first byte, 27. No byte is -2.
  module.replace(FUNCTION.f_parser, equal([], constant(27)), equal([], constant(-2)));
  module.wrap(FUNCTION.luaY_parser, parseWithNameOnStack);
  reserveParameters(module);
  hashEveryByte(module);
  shortenStack(module);
  cacheSmallBlocks(module);
  convertPlainIntegers(module);
  addStringLists(module);
  return module.toBytes(EXPORTS.trim().split(/\s+/));
}
