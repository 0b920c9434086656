import type { Slice } from '@tiny-redis/keyspace/internal';
import { LuaType, type LuaState } from '@tiny-redis/lua/internal';
import { raiseError } from './errors.ts';
import { flagNamed } from '../flags.ts';
import { BAD_NAME, isValidName } from '../names.ts';

/** A function as its library declared it. Its bytes hold until the next call into Lua. */
export interface Declaration {
  readonly name: Slice;
  readonly description: Slice | undefined;
  readonly flags: number;
  /** The reference to its callback. */
  readonly code: number;
}

/** Takes a function, or returns false if the library has one of that name. */
export type Register = (declaration: Declaration) => boolean;

// Where the parts of a declaration wait on Lua's stack.
const [NAME, CALLBACK, DESCRIPTION] = [1, 2, 3];
const TABLE = 4;
/** Longer than any key or flag. */
const WORD_BYTES = 32;
function refuse(lua: LuaState, problem: string): never {
  return raiseError(lua, `ERR ${problem}`);
}

function wordAt(lua: LuaState, index: number, problem: string): string {
  if (!lua.isString(index)) refuse(lua, problem);
  return lua.toString(index, WORD_BYTES).toLowerCase();
}

function flagsOnTop(lua: LuaState): number {
  if (lua.type(-1) !== LuaType.Table) {
    refuse(
      lua,
      'flags argument to redis.register_function must be a table representing function flags',
    );
  }
  let flags = 0;
  for (let position = 1; lua.rawGetIndex(-1, position) !== LuaType.Nil; position++) {
    const name = wordAt(lua, -1, 'unknown flag given');
    flags |= flagNamed(name) || refuse(lua, 'unknown flag given');
    lua.pop();
  }
  lua.pop();
  return flags;
}

/** `register_function{function_name = ..., callback = ..., flags = ..., description = ...}` */
function readNamed(lua: LuaState): number {
  if (lua.type(1) !== LuaType.Table) {
    refuse(
      lua,
      'calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).',
    );
  }
  const keep = (place: number, key: string, type: string, fits: boolean): void => {
    if (!fits) refuse(lua, `${key} argument given to redis.register_function must be a ${type}`);
    lua.pushValue(-1);
    lua.replace(place);
  };
  const unknown = 'unknown argument given to redis.register_function';
  let flags = 0;
  while (lua.getTop() < TABLE) {
    lua.pushNil();
    lua.insert(1);
  }
  for (lua.pushNil(); lua.next(TABLE); lua.pop()) {
    const key = wordAt(lua, -2, unknown);
    if (key === 'function_name') keep(NAME, key, 'string', lua.isString(-1));
    else if (key === 'description') keep(DESCRIPTION, key, 'string', lua.isString(-1));
    else if (key === 'callback') keep(CALLBACK, key, 'function', lua.type(-1) === LuaType.Function);
    else if (key === 'flags') flags = flagsOnTop(lua);
    else refuse(lua, unknown);
  }
  if (lua.type(NAME) === LuaType.Nil) {
    refuse(lua, 'redis.register_function must get a function name argument');
  }
  if (lua.type(CALLBACK) === LuaType.Nil) {
    refuse(lua, 'redis.register_function must get a callback argument');
  }
  return flags;
}

/** `register_function(name, callback)` */
function readPositional(lua: LuaState): number {
  if (!lua.isString(1)) refuse(lua, 'first argument to redis.register_function must be a string');
  if (lua.type(2) !== LuaType.Function) {
    refuse(lua, 'second argument to redis.register_function must be a function');
  }
  return 0;
}

/** Reads the arguments of `redis.register_function`. The callback gets a reference. */
export function readDeclaration(lua: LuaState): Declaration {
  const count = lua.getTop();
  if (count < 1 || count > 2) refuse(lua, 'wrong number of arguments to redis.register_function');
  const flags = count === 1 ? readNamed(lua) : readPositional(lua);
  if (!isValidName(lua.lendSlice(NAME))) raiseError(lua, BAD_NAME);
  // Spelling a number and making a reference may both move the memory, so they come first.
  const described = lua.isString(DESCRIPTION);
  if (described) lua.toSpan(DESCRIPTION);
  lua.pushValue(CALLBACK);
  const code = lua.ref();
  const description = described ? { ...lua.lendSlice(DESCRIPTION) } : undefined;
  return { name: { ...lua.lendSlice(NAME) }, description, flags, code };
}
