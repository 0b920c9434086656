import type { Slice } from '@tiny-redis/keyspace/internal';
import { textOf } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { FLAG, type Command } from '../../core/dispatch/command.ts';
import type { Parts, Settings } from './directives.ts';
import { shownArgument } from './redaction.ts';

/** With its note, an argument's length has to fit in one character. */
const MAX_ARGUMENT_BYTES = 65_000;
/** Whatever the settings, an entry takes no more arguments once it has this much text. */
const MAX_ENTRY_BYTES = 256 * 1024;
const MAX_ARGUMENTS = 10_000;
const MAX_ENTRIES = 100_000;
/** What V8 takes for an entry, beside its text. */
const ENTRY_BYTES = 104;

export interface Entry {
  readonly id: number;
  readonly second: number;
  readonly microseconds: number;
  readonly words: readonly string[];
  readonly address: string;
  readonly clientName: string;
}

/** An entry as it is kept: V8 takes more for a short string or a number than for its text. */
interface Packed {
  /** Second, microseconds, address and words, each after a character that is its length. */
  readonly fields: string;
  readonly clientName: string;
}

function pack(fields: readonly string[]): string {
  return fields.map((field) => String.fromCharCode(field.length) + field).join('');
}

function unpack(id: number, { fields, clientName }: Packed): Entry {
  const texts: string[] = [];
  for (let at = 0; at < fields.length;) {
    texts.push(fields.slice(at + 1, (at += 1 + fields.charCodeAt(at))));
  }
  const [second, microseconds, address, ...words] = texts;
  return {
    id,
    second: Number(second),
    microseconds: Number(microseconds),
    words,
    address,
    clientName,
  };
}

function abridge(argument: Slice, limit: number): string {
  const excess = argument.length - limit;
  if (excess <= 0) return textOf(argument);
  return `${textOf({ ...argument, length: limit })}... (${excess} more bytes)`;
}

function wordsOf(command: Command, args: Args, settings: Readonly<Settings>): string[] {
  const most = Math.min(settings.slowlogEntryMaxArgc, MAX_ARGUMENTS);
  const limit = Math.min(settings.slowlogEntryMaxStringLen, MAX_ARGUMENT_BYTES);
  const length = args.count > most ? most - 1 : args.count;
  const words: string[] = [];
  for (let i = 0, bytes = 0; i < length && bytes < MAX_ENTRY_BYTES; i++) {
    words.push(abridge(shownArgument(command, args, i), limit));
    bytes += words[i].length;
  }
  if (words.length < args.count) words.push(`... (${args.count - words.length} more arguments)`);
  return words;
}

function sizeOf({ fields, clientName }: Packed): number {
  return ENTRY_BYTES + fields.length + clientName.length;
}

/** The latest commands that took `slowlog-log-slower-than` or longer. */
export class SlowLog {
  /** By id. Ids have no gaps, so the oldest is `nextId - size`. */
  private readonly entries = new Map<number, Packed>();
  private nextId = 0;

  constructor(private readonly parts: Parts<'config' | 'clock' | 'ledger' | 'heapGuard'>) {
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
    if (client.release.has('8.8')) {
      const slow = (command.slow ??= { count: 0, totalMs: 0, longestMs: 0 });
      slow.count++;
      slow.totalMs += ms;
      slow.longestMs = Math.max(slow.longestMs, ms);
    }
    const { link, name } = client.caller ?? client;
    const fields = pack([
      String(Math.floor(this.parts.clock.now / 1000)),
      String(Math.round(ms * 1000)),
      link?.address ?? '?:0',
      ...wordsOf(command, args, this.parts.config.values),
    ]);
    const entry = { fields, clientName: name };
    const bytes = sizeOf(entry);
    const { ledger, heapGuard } = this.parts;
    this.entries.set(this.nextId++, entry);
    ledger.limited += bytes;
    const before = ledger.limited;
    this.trim();
    // On a full heap, a new entry takes the place of old ones.
    const growth = bytes - (before - ledger.limited);
    if (growth <= 0 || heapGuard.grants(growth, 'a longer slow log')) return;
    while (before - ledger.limited < bytes) this.dropOldest();
  }

  /** Newest first. There have to be so many. */
  *latest(count: number): Generator<Entry, void> {
    for (let id = this.nextId - 1; id >= this.nextId - count; id--) {
      yield unpack(id, this.entries.get(id)!);
    }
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
