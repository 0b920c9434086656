import { expireDueFields, type EntryRef } from '@tiny-redis/keyspace/internal';
import type { ServerClock } from '../base/clock.ts';
import type { Core } from '../core/core.ts';
import type { Attached } from '../core/feature.ts';
import { upkeep } from '../core/upkeep/index.ts';

/** The latest time that a `Date` can hold. */
const LATEST = 8.64e15;

/** A server's time. Fake timers do not move it. */
export interface Clock {
  /** Unix milliseconds. */
  now(): number;
  /** Stops time, until `resume`. */
  freeze(): void;
  /** Lets time run on from where it stands. */
  resume(): void;
  /** Goes to a time, forward or back. A frozen clock stays frozen. */
  set(time: number | Date): void;
  /** Goes forward by whole milliseconds. A frozen clock stays frozen. */
  advance(ms: number): void;
}

function checked(ms: number, what: string): number {
  if (Number.isInteger(ms) && ms >= 0 && ms <= LATEST) return ms;
  throw new RangeError(`${what} must be whole milliseconds from 0 to ${LATEST}, not ${String(ms)}`);
}

/** `act` runs a change between commands. */
export function controlClock(clock: ServerClock, act: (change: () => void) => void): Clock {
  const moveTo = (time: () => number, frozen = clock.frozen): void =>
    act(() => clock.moveTo(checked(time(), 'The time'), frozen));
  return {
    now: () => clock.peek(),
    freeze: () => moveTo(() => clock.now, true),
    resume: () => moveTo(() => clock.now, false),
    set: (time) => moveTo(() => (typeof time === 'object' ? Number(time) : time)),
    advance: (ms) => moveTo(() => clock.now + checked(ms, 'The step')),
  };
}

/** Removes every key and field that is due, where the background job would take its time. */
function expireDueKeys({ keyspace, dispatcher }: Core): void {
  if (keyspace.expiry.loading || keyspace.expiry.deferred) return;
  for (const db of keyspace.databases) {
    for (let cursor = -1; cursor !== 0 && db.index.expiringSize > 0;) {
      const batch: EntryRef[] = [];
      cursor = keyspace.storage.tables.scan(db.index.expiring, Math.max(cursor, 0), 64, batch);
      for (const entry of batch) db.expireIfDue(entry);
    }
    expireDueFields(keyspace, db);
  }
  dispatcher.endUnit();
}

/** Has the keyspace follow each change of the clock at once. */
export function followClock(core: Core, features: Attached): void {
  core.clock.onChange.add(() => {
    core.keyspace.access.tick();
    if (features.of(upkeep).expiring) expireDueKeys(core);
  });
}
