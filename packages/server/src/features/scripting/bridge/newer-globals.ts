import type { LuaState } from '@tiny-redis/lua/internal';
import { NEWEST, type Release } from '../../../base/release.ts';
import { cpuUsage } from '../../../base/system.ts';

/** Whether scripts may call the `redis` table by Valkey's name for it, `server`. */
export function hasServerAlias(release: Release): boolean {
  return release.name === NEWEST;
}

function pushCpuSeconds(lua: LuaState): number {
  const { user, system } = cpuUsage();
  lua.pushNumber((user + system) / 1e6);
  return 1;
}

/** Gives the globals what came after Redis 7.2, as far as the release has it. The `redis` table must be there. */
export function addNewerGlobals(lua: LuaState, release: Release): void {
  if (release.has('7.4')) {
    lua.newTable();
    lua.setFunctions({ clock: pushCpuSeconds });
    lua.setLibrary('os');
  }
  if (!release.has('8.4')) {
    lua.getGlobal('cjson');
    lua.setReadonly(-1, false);
    lua.pushNil();
    lua.rawSetField(-2, 'decode_array_with_array_mt');
    lua.setReadonly(-1, true);
    lua.pop();
  }
  if (hasServerAlias(release)) {
    lua.getGlobal('redis');
    lua.setGlobal('server');
  }
}
