import {
  ALL_RESULTS,
  LuaStatus,
  LuaType,
  MAX_QUOTED_BYTES,
  type LuaState,
} from '@tiny-redis/lua/internal';
import type { Fields } from './fields.ts';

export interface ScriptError {
  readonly text: string;
  /** It came from a command, and the error statistics have it already. */
  readonly counted: boolean;
}

/** The string on top as an error's text, which ends at the first NUL or at the limit. */
export function lineOnTop(lua: LuaState): string {
  return lua.toString(-1, MAX_QUOTED_BYTES).split('\0', 1)[0];
}

/** Pushes `{err = text}`. A text of one word gets the code ERR. */
export function pushError(lua: LuaState, text: string): void {
  const space = text.indexOf(' ');
  let start = space + 1;
  let end = text.length;
  while (start < end && '\r\n'.includes(text[start])) start++;
  while (end > start && '\r\n'.includes(text[end - 1])) end--;
  lua.newTable(0, 2);
  lua.pushString(`${space < 0 ? 'ERR' : text.slice(0, space)} ${text.slice(start, end)}`);
  lua.rawSetField(-2, 'err');
}

export function raiseError(lua: LuaState, text: string): never {
  pushError(lua, text);
  return lua.raise();
}

/** What the table on top says, if it is an error. */
export function readErrorTable(lua: LuaState, fields: Fields): ScriptError | undefined {
  if (!fields.push('err', LuaType.String)) return undefined;
  const text = lineOnTop(lua);
  lua.pop();
  const counted = fields.push('ignore_error_stats_update', LuaType.Boolean);
  if (counted) lua.pop();
  return { text, counted };
}

/** What a script raised, which may be any value. */
export function readRaised(lua: LuaState, fields: Fields): ScriptError {
  const type = lua.type(-1);
  if (type === LuaType.Table) {
    return readErrorTable(lua, fields) ?? { text: 'ERR unknown error', counted: false };
  }
  let text = lua.isString(-1) ? lineOnTop(lua) : lua.typeName(-1);
  if (type === LuaType.Boolean) text = String(lua.toBoolean(-1));
  return { text: `ERR ${text}`, counted: false };
}

/** `pcall` as scripts know it: a command's error table is caught as its text. */
export function protectedCall(lua: LuaState, fields: Fields): number {
  if (lua.getTop() === 0) lua.pushNil();
  const failed = lua.pcall(lua.getTop() - 1, ALL_RESULTS) !== LuaStatus.Ok;
  if (failed && lua.type(-1) === LuaType.Table && fields.push('err', LuaType.String)) {
    lua.replace(-2);
  }
  if (!lua.checkStack(1)) lua.error('too many results');
  lua.pushBoolean(!failed);
  lua.insert(1);
  return lua.getTop();
}
