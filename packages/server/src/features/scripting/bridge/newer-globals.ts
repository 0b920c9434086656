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

/** Adds the globals that came after Redis 7.2. The `redis` table must be there. */
export function addNewerGlobals(lua: LuaState, release: Release): void {
  if (release.has('7.4')) {
    lua.newTable();
    lua.setFunctions({ clock: pushCpuSeconds });
    lua.setLibrary('os');
  }
  if (hasServerAlias(release)) {
    lua.getGlobal('redis');
    lua.setGlobal('server');
  }
}
