import type { AccessClock, Clock } from './access.ts';
import type { FetchedKeys } from './fetched-keys.ts';
import type { Storage } from './storage.ts';
import type { Values } from './values.ts';
import type { WritePath } from './write-path.ts';

export interface KeyspaceStats {
  hits: number;
  misses: number;
  expired: number;
  expiredFields: number;
}

/** When keys may not simply go at their time. */
export interface ExpiryRules {
  /** Past commands are being replayed, which saw keys that are due by now: nothing is due. */
  loading: boolean;
  /** Data may not change of itself for now: a due key reads as gone, but stays. */
  deferred: boolean;
  /** For debugging: what is due stays, and can be read. */
  ignored: boolean;
}

/** What the databases of one keyspace have in common. */
export interface DatabaseParts {
  readonly storage: Storage;
  readonly values: Values;
  readonly writes: WritePath;
  readonly access: AccessClock;
  readonly clock: Clock;
  readonly stats: KeyspaceStats;
  readonly expiry: ExpiryRules;
  readonly fetched: FetchedKeys;
}
