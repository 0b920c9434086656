import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import {
  ADMIN_FLAGS,
  defineCommand,
  FLAG,
  type Command,
  type CommandSpec,
} from '../../core/dispatch/command.ts';
import type { CallWatcher } from '../../core/dispatch/watchers.ts';
import { CommandError } from '../../core/dispatch/errors.ts';
import { Pushes, type PushParts } from '../../core/pushes.ts';
import type { Parts } from './directives.ts';
import { writeMonitorLine } from './monitor-line.ts';

const TOUCHES_DATA = FLAG.readonly | FLAG.write | FLAG.may_replicate;

/** The clients that have sent MONITOR. While there are none, the dispatcher knows nothing of it. */
export class Monitors implements CallWatcher {
  private readonly clients = new Set<Client>();
  private pushes: Pushes | undefined = undefined;

  constructor(private readonly parts: PushParts & Parts<'clock'>) {
    parts.clients.onReset.add((client) => {
      if (this.has(client)) this.set(client, false);
    });
  }

  has(client: Client): boolean {
    return this.clients.has(client);
  }

  set(client: Client, monitoring: boolean): void {
    const { dispatcher } = this.parts;
    client.awaitsPushes = monitoring;
    if (monitoring) this.clients.add(client);
    else this.clients.delete(client);
    const any = this.clients.size > 0;
    if (any) dispatcher.watch(this);
    else dispatcher.unwatch(this);
    dispatcher.checks.set('monitor', any ? this.keepFromData : undefined);
    if (any) dispatcher.onRefusal.add(this.onRefusal);
    else dispatcher.onRefusal.remove(this.onRefusal);
  }

  /** A script is shown ahead of the commands that it sends. */
  beforeCall(client: Client, command: Command, args: Args): void {
    if (command.flags & FLAG.skip_monitor) this.show(client, command, args);
  }

  /** Others are shown once they have run, which puts EXEC after its commands. */
  afterCall(client: Client, command: Command, args: Args): void {
    if (!(command.flags & (FLAG.skip_monitor | FLAG.admin))) this.show(client, command, args);
  }

  private readonly keepFromData = (client: Client, command: Command): void => {
    if (this.has(client) && command.flagsFor(client) & TOUCHES_DATA) {
      throw new CommandError("ERR Replica can't interact with the keyspace");
    }
  };

  /** A refused EXEC still ends the transaction whose MULTI was shown. */
  private readonly onRefusal = (client: Client): void => {
    if (client.command?.name === 'exec') this.show(client, client.command, client.args);
  };

  private show(client: Client, command: Command, args: Args): void {
    if (client.replaysFile) return;
    const call = { microseconds: this.parts.clock.microseconds, client, command, args };
    this.pushes ??= new Pushes(this.parts);
    this.pushes.send(this.clients, (writer) => writeMonitorLine(writer, call));
    // The time is not the next command's.
    this.parts.clock.measure();
  }
}

export function monitorCommand(monitors: Monitors): CommandSpec {
  return defineCommand({
    name: 'monitor',
    summary: 'Shows each command that the server runs from now on.',
    since: '1.0.0',
    arity: 1,
    flags: ADMIN_FLAGS,
    run(client) {
      if (!client.mayBlock) {
        throw new CommandError("ERR MONITOR isn't allowed for DENY BLOCKING client");
      }
      // Redis gives a monitor or a replica no reply, which would land in its stream.
      if (monitors.has(client) || client.role === 'replica') return;
      monitors.set(client, true);
      client.reply.ok();
    },
  });
}
