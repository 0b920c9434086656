import type { Slice } from '@tiny-redis/keyspace/internal';
import { textOf, type ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../clients/client.ts';
import type { CoreParts } from '../core.ts';
import type { Args } from '../dispatch/args.ts';
import { defineContainer, subcommandError } from '../dispatch/command-table.ts';
import { defineCommand, FLAG, type Command, type CommandSpec } from '../dispatch/command.ts';
import { shownArgument } from './redaction.ts';

const MAX_ARGUMENTS = 32;
const MAX_ARGUMENT_BYTES = 128;
/** Entries live on the V8 heap, which no setting may be able to exhaust. */
const MAX_ENTRIES = 100_000;
const DEFAULT_COUNT = 10;

interface Entry {
  readonly id: number;
  readonly second: number;
  readonly microseconds: number;
  readonly words: readonly string[];
  readonly address: string;
  readonly clientName: string;
}

function abridge(argument: Slice): string {
  const excess = argument.length - MAX_ARGUMENT_BYTES;
  if (excess <= 0) return textOf(argument);
  return `${textOf({ ...argument, length: MAX_ARGUMENT_BYTES })}... (${excess} more bytes)`;
}

function wordsOf(command: Command, args: Args): string[] {
  const length = args.count > MAX_ARGUMENTS ? MAX_ARGUMENTS - 1 : args.count;
  const words = Array.from({ length }, (_, i) => abridge(shownArgument(command, args, i)));
  if (length < args.count) words.push(`... (${args.count - length} more arguments)`);
  return words;
}

/** The latest commands that took `slowlog-log-slower-than` or longer. */
export class SlowLog {
  /** By id. Ids have no gaps, so the oldest is `nextId - size`. */
  private readonly entries = new Map<number, Entry>();
  private nextId = 0;

  constructor(private readonly parts: CoreParts<'config' | 'clock'>) {
    parts.config.onChange(['slowlogMaxLen'], () => this.trim());
  }

  get length(): number {
    return this.entries.size;
  }

  get thresholdMs(): number {
    const microseconds = this.parts.config.values.slowlogLogSlowerThan;
    return microseconds < 0 ? Infinity : microseconds / 1000;
  }

  consider(client: Client, command: Command, args: Args, ms: number): void {
    if (ms < this.thresholdMs || command.flags & FLAG.skip_slowlog) return;
    const { link, name } = client.caller ?? client;
    const id = this.nextId++;
    this.entries.set(id, {
      id,
      second: Math.floor(this.parts.clock.now / 1000),
      microseconds: Math.round(ms * 1000),
      words: wordsOf(command, args),
      address: link?.address ?? '?:0',
      clientName: name,
    });
    this.trim();
  }

  /** Newest first. */
  latest(count: number): Entry[] {
    return [...this.entries.values()].reverse().slice(0, count);
  }

  clear(): void {
    this.entries.clear();
  }

  private trim(): void {
    const limit = Math.min(this.parts.config.values.slowlogMaxLen, MAX_ENTRIES);
    while (this.length > limit) this.entries.delete(this.nextId - this.length);
  }
}

function writeEntry(reply: ReplyWriter, entry: Entry): void {
  reply.array(6);
  reply.integer(entry.id);
  reply.integer(entry.second);
  reply.integer(entry.microseconds);
  reply.array(entry.words.length);
  for (const word of entry.words) reply.bulkText(word);
  reply.bulkText(entry.address);
  reply.bulkText(entry.clientName);
}

export function slowLogCommands(log: SlowLog): CommandSpec[] {
  const shared = { since: '2.2.12', flags: ['admin', 'loading', 'stale'] } as const;

  const get = defineCommand({
    ...shared,
    name: 'slowlog|get',
    summary: 'Returns the newest slow commands: ten, as many as asked for, or with -1 all.',
    syntax: '[count]',
    arity: -2,
    tips: ['request_policy:all_nodes', 'nondeterministic_output'],
    run({ args, reply }) {
      if (args.count > 3) {
        throw subcommandError(args, 'unknown subcommand or wrong number of arguments for');
      }
      const error = 'ERR count should be greater than or equal to -1';
      const count = args.count === 2 ? DEFAULT_COUNT : args.integerIn(2, -1, Infinity, error);
      const entries = log.latest(count === -1 ? log.length : count);
      reply.array(entries.length);
      for (const entry of entries) writeEntry(reply, entry);
    },
  });

  const len = defineCommand({
    ...shared,
    name: 'slowlog|len',
    summary: 'Counts the commands in the slow log.',
    arity: 2,
    tips: ['request_policy:all_nodes', 'response_policy:agg_sum', 'nondeterministic_output'],
    run: ({ reply }) => reply.integer(log.length),
  });

  const reset = defineCommand({
    ...shared,
    name: 'slowlog|reset',
    summary: 'Empties the slow log.',
    arity: 2,
    tips: ['request_policy:all_nodes', 'response_policy:all_succeeded'],
    run({ reply }) {
      log.clear();
      reply.ok();
    },
  });

  const summary = 'Keeps the latest commands that were slow.';
  return [defineContainer({ name: 'slowlog', summary, since: shared.since }), get, len, reset];
}
