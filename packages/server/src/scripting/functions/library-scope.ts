import { GLOBALS, type LuaState } from '@tiny-redis/lua/internal';
import type { Log } from '../../log.ts';
import { raiseError } from '../bridge/errors.ts';
import { pushBaseLibrary } from '../bridge/redis-library.ts';
import { readDeclaration, type Registration } from './registration.ts';

/**
 * Gives library code its globals. They are an empty table that looks through to a small API while
 * a library loads, and to the whole sandbox while a function runs.
 */
export class LibraryScope {
  private readonly globals: number;
  private readonly whileLoading: number;
  private readonly whileRunning: number;
  /** By name in lower case. There only during a load. */
  private registered: Map<string, Registration> | undefined = undefined;

  constructor(
    private readonly lua: LuaState,
    private readonly generation: number,
    log: Log,
  ) {
    lua.newTable();
    this.refuseUnknownFields();
    pushBaseLibrary(lua, log);
    lua.setFunctions({ register_function: () => this.register() });
    this.refuseUnknownFields();
    lua.rawSetField(-2, 'redis');
    this.whileLoading = this.metatableLookingTo();
    lua.pushValue(GLOBALS);
    this.whileRunning = this.metatableLookingTo();
    lua.newTable();
    this.globals = lua.ref();
  }

  /** Prepares the compiled library on top to be run. */
  open(): void {
    this.registered = new Map();
    this.lookThrough(this.whileLoading);
    this.lua.pushRef(this.globals);
    this.lua.setEnvironment(-2);
  }

  /** Returns what the library registered. */
  close(): Registration[] {
    const functions = [...(this.registered?.values() ?? [])];
    this.registered = undefined;
    this.lookThrough(this.whileRunning);
    return functions;
  }

  private register(): number {
    const { lua, registered, generation } = this;
    if (registered === undefined) {
      raiseError(lua, 'ERR redis.register_function can only be called on FUNCTION LOAD command');
    }
    const declaration = readDeclaration(lua);
    const key = declaration.name.toLowerCase();
    if (registered.has(key)) raiseError(lua, 'ERR Function already exists in the library');
    registered.set(key, { ...declaration, compiled: { generation, ref: lua.ref() } });
    return 0;
  }

  /** Makes the table on top answer an unknown name as the sandbox's globals do. */
  private refuseUnknownFields(): void {
    this.lua.getMetatable(GLOBALS);
    this.lua.setMetatable(-2);
  }

  /** Pops a table. */
  private metatableLookingTo(): number {
    const { lua } = this;
    lua.newTable();
    lua.insert(-2);
    lua.rawSetField(-2, '__index');
    lua.freeze(-1);
    return lua.ref();
  }

  private lookThrough(metatable: number): void {
    const { lua } = this;
    lua.pushRef(this.globals);
    lua.setReadonly(-1, false);
    lua.pushRef(metatable);
    lua.setMetatable(-2);
    lua.setReadonly(-1, true);
    lua.pop();
  }
}
