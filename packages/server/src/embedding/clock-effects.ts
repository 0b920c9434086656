import { expireDueFields, type EntryRef } from '@tiny-redis/keyspace/internal';
import type { Core } from '../core/core.ts';
import type { Attached } from '../core/feature.ts';
import { upkeep } from '../core/upkeep/index.ts';

/** A followed clock may move each millisecond, so only a long step may visit more keys than this. */
const FEW_KEYS = 1000;
const LONG_STEP_MS = 1000;

/** Removes every key and field that is due, where the background job would take its time. */
function expireDueKeys({ keyspace, dispatcher }: Core, mostKeys: number): void {
  if (keyspace.expiry.loading || keyspace.expiry.deferred) return;
  for (const db of keyspace.databases) {
    const { index } = db;
    for (let cursor = index.expiringSize > mostKeys ? 0 : -1; cursor !== 0;) {
      if (index.expiringSize === 0) break;
      const batch: EntryRef[] = [];
      cursor = keyspace.storage.tables.scan(index.expiring, Math.max(cursor, 0), 64, batch);
      for (const entry of batch) db.expireIfDue(entry);
    }
    expireDueFields(keyspace, db);
  }
  dispatcher.endUnit();
}

/** Has the keyspace follow each change of the clock at once. */
export function followClock(core: Core, features: Attached): void {
  const { clock, keyspace } = core;
  let last = clock.now;
  clock.onChange.add(() => {
    const creeps = clock.onTick !== undefined && Math.abs(clock.now - last) < LONG_STEP_MS;
    last = clock.now;
    keyspace.access.tick();
    if (features.of(upkeep).expiring) expireDueKeys(core, creeps ? FEW_KEYS : Infinity);
  });
}
