export { createLua, LuaError, type Lua, type LuaOptions } from './lua.ts';
export type { LuaValue } from './values.ts';
