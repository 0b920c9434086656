import type { LuaState, LuaType } from '@tiny-redis/lua/internal';

// prettier-ignore
const NAMES = [
  'err', 'ok', 'double', 'big_number', 'verbatim_string', 'format', 'string', 'map', 'set',
  'ignore_error_stats_update',
] as const;

export type Field = (typeof NAMES)[number];

/** Returns a reference to a string, which is then pushed without being hashed again. */
export function keepString(lua: LuaState, text: string): number {
  lua.pushString(text);
  return lua.ref();
}

/** The fields by which a Lua table stands for a reply. Their names are made once for each VM. */
export class Fields {
  private readonly refs = {} as Record<Field, number>;

  constructor(private readonly lua: LuaState) {
    for (const name of NAMES) this.refs[name] = keepString(lua, name);
  }

  pushName(name: Field): void {
    this.lua.pushRef(this.refs[name]);
  }

  /** Pushes a field of the table on top if it has this type, and otherwise nothing. */
  push(name: Field, type: LuaType): boolean {
    this.pushName(name);
    if (this.lua.rawGet(-2) === type) return true;
    this.lua.pop();
    return false;
  }

  /** Replaces the value on top with a table that has it as its only field. */
  wrap(name: Field): void {
    const { lua } = this;
    lua.newTable(0, 1);
    this.pushName(name);
    lua.pushValue(-3);
    lua.rawSet(-3);
    lua.replace(-2);
  }
}
