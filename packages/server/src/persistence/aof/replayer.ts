import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../clients/client.ts';
import type { CoreParts } from '../../core.ts';
import { Args } from '../../dispatch/args.ts';
import { FLAG, type Command } from '../../dispatch/command.ts';
import type { CommandReader } from './command-reader.ts';
import { Damage } from './damage.ts';

const STEP_BYTES = 128 * 1024;

export type ReplayerParts = CoreParts<
  'clients' | 'commands' | 'config' | 'dispatcher' | 'effects' | 'keyspace' | 'stats'
>;

interface Logged {
  readonly command: Command;
  readonly args: Args;
  readonly offset: number;
}

/** A log holds changes to data. It may not steer the server or a connection. */
export function belongsInLog({ flags, group }: Command): boolean {
  if (flags & FLAG.admin) return (flags & FLAG.write) !== 0;
  return group === 'scripting' || (flags & FLAG.write) !== 0 || (flags & FLAG.noscript) === 0;
}

/** Runs the commands of one file again. */
export class Replayer {
  private readonly client: Client;
  private readonly args = new Args();
  /** Nothing of a transaction runs until its EXEC has been read. */
  private transaction: { offset: number; queue: Logged[] } | undefined = undefined;

  constructor(
    private readonly reader: CommandReader,
    private readonly parts: ReplayerParts,
  ) {
    this.client = parts.clients.create();
    this.client.replaying = true;
  }

  /** Where the last whole command or transaction ends. */
  get validUpTo(): number {
    return this.transaction?.offset ?? this.reader.offset;
  }

  /** Runs some commands, and returns whether more may follow. Throws `Damage`. */
  step(): boolean {
    const { reader } = this;
    const restore = this.muffle();
    try {
      for (const stop = reader.offset + STEP_BYTES; reader.offset < stop;) {
        if (!reader.next()) return false;
        this.args.load(reader);
        this.take(this.args, reader.start);
      }
      return true;
    } finally {
      restore();
    }
  }

  private take(args: Args, offset: number): void {
    const { transaction } = this;
    const command = this.parts.commands.find(args);
    if (command === undefined) throw new Damage(`unknown command '${args.excerpt(0, 64)}'`, offset);
    const { name } = command;
    if (!command.accepts(args.count)) {
      throw new Damage(`wrong number of arguments for '${name}'`, offset);
    }
    if (name === 'multi' && transaction === undefined) {
      this.transaction = { offset, queue: [] };
    } else if (name === 'exec' && transaction !== undefined) {
      for (const logged of transaction.queue) this.run(logged.command, logged.args, logged.offset);
      this.transaction = undefined;
    } else if (!belongsInLog(command)) {
      throw new Damage(`'${name}' is out of place`, offset);
    } else if (transaction === undefined) this.run(command, args, offset);
    else transaction.queue.push({ command, args: args.clone(), offset });
  }

  private run(command: Command, args: Args, offset: number): void {
    const { client } = this;
    const { failed } = command;
    client.args = args;
    this.parts.dispatcher.call(client, command);
    const error = command.failed === failed ? undefined : this.errorText();
    client.reply.clear();
    if (error === undefined) return;
    // Redis before 7 logged whole scripts, even those that failed after a write.
    if (command.name.startsWith('eval') && !error.startsWith('NOSCRIPT')) return;
    throw new Damage(`'${command.name}' failed: ${error}`, offset);
  }

  private errorText(): string {
    const { reply } = this.client;
    const length = Math.min(reply.segmentLength(0), 256);
    const text = textOf({ view: reply.segmentView(0), start: reply.segmentStart(0), length });
    return text.slice(1).split('\r', 1)[0];
  }

  /** Keeps the past from being propagated, counted or published. Returns how to undo that. */
  private muffle(): () => void {
    const { effects, stats, keyspace, commands, config } = this.parts;
    const { active } = effects;
    const totals = { commands: stats.commands, errors: stats.errors };
    const errorsByCode = [...stats.errorsByCode];
    const lookups = { ...keyspace.stats };
    const counts = commands.all.map((command) => {
      const { calls, milliseconds, rejected, failed } = command;
      return [command, { calls, milliseconds, rejected, failed }] as const;
    });
    const events = config.values.notifyKeyspaceEvents;
    effects.active = false;
    config.set([['notify-keyspace-events', '']]);
    return () => {
      config.set([['notify-keyspace-events', events]]);
      effects.active = active;
      Object.assign(stats, totals);
      stats.errorsByCode.clear();
      for (const [code, count] of errorsByCode) stats.errorsByCode.set(code, count);
      Object.assign(keyspace.stats, lookups);
      for (const [command, before] of counts) Object.assign(command, before);
    };
  }
}
