import { NEWEST_VERSION, VALKEY_VERSION, type Dialect } from '../format.ts';

/** Who writes this version, if it is one that can be read. */
export function dialectOf(version: number): Dialect | undefined {
  if (version === VALKEY_VERSION) return 'valkey';
  return version >= 1 && version <= NEWEST_VERSION ? 'redis' : undefined;
}
