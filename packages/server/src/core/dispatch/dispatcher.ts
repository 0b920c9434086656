import { OutOfMemoryError, WrongTypeError, type WritePath } from '@tiny-redis/keyspace/internal';
import { ANYONE, type Authority } from './authority.ts';
import type { Client } from './client.ts';
import type { ServerClock } from '../../base/clock.ts';
import { Hooks } from '../../base/hooks.ts';
import { demandOf, type Appetite } from './js-heap/appetites.ts';
import type { HeapGuard } from './js-heap/guard.ts';
import type { Log } from '../../base/log.ts';
import { bucketOf, Histogram } from './histogram.ts';
import type { Stats } from '../stats.ts';
import type { Args } from './args.ts';
import { Checks } from './checks.ts';
import type { CommandTable } from './command-table.ts';
import type { Command } from './command.ts';
import type { Effects } from './effects.ts';
import { CommandError, OutputLimitError } from './errors.ts';
import type { Sharding } from './sharding.ts';
import { Watchers, type CallWatcher } from './watchers.ts';

export interface DispatcherParts {
  readonly commands: CommandTable;
  readonly effects: Effects;
  readonly writes: WritePath;
  readonly clock: ServerClock;
  readonly stats: Stats;
  readonly log: Log;
  readonly heapGuard: HeapGuard;
}

/** Takes a request through its checks to its command, and what that did to whoever listens. */
export class Dispatcher {
  readonly checks = new Checks();
  /** Before each unit, once its request has passed the checks. */
  readonly beforeUnit = new Hooks<(client: Client, command: Command) => void>();
  /** After each command, nested ones too. It has not finished if its client is now suspended. */
  readonly afterCall = new Hooks<(client: Client, command: Command, ms: number) => void>();
  /** After each unit: a request with all the commands that it ran. These may run further units. */
  readonly afterUnit = new Hooks<() => void>();
  /** When a request is refused. It may return another error text to send. */
  readonly onRefusal = new Hooks<(client: Client, error: string) => string | void>();
  /** The client whose unit is running. */
  current: Client | undefined = undefined;
  authority: Authority = ANYONE;
  sharding: Sharding | undefined = undefined;
  /** Told of each command that has taken `slowMs` or longer. */
  reportSlow: (client: Client, command: Command, args: Args, ms: number) => void = () => {};
  slowMs = Infinity;
  keepsHistograms = false;

  private readonly commands: CommandTable;
  private readonly effects: Effects;
  private readonly writes: WritePath;
  private readonly clock: ServerClock;
  private readonly stats: Stats;
  private readonly log: Log;
  private readonly heapGuard: HeapGuard;
  private repeated: Client | undefined = undefined;
  private watchers: Watchers | undefined = undefined;

  constructor(parts: DispatcherParts) {
    this.commands = parts.commands;
    this.effects = parts.effects;
    this.writes = parts.writes;
    this.clock = parts.clock;
    this.stats = parts.stats;
    this.log = parts.log;
    this.heapGuard = parts.heapGuard;
  }

  watch(watcher: CallWatcher): void {
    (this.watchers ??= new Watchers()).add(watcher);
  }

  unwatch(watcher: CallWatcher): void {
    this.watchers?.remove(watcher);
    if (this.watchers?.listeners.length === 0) this.watchers = undefined;
  }

  /** Answers the request in `client.args`. It never throws. */
  process(client: Client): void {
    const command = this.commands.find(client.args);
    if (client.command !== command) client.command = command;
    if (command === undefined || !command.accepts(client.args.count)) {
      return this.refuse(client, this.commands.faultOf(client.args, command).message);
    }
    const unchecked = this.checks.active.length === 0 && command.guard === undefined;
    if (unchecked || this.admit(client, command)) this.runUnit(client, command);
  }

  /** Runs a blocked request again. Watchers have seen it already. */
  repeat(client: Client): void {
    this.repeated = client;
    this.process(client);
    this.repeated = undefined;
  }

  /** Runs a command that has passed its checks, as a unit of its own. */
  runUnit(client: Client, command: Command): void {
    const { effects } = this;
    // A slow script lets other clients in, whose few permitted commands run inside its unit.
    const outer = this.current;
    this.current = client;
    client.running = true;
    effects.collecting = true;
    effects.interrupted = outer !== undefined;
    const { listeners } = this.beforeUnit;
    for (let i = 0; i < listeners.length; i++) listeners[i](client, command);
    const started = this.clock.elapsed;
    this.invoke(client, command);
    client.running = false;
    this.current = outer;
    effects.interrupted = false;
    if (outer !== undefined) return;
    this.stats.commandMs += this.clock.elapsed - started;
    effects.collecting = false;
    if (effects.active) effects.flush();
    this.clock.settle();
    this.endUnit();
  }

