import type { LuaState } from '../state.ts';
import { JsonScanner, type Token } from './cjson-scanner.ts';
import { ARRAY_MARK, readSetting, Settings } from './cjson-settings.ts';

/** In place of an array's length, marks an open table as an object. */
const OBJECT = -1;

/** Pushes the value of the JSON text in the first argument. */
export function decode(state: LuaState): void {
  const { start, length } = state.checkSpan(1);
  const { memory } = state;
  if (length >= 2 && (memory.byte(start) === 0 || memory.byte(start + 1) === 0)) {
    state.error('JSON parser does not support UTF-16 or UTF-32');
  }

  const copy = state.c.malloc(length + 1);
  if (copy === 0) {
    state.pushString('not enough memory');
    state.raise();
  }
  try {
    // With the zero that Lua keeps after every string.
    memory.copy(copy, start, length + 1);
    const lenient = readSetting(state, Settings.decodeInvalid) === 1;
    parse(state, new JsonScanner(memory, copy, lenient));
  } finally {
    state.c.free(copy);
  }
}

/** Open tables wait on Lua's stack, not JavaScript's, so any depth setting is safe. */
function parse(state: LuaState, scanner: JsonScanner): void {
  const maxDepth = readSetting(state, Settings.decodeDepth);
  const marksArrays = readSetting(state, Settings.markArrays) === 1;
  const open: number[] = [];
  let token = scanner.next();
  for (;;) {
    if (open.length > 0 && open[open.length - 1] === OBJECT) {
      if (token !== 'T_STRING') refuse(state, scanner, 'object key string', token);
      pushPlain(state, scanner, token);
      token = scanner.next();
      if (token !== 'T_COLON') refuse(state, scanner, 'colon', token);
      token = scanner.next();
    }

    if (token === 'T_OBJ_BEGIN' || token === 'T_ARR_BEGIN') {
      const isObject = token === 'T_OBJ_BEGIN';
      if (open.length >= maxDepth || !state.checkStack(isObject ? 3 : 2)) {
        state.error(
          `Found too many nested data structures (${open.length + 1}) at character ${scanner.position}`,
        );
      }
      state.newTable();
      if (marksArrays && !isObject) markAsArray(state);
      token = scanner.next();
      if (token !== (isObject ? 'T_OBJ_END' : 'T_ARR_END')) {
        open.push(isObject ? OBJECT : 0);
        continue;
      }
    } else {
      pushPlain(state, scanner, token);
    }

    // A value is complete. Store it, and likewise each table that ends with it.
    for (;;) {
      token = scanner.next();
      if (open.length === 0) {
        if (token !== 'T_END') refuse(state, scanner, 'the end', token);
        return;
      }
      const isObject = open[open.length - 1] === OBJECT;
      if (isObject) state.rawSet(-3);
      else state.rawSetIndex(-2, ++open[open.length - 1]);
      if (token === 'T_COMMA') break;
      if (token !== (isObject ? 'T_OBJ_END' : 'T_ARR_END')) {
        refuse(state, scanner, isObject ? 'comma or object end' : 'comma or array end', token);
      }
      open.pop();
    }
    token = scanner.next();
  }
}

function markAsArray(state: LuaState): void {
  if (!state.checkStack(3)) state.error('Found too many nested data structures');
  state.newTable(0, 1);
  state.pushBoolean(true);
  state.rawSetField(-2, ARRAY_MARK);
  state.setReadonly(-1, true);
  state.setMetatable(-2);
}

function pushPlain(state: LuaState, scanner: JsonScanner, token: Token): void {
  if (token === 'T_STRING') {
    const first = scanner.start + 1;
    state.pushSpan(scanner.address + first, scanner.stringEnd - first);
  } else if (token === 'T_NUMBER') state.pushNumber(scanner.number);
  else if (token === 'T_BOOLEAN') state.pushBoolean(scanner.boolean);
  else if (token === 'T_NULL') state.pushLightUserdata(0);
  else refuse(state, scanner, 'value', token);
}

function refuse(state: LuaState, scanner: JsonScanner, expected: string, found: Token): never {
  return state.error(`Expected ${expected} but found ${found} at character ${scanner.start + 1}`);
}
