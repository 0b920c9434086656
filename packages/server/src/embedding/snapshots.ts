import { emptySlice, keyEvent, sliceOver, type EntryRef } from '@tiny-redis/keyspace/internal';
import { RdbLoader } from '@tiny-redis/rdb/internal';
import { RequestDecoder } from '@tiny-redis/resp';
import { textOf } from '@tiny-redis/resp/internal';
import { reasonOf } from '../base/reason.ts';
import type { Core } from '../core/core.ts';
import { Declared } from '../core/dispatch/declaration.ts';
import { ANY_DB } from '../core/dispatch/effects.ts';
import type { Attached } from '../core/feature.ts';
import { CommandEncoder } from '../features/persistence/aof/command-encoder.ts';
import { persistence } from '../features/persistence/index.ts';
import { scripting } from '../features/scripting/index.ts';

/** With no name, it is not published as a keyspace notification. */
const RESTORED = keyEvent('', 'g');

/** The keys and functions, as the bytes of an RDB file. */
export function takeSnapshot(features: Attached): Uint8Array {
  const chunks: Uint8Array[] = [];
  features.of(persistence).snapshots.writeAll((bytes) => chunks.push(new Uint8Array(bytes)));
  return Buffer.concat(chunks);
}

function dropData({ keyspace }: Core, features: Attached): void {
  keyspace.flush(keyspace.databases, false);
  features.of(scripting).flush();
}

function replaceData(core: Core, features: Attached, snapshot: Uint8Array): void {
  const { keyspace, log } = core;
  const libraries = features.of(scripting);
  dropData(core, features);
  const loader = new RdbLoader(keyspace, {
    dropExpired: true,
    duplicates: 'refuse',
    onFunction: (source) => libraries.load(source),
    onWarning: (message) => log.warning(`Loading a snapshot ${log.userData(message)}`),
  });
  loader.feed(snapshot);
  loader.end();
}

/** The flush has told observers of the keys that went. This tells them of those that came. */
function announceKeys({ keyspace: { databases, writes } }: Core): void {
  const key = emptySlice();
  writes.changes++;
  for (const db of databases) {
    for (let cursor = -1; cursor !== 0;) {
      const batch: EntryRef[] = [];
      cursor = db.scan(Math.max(cursor, 0), 64, batch);
      writes.changes += batch.length;
      for (const entry of batch) writes.announce(db.id, db.entries.keyOf(entry, key), RESTORED);
    }
  }
}

/** Propagates the commands that rebuild all the data. */
function propagateData({ effects, keyspace }: Core, features: Attached): void {
  effects.rewrite(ANY_DB, ['FLUSHALL']);
  effects.rewrite(ANY_DB, ['FUNCTION', 'FLUSH']);
  if (!effects.active) return;
  const requests = new RequestDecoder({ bytes: true, maxBulkLength: Number.MAX_SAFE_INTEGER });
  let db: { readonly id: number } = ANY_DB;
  const propagate = (bytes: Uint8Array): void => {
    for (const request of requests.feed(bytes)) {
      const words = request.map(sliceOver);
      if (textOf(words[0]) === 'SELECT') db = { id: Number(textOf(words[1])) };
      else effects.rewrite(db, words);
    }
  };
  features.of(persistence).snapshots.writeAll(propagate, {
    createEncoder: (emit) => new CommandEncoder(keyspace, emit),
  });
}

/** Runs a change of all the data as a unit, and tells whoever must know. */
function changeData(core: Core, features: Attached, change: () => void): void {
  const run = (): void => {
    change();
    announceKeys(core);
    propagateData(core, features);
  };
  const flags = ['admin', 'skip_monitor', 'skip_slowlog'] as const;
  const spec = { name: 'restore()', summary: '', since: '', arity: 0, flags, run };
  core.dispatcher.runUnit(core.clients.create(), new Declared(spec, 'server', undefined));
}

/** Removes the keys and functions in one unit. */
export function clearData(core: Core, features: Attached): void {
  changeData(core, features, () => dropData(core, features));
}

/** Replaces the keys and functions in one unit. If the snapshot does not load, or `check` throws, they are kept. */
export function restoreSnapshot(
  core: Core,
  features: Attached,
  snapshot: Uint8Array,
  check?: () => void,
): void {
  if (!ArrayBuffer.isView(snapshot)) throw new TypeError('restore() takes what snapshot() gave');
  const before = takeSnapshot(features);
  let failure: Error | undefined;
  changeData(core, features, () => {
    try {
      replaceData(core, features, snapshot);
      check?.();
    } catch (cause) {
      failure = new Error(`Cannot restore the snapshot: ${reasonOf(cause)}`, { cause });
      replaceData(core, features, before);
    }
  });
  if (failure !== undefined) throw failure;
}
