import { blocking } from '../commands/blocking/index.ts';
import { upkeep } from '../core/upkeep/index.ts';
import { clientControl } from '../features/client-control/index.ts';
import { scripting } from '../features/scripting/index.ts';
import { call, type Instance } from './instance.ts';
import { clearData, restoreSnapshot, takeSnapshot } from './snapshots.ts';

/** A start copies no more data than this, since most servers with much of it are never reset. */
const MAX_COPIED_MB = 16;
/** A blocked command may be kept waiting this much longer by the clock's way back. */
const TOLERATED_MS = 1000;

/** What a server had when it first started, beside its settings. */
export interface Origin {
  readonly data: Uint8Array | 'none' | 'too much' | 'replicated';
  /** The host and port of its primary, if it had one. */
  readonly replicaof: readonly string[];
}

function dataOf({ core: { config, keyspace }, features }: Instance): Origin['data'] {
  if (config.values.replicaof.length > 0) return 'replicated';
  const hasKeys = keyspace.databases.some(({ size }) => size > 0);
  if (!hasKeys && features.of(scripting).sources().length === 0) return 'none';
  return keyspace.storage.heap.used > MAX_COPIED_MB * 2 ** 20 ? 'too much' : takeSnapshot(features);
}

export function originOf(instance: Instance): Origin {
  return { data: dataOf(instance), replicaof: instance.core.config.values.replicaof };
}

/** Throws if `resetInstance` could not do all of its work. */
export function checkResettable({ data }: Origin): void {
  if (data !== 'too much') return;
  throw new Error(
    `Cannot reset a server that started with over ${MAX_COPIED_MB} MB of data: use snapshot() and restore()`,
  );
}

/** Lifts what a test may have put in the way of commands, by the handle, CLIENT PAUSE or DEBUG. */
function clearFaults({ core: { cron, keyspace }, features, faults }: Instance): void {
  faults?.clear();
  features.of(clientControl).pause.end('command');
  features.of(upkeep).expiring = true;
  keyspace.expiry.ignored = cron.paused = false;
}

function revertRole(instance: Instance, { replicaof }: Origin): void {
  const { values } = instance.core.config;
  // A node's role is its cluster's business.
  if (values.clusterEnabled || values.replicaof.join() === replicaof.join()) return;
  call(instance, ['REPLICAOF', ...(replicaof.length > 0 ? replicaof : ['NO', 'ONE'])]);
}

/** Makes an instance as the server was at first, and keeps its clients. */
export function resetInstance(instance: Instance, origin: Origin): void {
  const { core, features, caller } = instance;
  const { clock } = core;
  const isReplicaNode = core.config.values.clusterEnabled && core.standing.isReplica;
  const data = isReplicaNode ? 'replicated' : origin.data;
  clearFaults(instance);
  if (caller !== undefined) core.clients.reset(caller);
  revertRole(instance, origin);
  instance.revertSettings();
  features.of(scripting).retireScripts();

  // The data loads at the right time, and the old keys are gone before they could be seen to expire.
  const before = clock.now;
  const moved = clock.release();
  if (data === 'none') clearData(core, features);
  else if (typeof data !== 'string') restoreSnapshot(core, features, data);
  if (before > clock.now + TOLERATED_MS) features.of(blocking).waits.timeOutAll();
  if (moved) clock.announce();
}
