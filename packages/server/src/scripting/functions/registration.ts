import { LuaType, type LuaState } from '@tiny-redis/lua/internal';
import { raiseError } from '../bridge/errors.ts';
import type { Compiled } from '../compiled.ts';
import { flagNamed } from '../flags.ts';

export const BAD_NAME =
  'ERR Library names can only contain letters, numbers, or underscores(_) and must be at least one character long';

/** A function as its library declared it. */
export interface Registration {
  readonly name: string;
  readonly description: string | undefined;
  readonly flags: number;
  compiled: Compiled;
}

type Declaration = Omit<Registration, 'compiled'>;

export function isValidName(name: string): boolean {
  return /^\w+$/.test(name);
}

function refuse(lua: LuaState, problem: string): never {
  return raiseError(lua, `ERR ${problem}`);
}

function stringOnTop(lua: LuaState, problem: string): string {
  if (!lua.isString(-1)) refuse(lua, problem);
  return lua.toString(-1);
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
    const name = stringOnTop(lua, 'unknown flag given').toLowerCase();
    flags |= flagNamed(name) || refuse(lua, 'unknown flag given');
    lua.pop();
  }
  lua.pop();
  return flags;
}

/** `register_function{function_name = ..., callback = ..., flags = ..., description = ...}` */
function readNamed(lua: LuaState): Declaration {
  if (lua.type(1) !== LuaType.Table) {
    refuse(
      lua,
      'calling redis.register_function with a single argument is only applicable to Lua table (representing named arguments).',
    );
  }
  const mustBe = (key: string, type: string): string =>
    `${key} argument given to redis.register_function must be a ${type}`;
  let name: string | undefined;
  let description: string | undefined;
  let flags = 0;
  // The callback's place.
  lua.pushNil();
  for (lua.pushNil(); lua.next(1); lua.pop()) {
    if (!lua.isString(-2)) refuse(lua, 'unknown argument given to redis.register_function');
    const key = lua.toString(-2).toLowerCase();
    if (key === 'function_name') name = stringOnTop(lua, mustBe(key, 'string'));
    else if (key === 'description') description = stringOnTop(lua, mustBe(key, 'string'));
    else if (key === 'flags') flags = flagsOnTop(lua);
    else if (key !== 'callback') refuse(lua, 'unknown argument given to redis.register_function');
    else if (lua.type(-1) !== LuaType.Function) refuse(lua, mustBe(key, 'function'));
    else {
      lua.pushValue(-1);
      lua.replace(2);
    }
  }
  if (name === undefined) refuse(lua, 'redis.register_function must get a function name argument');
  if (lua.type(2) === LuaType.Nil) {
    refuse(lua, 'redis.register_function must get a callback argument');
  }
  return { name, description, flags };
}

/** `register_function(name, callback)` */
function readPositional(lua: LuaState): Declaration {
  if (!lua.isString(1)) refuse(lua, 'first argument to redis.register_function must be a string');
  if (lua.type(2) !== LuaType.Function) {
    refuse(lua, 'second argument to redis.register_function must be a function');
  }
  return { name: lua.toString(1), description: undefined, flags: 0 };
}

/** Reads the arguments of `redis.register_function`, and leaves the callback on top. */
export function readDeclaration(lua: LuaState): Declaration {
  const count = lua.getTop();
  if (count < 1 || count > 2) refuse(lua, 'wrong number of arguments to redis.register_function');
  const declaration = count === 1 ? readNamed(lua) : readPositional(lua);
  if (!isValidName(declaration.name)) raiseError(lua, BAD_NAME);
  return declaration;
}