  /** Runs a command within the running unit, as a transaction or a script does. */
  call(client: Client, command: Command): void {
    const outer = client.command;
    client.command = command;
    this.clock.measure();
    this.invoke(client, command);
    this.effects.tighten();
    client.command = outer;
  }

  /** Tells listeners that changes made outside any command, as by expiry, are complete. */
  endUnit(): void {
    const { listeners } = this.afterUnit;
    for (let i = 0; i < listeners.length; i++) listeners[i]();
  }

  /** Counts a command that has ended, and the time that it ran for. */
  countCall(client: Client, command: Command, args: Args): void {
    const ms = client.callMs;
    client.callMs = 0;
    command.calls++;
    (client.caller ?? client).calls++;
    this.stats.commands++;
    if (this.keepsHistograms) (command.histogram ??= new Histogram()).count(bucketOf(ms));
    if (ms >= this.slowMs && !client.replaysFile) this.reportSlow(client, command, args, ms);
  }

  /** Has `write` answer a request that was left without a reply. */
  replyLate(client: Client, write: () => void): void {
    const replied = client.reply.pending;
    write();
    this.watchers?.afterLateReply(client, replied);
  }

  /** Sends an error reply and counts it. */
  replyError(client: Client, text: string): void {
    this.stats.countError(text);
    client.reply.error(text);
  }

  /** Answers a request that will not run. */
  refuse(client: Client, error: string): void {
    if (client.command !== undefined) client.command.rejected++;
    let text = error;
    for (const listener of this.onRefusal.listeners) text = listener(client, text) ?? text;
    this.replyError(client, text);
  }

  private admit(client: Client, command: Command): boolean {
    const { active } = this.checks;
    try {
      command.guard?.(client);
      for (let i = 0; i < active.length; i++) if (active[i](client, command) === true) return false;
      return true;
    } catch (error) {
      this.refuse(client, this.textOf(error, command));
      return false;
    }
  }

  private invoke(client: Client, command: Command): void {
    const { effects, clock, writes } = this;
    const { args, db } = client;
    this.watchers?.beforeCall(client, command, args);
    const started = clock.elapsed;
    const changes = writes.changes;
    const replied = client.reply.pending;
    const outer = effects.propagation;
    effects.propagation = 'if changed';
    try {
      if (command.appetite !== undefined) this.claimHeap(client, command, command.appetite);
      command.run?.(client);
    } catch (error) {
      this.fail(client, command, error, replied);
    }
    if (effects.active && this.propagates(changes)) effects.addAsSent(db.id, args);
    effects.propagation = outer;

    clock.measure();
    const ms = clock.elapsed - started;
    command.milliseconds += ms;
    client.callMs += ms;
    if (!client.suspended) this.countCall(client, command, args);
    if (this.watchers !== undefined && client !== this.repeated) {
      this.watchers.afterCall(client, command, args);
    }
    const { listeners } = this.afterCall;
    for (let i = 0; i < listeners.length; i++) listeners[i](client, command, ms);
  }

  /** It is asked here, and not among the checks, to reach each command of a transaction or script. */
  private claimHeap(client: Client, command: Command, appetite: Appetite): void {
    const bytes = demandOf(appetite, client.args);
    if (bytes === 0 || client.servesReplay) return;
    this.heapGuard.claim(bytes, command.name);
  }

  private propagates(changesBefore: number): boolean {
    const { propagation } = this.effects;
    if (propagation === 'if changed') return this.writes.changes !== changesBefore;
    return propagation === 'always';
  }

  private fail(client: Client, command: Command, error: unknown, replied: number): void {
    if (error instanceof OutputLimitError) return;
    // Only these two are sure to come before the first byte of the reply.
    const expected = error instanceof CommandError || error instanceof WrongTypeError;
    if (!expected) client.reply.truncate(replied);
    command.failed++;
    try {
      this.replyError(client, this.textOf(error, command));
    } catch (overflow) {
      if (!(overflow instanceof OutputLimitError)) throw overflow;
    }
  }

  private textOf(error: unknown, command: Command): string {
    if (error instanceof CommandError) {
      const { message, cause } = error;
      return cause === undefined ? message : this.log.withCause(message, cause);
    }
    if (error instanceof WrongTypeError) return `WRONGTYPE ${error.message}`;
    if (error instanceof OutOfMemoryError) return `OOM ${error.message}`;
    const { name } = command;
    return this.log.faultReply(`ERR internal error in '${name}' command`, name, error);
  }
}
