import { ServerClock } from '../base/clock.ts';
import type { Core } from '../core/core.ts';
import { controlClock, type Clock } from './clock-control.ts';
import type { CommandDefinition } from './custom-commands-definition.ts';
import { defineCustomCommand } from './custom-commands.ts';
import { callDirectly, type Argument, type Reply } from './direct-calls.ts';
import { installFaults, type Faults } from './faults.ts';
import { catchUp, startInstance, stopInstance, type Instance } from './instance.ts';
import type { ServerOptions } from './options.ts';
import { restoreSnapshot, takeSnapshot } from './snapshots.ts';

declare global {
  interface SymbolConstructor {
    readonly asyncDispose: unique symbol;
  }
}

/**
 * A server that runs in this thread. Its methods work when taken off it, too. Each first serves
 * what has reached the server's sockets.
 */
export interface Server {
  readonly port: number;
  /** Such as `redis://127.0.0.1:49152`. It holds no password. */
  readonly url: string;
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
  /** Drops every client, and starts again on the same port with the same data and clock. */
  restart(): Promise<void>;
  /** Drops every client and frees the port and the memory. Calling it again does nothing. */
  close(): Promise<void>;
  [Symbol.asyncDispose](): Promise<void>;
}

function urlOf({ core: { config, listeners } }: Instance): string {
  const address = config.values.bind[0].replace(/^-/, '');
  if (address === '*' || address === '0.0.0.0') return `redis://127.0.0.1:${listeners.port}`;
  const host = address === '::*' || address === '::' ? '::1' : address;
  return `redis://${host.includes(':') ? `[${host}]` : host}:${listeners.port}`;
}

/** Holds the running instance, and takes restarts and the close one at a time. */
class Supervisor {
  port = 0;
  readonly clock = new ServerClock();

  private instance: Instance | undefined = undefined;
  private readonly commands: CommandDefinition[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  private restarting = false;

  constructor(
    private readonly options: ServerOptions,
    private readonly onEnd?: (core: Core) => void,
  ) {}

  get running(): Instance {
    const { instance } = this;
    if (instance !== undefined && !instance.core.lifecycle.stopped) return instance;
    throw new Error(this.restarting ? 'The server is restarting' : 'The server is closed');
  }

  async start(): Promise<void> {
    this.adopt(await startInstance(this.options, this.clock));
    this.commands.push(...(this.options.commands ?? []));
  }

  /** The running instance, once it has served what its clients have sent so far. */
  get upToDate(): Instance {
    catchUp(this.running);
    // One of them may have sent SHUTDOWN.
    return this.running;
  }

  /** Does something between commands, and sends out whatever that brings about. */
  act<Result>(action: (instance: Instance) => Result): Result {
    const instance = this.upToDate;
    const { dispatcher, lifecycle, turn, loop } = instance.core;
    if (dispatcher.current !== undefined) {
      throw new Error('The server cannot be used from inside one of its commands');
    }
    this.clock.tick();
    try {
      return action(instance);
    } finally {
      if (!lifecycle.stopped) {
        turn.sendReplies();
        loop.wake();
      }
    }
  }

  define(definition: CommandDefinition): void {
    this.act(({ core }) => defineCustomCommand(core, definition));
    this.commands.push(definition);
  }

  restart(): Promise<void> {
    return this.enqueue(async () => {
      const instance = this.upToDate;
      const { appendonly, dir } = instance.core.config.values;
      const snapshot = takeSnapshot(instance.features);
      const options = { ...this.options, port: this.port, commands: this.commands };
      this.restarting = true;
      try {
        await stopInstance(instance);
        const loggedIn = appendonly ? dir : undefined;
        this.adopt(await startInstance(options, this.clock, { snapshot, loggedIn }));
      } finally {
        this.restarting = false;
      }
    });
  }

  close(): Promise<void> {
    return this.enqueue(async () => {
      if (this.instance === undefined) return;
      catchUp(this.instance);
      await stopInstance(this.instance);
    });
  }

  private adopt(instance: Instance): void {
    this.instance = instance;
    this.port = instance.core.listeners.port;
    // However it ends, SHUTDOWN included, whoever still holds the server holds no data.
    void instance.core.lifecycle.closed.then(() => {
      if (this.instance === instance) this.instance = undefined;
      this.onEnd?.(instance.core);
    });
  }

  private enqueue(step: () => Promise<void>): Promise<void> {
    const done = this.queue.then(step);
    this.queue = done.catch(() => {});
    return done;
  }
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

/** Starts a server in this thread: by default on a free loopback port, with no files and no log. */
export function createServer(options: ServerOptions = {}): Promise<Server> {
  return openServer(options);
}

/** `createServer`, which also shows each run's core to `onEnd` once it has stopped. */
export async function openServer(
  options: ServerOptions,
  onEnd?: (core: Core) => void,
): Promise<Server> {
  const supervisor = new Supervisor({ ...options }, onEnd);
  await supervisor.start();
  const close = (): Promise<void> => supervisor.close();
  // Node before 20.4 and some vm contexts lack the symbol. Compilers then look for this one.
  const asyncDispose: typeof Symbol.asyncDispose =
    Symbol.asyncDispose ?? Symbol.for('Symbol.asyncDispose');
  return {
    port: supervisor.port,
    url: urlOf(supervisor.running),
    clock: controlClock(supervisor.clock, (change) => supervisor.act(change)),
    faults: faultsOf(supervisor),
    call: (...words) =>
      supervisor.act((instance) =>
        callDirectly(
          instance.core,
          instance.reports,
          (instance.caller ??= instance.core.clients.create()),
          words,
        ),
      ),
    defineCommand: (definition) => supervisor.define(definition),
    snapshot: () => supervisor.act(({ features }) => takeSnapshot(features)),
    restore: (snapshot) =>
      supervisor.act(({ core, features }) => restoreSnapshot(core, features, snapshot)),
    restart: () => supervisor.restart(),
    close,
    [asyncDispose]: close,
  };
}
