// A script's arguments enter Lua in one call, where the C API would take two for each.
import { FUNCTION } from './stock-build.js';
import { I32, op } from './wasm-binary.js';

const [THREAD_TOP, TABLE_ARRAY, VALUE_TYPE, VALUE_SIZE, STRING] = [8, 12, 8, 16, 4];

const { add, call, constant, load, local, setLocal, store } = op;

/**
 * Exports `pushStrings(thread, at, count)`. Each string begins at a multiple of 4:
 *
 *   | length (4) | bytes | padding |
 *
 * The collector takes no step after the table is made, so it need not be told of the stores.
 */
export function addStringLists(module) {
  const [THREAD, AT, COUNT, SLOT] = [0, 1, 2, 3];
  const [thread, at, count, slot] = [THREAD, AT, COUNT, SLOT].map(local);
  const table = load(add(load(thread, THREAD_TOP), constant(-VALUE_SIZE)));
  const steps = [
    store(slot, call(FUNCTION.luaS_newlstr, thread, add(at, constant(4)), load(at))),
    store(slot, constant(STRING), VALUE_TYPE),
    setLocal(SLOT, add(slot, constant(VALUE_SIZE))),
    setLocal(AT, add(at, op.and(add(load(at), constant(7)), constant(-4)))),
  ];
  const code = [
    call(FUNCTION.lua_createtable, thread, count, constant(0)),
    setLocal(SLOT, load(table, TABLE_ARRAY)),
    op.when(count, op.doWhile(steps, op.teeLocal(COUNT, add(count, constant(-1))))),
  ];
  module.exports.set('pushStrings', module.add(module.type(3, 0), code.flat(), [I32]));
}
