import type { Call, Frame } from '@tiny-redis/http/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { CoreParts } from '../../../core/core.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { FLAG, type Command } from '../../../core/dispatch/command.ts';
import { shownArgument } from '../../monitoring/redaction.ts';
import type { SlowLog } from '../../monitoring/slow-log.ts';
import type { PageClients } from './clients.ts';

const CALLS_PER_FRAME = 200;
const SLOW_CALLS = 50;
const WORDS = 12;
const WORD_BYTES = 160;

/** The commands that MONITOR would show, but for the page's own. Past a quota it only counts. */
export class CommandFeed {
  private calls: Call[] = [];
  private missed = 0;

  constructor(
    private readonly parts: CoreParts<'dispatcher' | 'clock'>,
    private readonly pages: PageClients,
  ) {
    parts.dispatcher.afterCall.add(this.afterCall);
  }

  stop(): void {
    this.parts.dispatcher.afterCall.remove(this.afterCall);
  }

  /** The commands since the last call. */
  take(): Frame['feed'] {
    const { calls, missed } = this;
    this.calls = [];
    this.missed = 0;
    return { calls, missed };
  }

  private readonly afterCall = (client: Client, command: Command, ms: number): void => {
    if (this.calls.length === CALLS_PER_FRAME) this.missed++;
    else this.add(client, command, ms);
  };

  private add(client: Client, command: Command, ms: number): void {
    if (command.flags & FLAG.admin || client.replaysFile || this.pages.has(client)) return;
    const { args, caller, db, link, name, suspended } = client;
    const { clock } = this.parts;
    const words = Array.from({ length: Math.min(args.count, WORDS) }, (_, index) => {
      const { view, start, length } = shownArgument(command, args, index);
      return { head: textOf({ view, start, length: Math.min(length, WORD_BYTES) }), length };
    });
    const origin = caller ? 'script' : name.slice(0, 40) || (link?.address ?? 'direct');
    this.calls.push({
      time: clock.now,
      client: db.id === 0 ? origin : `${origin}, db ${db.id}`,
      words,
      wordCount: args.count,
      ms: suspended ? null : ms,
    });
    // The time is not the next command's.
    clock.measure();
  }
}

/** It changes whenever the log does. */
export function versionOf(log: SlowLog): string {
  const [newest] = log.latest(Math.min(log.length, 1));
  return `${log.length} ${newest?.id}`;
}

export function slowCalls(log: SlowLog): Call[] {
  return Array.from(log.latest(Math.min(log.length, SLOW_CALLS)), (entry) => ({
    time: entry.second * 1000,
    client: entry.clientName.slice(0, 40) || entry.address,
    words: entry.words
      .slice(0, WORDS)
      .map((word) => ({ head: word.slice(0, WORD_BYTES), length: word.length })),
    wordCount: entry.words.length,
    ms: entry.microseconds / 1000,
  }));
}
