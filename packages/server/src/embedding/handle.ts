import { cluster } from '../features/cluster/index.ts';
import { addressesOf, type Addresses } from './addresses.ts';
import type { Clock } from './clock-control.ts';
import type { CommandDefinition } from './custom-commands-definition.ts';
import type { Argument, Reply } from './direct-calls.ts';
import { installFaults, type Faults } from './faults.ts';
import { call, type Instance } from './instance.ts';
import { Recorders, type Recorder } from './recorder.ts';
import { restoreSnapshot, takeSnapshot } from './snapshots.ts';
import type { Supervisor } from './supervisor.ts';

declare global {
  interface SymbolConstructor {
    readonly asyncDispose: unique symbol;
  }
}

/**
 * A server that runs in this thread. Its methods work when taken off it, too. Each first serves
 * what has reached the server's sockets.
 */
export interface Server extends Addresses {
  readonly clock: Clock;
  readonly faults: Faults;
  /**
   * Runs a command at once, with every right. An error reply is thrown as a `ReplyError`, whose
   * `cause` is the exception behind it, if there is one.
   */
  call(command: string, ...args: Argument[]): Reply;
  /** Adds a command of your own. */
  defineCommand(definition: CommandDefinition): void;
  /** The keys and functions of this instant, as the bytes of an RDB file. */
  snapshot(): Uint8Array;
  /** Replaces all keys and functions by those of a snapshot. Clients stay connected. */
  restore(snapshot: Uint8Array): void;
  /**
   * Brings back the data, functions, scripts, clock, faults, settings and users of the start.
   * Clients stay connected.
   */
  reset(): void;
  /** Starts to record what clients and their scripts run. */
  record(): Recorder;
  /** Drops every client, and starts again on the same port with the same data and clock. */
  restart(): Promise<void>;
  /** Drops every client and frees the port and the memory. Calling it again does nothing. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

function faultsOf(supervisor: Supervisor): Faults {
  const current = (): Faults => {
    const instance = supervisor.upToDate;
    return (instance.faults ??= installFaults(instance.core));
  };
  return {
    failNext: (...args) => current().failNext(...args),
    delayReplies: (...args) => current().delayReplies(...args),
    dropConnections: (...args) => current().dropConnections(...args),
    clear: () => current().clear(),
  };
}

function restore({ core, features }: Instance, snapshot: Uint8Array): void {
  restoreSnapshot(core, features, snapshot, () => {
    const slot = features.of(cluster)?.findStraySlot();
    if (slot !== undefined)
      throw new Error(`it has keys of slot ${slot}, which is not this node's`);
  });
}

type Disposal = Pick<Server, 'close' | typeof Symbol.asyncDispose>;

/** `close`, also for `await using`. */
export function disposalOf(close: () => Promise<void>): Disposal {
  // Node before 20.4 and some vm contexts lack the symbol. Compilers then look for this one.
  const asyncDispose: typeof Symbol.asyncDispose =
    Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');
  return { close, [asyncDispose]: close };
}

/** The part of a handle that is the same for a server on its own and for a cluster's node. */
export function handleOf(
  supervisor: Supervisor,
  clock: Clock,
): Omit<Server, 'reset' | 'restart' | keyof Disposal> {
  let recorders: Recorders | undefined;
  return {
    ...addressesOf(supervisor.running),
    clock,
    faults: faultsOf(supervisor),
    call: (...words) => supervisor.act((instance) => call(instance, words)),
    defineCommand: (definition) => supervisor.define(definition),
    snapshot: () => supervisor.act(({ features }) => takeSnapshot(features)),
    restore: (snapshot) => supervisor.act((instance) => restore(instance, snapshot)),
    record: () => (recorders ??= new Recorders(supervisor)).start(),
  };
}
