import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { Args } from '../../../core/dispatch/args.ts';
import { FLAG, type Command } from '../../../core/dispatch/command.ts';
import type { Parts } from '../directives.ts';
import type { CommandReader } from './command-reader.ts';
import { Damage } from './damage.ts';

const STEP_BYTES = 128 * 1024;
/** The log is sound, and this server is too small for it. Going on would lose or misplace data. */
const LACKS_ROOM = /^(OOM |ERR DB index is out of range)/;

/** The value is of a kind that this server lacks, and the next rewrite would lose it. */
const LACKS_TYPE = /^ERR (Bad data format: |DUMP payload version)/;

export type ReplayerParts = Parts<
  'clients' | 'commands' | 'config' | 'dispatcher' | 'effects' | 'keyspace' | 'stats'
>;

/** Hears of a command that ran and failed. */
export type OnFailure = (cause: string, offset: number) => void;

/** A log holds changes to data. It may not steer the server or a connection. */
export function belongsInLog({ flags, group }: Command): boolean {
  if (flags & FLAG.admin) return (flags & FLAG.write) !== 0;
  return group === 'scripting' || (flags & FLAG.write) !== 0 || (flags & FLAG.noscript) === 0;
}

function describeUnknown(args: Args): string {
  const name = args.excerpt(0, 64);
  // Modules name their commands like TS.ADD, apart from those of vector sets, and put the key first.
  const ofModule = args.count > 1 && /\.|^v(add|rem|setattr)$/i.test(name);
  const key = ofModule ? ` of a module, for key ${JSON.stringify(args.excerpt(1, 128))}` : '';
  return `unknown command '${name}'${key}`;
}

/** Runs the commands of one file again. */
export class Replayer {
  private readonly client: Client;
  private readonly args = new Args();
  /**
   * Nothing of a transaction runs until its EXEC has been seen. So it is read twice, first to check
   * that it is `whole`, and takes no memory however long it is.
   */
  private transaction: { start: number; body: number; whole: boolean } | undefined = undefined;

  constructor(
    private readonly reader: CommandReader,
    private readonly parts: ReplayerParts,
    private readonly onFailure: OnFailure,
  ) {
    this.client = parts.clients.create();
    this.client.replaying = true;
  }

  /** Where the last whole command or transaction ends. */
  get validUpTo(): number {
    return this.transaction?.start ?? this.reader.offset;
  }

  /** Runs some commands, and returns whether more may follow. Throws `Damage`. */
  step(): boolean {
    const { reader } = this;
    const restore = this.muffle();
    try {
      for (let left = STEP_BYTES; left > 0;) {
        if (!reader.next()) return false;
        left -= reader.offset - reader.start;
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
    const command = this.parts.commands.findLogged(args);
    if (command === undefined) throw new Damage(describeUnknown(args), offset);
    const { name } = command;
    if (!command.accepts(args.count)) {
      throw new Damage(`wrong number of arguments for '${name}'`, offset);
    }
    if (name === 'multi' && transaction === undefined) {
      this.transaction = { start: offset, body: this.reader.offset, whole: false };
    } else if (name === 'exec' && transaction !== undefined) {
      if (transaction.whole) this.transaction = undefined;
      else this.reader.rewind(transaction.body);
      transaction.whole = true;
    } else if (!belongsInLog(command)) {
      throw new Damage(`'${name}' is out of place`, offset);
    } else if (transaction === undefined || transaction.whole) this.run(command, args, offset);
  }

  private run(command: Command, args: Args, offset: number): void {
    const { client } = this;
    const { failed } = command;
    client.args = args;
    this.parts.dispatcher.call(client, command);
    const error = command.failed === failed ? undefined : this.errorText();
    client.reply.clear();
    if (error === undefined) return;
    const cause = `'${command.name}' failed: ${error}`;
    // A script chooses its own error, and Redis before 7 logged even those that failed.
    const lacksRoom = LACKS_ROOM.test(error) && !command.name.startsWith('eval');
    const lacksType = LACKS_TYPE.test(error) && command.name.startsWith('restore');
    if (lacksRoom || lacksType || command.name === 'select') throw new Damage(cause, offset);
    this.onFailure(cause, offset);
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
