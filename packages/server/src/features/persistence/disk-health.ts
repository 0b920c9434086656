import type { Client } from '../../core/dispatch/client.ts';
import type { Checks } from '../../core/dispatch/checks.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { CommandError } from '../../core/dispatch/errors.ts';

type Source = 'rdb' | 'aof' | 'aof folder';

/** Refuses writes while they could not be kept. PING fails too, so that monitors notice. */
export class DiskHealth {
  private readonly errors = new Map<Source, string>();

  constructor(private readonly checks: Checks) {}

  /** The error reply while this kind of file is failing, or undefined once it is not. */
  report(source: Source, error: string | undefined): void {
    if (error === undefined) this.errors.delete(source);
    else this.errors.set(source, error);
    this.checks.set('disk', this.errors.size > 0 ? this.check : undefined);
  }

  private readonly check = (client: Client, command: Command): void => {
    const writes = (command.flagsFor(client) & FLAG.write) !== 0;
    if (client.replaying || !(writes || command.name === 'ping')) return;
    const { errors } = this;
    throw new CommandError(errors.get('rdb') ?? errors.get('aof folder') ?? errors.get('aof'));
  };
}
