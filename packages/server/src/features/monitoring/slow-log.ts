import type { Slice } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { CoreParts } from '../../core/core.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import { shownArgument } from './redaction.ts';

const MAX_ARGUMENTS = 32;
const MAX_ARGUMENT_BYTES = 128;
const MAX_ENTRIES = 100_000;
/** What V8 takes for an entry and for each word, beside their text. */
const ENTRY_BYTES = 200;
const WORD_BYTES = 32;

export interface Entry {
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

function sizeOf({ words, clientName }: Entry): number {
  return words.reduce(
    (sum, { length }) => sum + WORD_BYTES + length,
    ENTRY_BYTES + clientName.length,
  );
}

/** The latest commands that took `slowlog-log-slower-than` or longer. */
export class SlowLog {
  /** By id. Ids have no gaps, so the oldest is `nextId - size`. */
  private readonly entries = new Map<number, Entry>();
  private nextId = 0;

  constructor(private readonly parts: CoreParts<'config' | 'clock' | 'ledger' | 'heapGuard'>) {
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
    const entry = {
      id: this.nextId++,
      second: Math.floor(this.parts.clock.now / 1000),
      microseconds: Math.round(ms * 1000),
      words: wordsOf(command, args),
      address: link?.address ?? '?:0',
      clientName: name,
    };
    const bytes = sizeOf(entry);
    const { ledger, heapGuard } = this.parts;
    this.entries.set(entry.id, entry);
    ledger.limited += bytes;
    const before = ledger.limited;
    this.trim();
    // On a full heap, a new entry takes the place of old ones.
    const growth = bytes - (before - ledger.limited);
    if (growth <= 0 || heapGuard.grants(growth, 'a longer slow log')) return;
    while (before - ledger.limited < bytes) this.dropOldest();
  }

  /** Newest first. */
  latest(count: number): Entry[] {
    return [...this.entries.values()].reverse().slice(0, count);
  }

  clear(): void {
    while (this.length > 0) this.dropOldest();
  }

  private trim(): void {
    const limit = Math.min(this.parts.config.values.slowlogMaxLen, MAX_ENTRIES);
    while (this.length > limit) this.dropOldest();
  }

  private dropOldest(): void {
    const id = this.nextId - this.length;
    this.parts.ledger.limited -= sizeOf(this.entries.get(id)!);
    this.entries.delete(id);
  }
}
