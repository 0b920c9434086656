import { GLOBALS, type LuaState } from '@tiny-redis/lua/internal';
import type { Log } from '../../../base/log.ts';
import type { Release } from '../../../base/release.ts';
import { raiseError } from './errors.ts';
import { hasServerAlias } from './newer-globals.ts';
import { pushBaseLibrary } from './redis-library.ts';
import { readDeclaration, type Register } from './registration.ts';

/**
 * Gives library code its globals. They are an empty table that looks through to a small API while
 * a library loads, and to the whole sandbox while a function runs.
 */
export class LibraryScope {
  private readonly globals: number;
  private readonly whileLoading: number;
  private readonly whileRunning: number;
  /** There only during a load. */
  private onFunction: Register | undefined = undefined;

  constructor(
    private readonly lua: LuaState,
    log: Log,
    release: Release,
  ) {
    lua.newTable();
    this.refuseUnknownFields();
    pushBaseLibrary(lua, log, release);
    lua.setFunctions({ register_function: () => this.register() });
    this.refuseUnknownFields();
    if (hasServerAlias(release)) {
      lua.pushValue(-1);
      lua.rawSetField(-3, 'server');
    }
    lua.rawSetField(-2, 'redis');
    this.whileLoading = this.metatableLookingTo();
    lua.pushValue(GLOBALS);
    this.whileRunning = this.metatableLookingTo();
    lua.newTable();
    this.globals = lua.ref();
  }

  /** Prepares the compiled library on top to be run. */
  open(register: Register): void {
    this.onFunction = register;
    this.lookThrough(this.whileLoading);
    this.lua.pushRef(this.globals);
    this.lua.setEnvironment(-2);
  }

  close(): void {
    this.onFunction = undefined;
    this.lookThrough(this.whileRunning);
  }

  private register(): number {
    const { lua, onFunction } = this;
    if (onFunction === undefined) {
      raiseError(lua, 'ERR redis.register_function can only be called on FUNCTION LOAD command');
    }
    const declaration = readDeclaration(lua);
    if (onFunction(declaration)) return 0;
    lua.unref(declaration.code);
    return raiseError(lua, 'ERR Function already exists in the library');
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
