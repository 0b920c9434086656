import { backendOf } from '@tiny-redis/ae-core/internal';
import { ServerClock } from '../base/clock.ts';
import { Hooks } from '../base/hooks.ts';
import type { Core } from '../core/core.ts';
import { cluster } from '../features/cluster/index.ts';
import { sameAddresses } from './addresses.ts';
import type { CommandDefinition } from './custom-commands-definition.ts';
import { defineCustomCommand } from './custom-commands.ts';
import {
  catchUp,
  startInstance,
  stopInstance,
  type Inheritance,
  type Instance,
} from './instance.ts';
import type { ServerOptions } from './options.ts';
import { takeSnapshot } from './snapshots.ts';

/** Hangs something on an instance, and returns the function that takes it off. */
type Install = (instance: Instance) => () => void;

interface Manner {
  /** Sees each run's core once it has stopped. */
  readonly onEnd?: (core: Core) => void;
  /** The server does not keep the process alive. */
  readonly unref?: boolean;
  /** SHUTDOWN suspends it, in place of closing it. */
  readonly resumable?: boolean;
}

function inheritanceOf(instance: Instance): Inheritance {
  const { core, features } = instance;
  const { appendonly, dir } = core.config.values;
  return {
    addresses: sameAddresses(instance),
    snapshot: takeSnapshot(features),
    nodes: features.of(cluster)?.describe(),
    loggedIn: appendonly ? dir : undefined,
  };
}

/** Holds the running instance, and takes restarts and the close one at a time. */
export class Supervisor {
  readonly clock = new ServerClock();
  /** The server has ended, and will not start again. */
  readonly onClosed = new Hooks<() => void>();

  private instance: Instance | undefined = undefined;
  /** The same, but from when it is built until it stops. */
  private live: Instance | undefined = undefined;
  private readonly kept = new Map<Install, (() => void) | undefined>();
  private readonly commands: CommandDefinition[] = [];
  private queue: Promise<unknown> = Promise.resolve();
  private restarting = false;
  /** What the next run starts from, while there is none. */
  private parked: Inheritance | undefined = undefined;

  constructor(
    private readonly options: ServerOptions,
    private readonly manner: Manner = {},
  ) {}

  get runs(): boolean {
    return this.instance !== undefined && !this.instance.core.lifecycle.stopped;
  }

  get running(): Instance {
    const { instance } = this;
    if (instance !== undefined && !instance.core.lifecycle.stopped) return instance;
    const state = this.restarting ? 'restarting' : this.parked ? 'stopped' : 'closed';
    throw new Error(`The server is ${state}`);
  }

  async start(): Promise<void> {
    this.adopt(await startInstance(this.options, this.clock, this.equip));
    this.commands.push(...(this.options.commands ?? []));
  }

  /** The running instance, once it has served what its clients have sent so far. */
  get upToDate(): Instance {
    this.catchUp();
    // One of them may have sent SHUTDOWN.
    return this.running;
  }

  /** Serves what clients have sent so far, if the server runs. */
  catchUp(): void {
    if (this.instance !== undefined) catchUp(this.instance);
  }

  /** Does something between commands, and sends out whatever that brings about. */
  readonly act = <Result>(action: (instance: Instance) => Result): Result => {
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
  };

  /** Installs something now and after each restart, until the function that it returns is called. */
  readonly keep = (install: Install): (() => void) => {
    this.kept.set(install, this.live && install(this.live));
    return () => {
      this.kept.get(install)?.();
      this.kept.delete(install);
    };
  };

  define(definition: CommandDefinition): void {
    this.act(({ core }) => defineCustomCommand(core, definition));
    this.commands.push(definition);
  }

  restart(): Promise<void> {
    return this.enqueue(async () => {
      const instance = this.upToDate;
      const inherited = inheritanceOf(instance);
      this.restarting = true;
      try {
        await stopInstance(instance);
        await this.startFrom(inherited);
      } finally {
        this.restarting = false;
        if (this.instance === undefined) this.announceClose();
      }
    });
  }

  /** Ends the run, and keeps what `resume` needs. */
  suspend(): Promise<void> {
    return this.enqueue(async () => {
      this.catchUp();
      if (!this.runs) return;
      this.parked = inheritanceOf(this.running);
      await stopInstance(this.running);
    });
  }

  /** If it fails, as when the port has been taken, it can be tried again. */
  resume(): Promise<void> {
    return this.enqueue(async () => {
      if (this.runs) return;
      if (this.parked === undefined) throw new Error('The server is closed');
      await this.instance?.core.lifecycle.closed;
      await this.startFrom(this.parked);
      this.parked = undefined;
    });
  }

  close(): Promise<void> {
    return this.enqueue(async () => {
      this.catchUp();
      this.parked = undefined;
      if (this.instance === undefined) this.announceClose();
      else await stopInstance(this.instance);
    });
  }

  private readonly equip = (instance: Instance): void => {
    const { kept } = this;
    this.live = instance;
    for (const install of kept.keys()) kept.set(install, install(instance));
    if (this.manner.resumable) {
      instance.core.lifecycle.beforeShutdown.add(
        () => void (this.parked = inheritanceOf(instance)),
      );
    }
    instance.core.lifecycle.onStop.add(() => {
      this.live = undefined;
      for (const [install, remove] of kept) {
        remove?.();
        kept.set(install, undefined);
      }
    });
  };

  private async startFrom(inherited: Inheritance): Promise<void> {
    const options = { ...this.options, ...inherited.addresses, commands: this.commands };
    this.adopt(await startInstance(options, this.clock, this.equip, inherited));
  }

  private adopt(instance: Instance): void {
    const { lifecycle, loop } = instance.core;
    this.instance = instance;
    if (this.manner.unref && !lifecycle.stopped) {
      backendOf(loop).unref?.();
      loop.wake();
    }
    // However it ends, SHUTDOWN included, whoever still holds the server holds no data.
    void lifecycle.closed.then(() => {
      if (this.instance === instance) this.instance = undefined;
      if (!this.restarting && !this.parked) this.announceClose();
      this.manner.onEnd?.(instance.core);
    });
  }

  private announceClose(): void {
    const { listeners } = this.onClosed;
    this.onClosed.listeners = [];
    for (const listener of listeners) listener();
  }

  private enqueue(step: () => Promise<void>): Promise<void> {
    const done = this.queue.then(step);
    this.queue = done.catch(() => {});
    return done;
  }
}
