import { Decoder, Push, ReplyError } from '@tiny-redis/resp';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import { fromByteString } from '../base/text/byte-string.ts';
import type { Args } from '../core/dispatch/args.ts';
import type { Client } from '../core/dispatch/client.ts';
import type { Command } from '../core/dispatch/command.ts';
import type { CallWatcher } from '../core/dispatch/watchers.ts';
import { shownArgument } from '../features/monitoring/redaction.ts';
import type { Instance } from './instance.ts';

/** The most that is kept of one request, and of one reply. */
const MAX_BYTES = 1024 * 1024;
/** About what V8 takes for a string, beside its text. */
const WORD_BYTES = 16;

/** A command that a client or a script sent. */
export interface RecordedCommand {
  /** In upper case, such as `SET`. */
  readonly name: string;
  /** The words after the name, read as UTF-8. A password shows as `(redacted)`. */
  readonly args: readonly string[];
  /**
   * As `call` gives it, but an error is a value too, and a RESP3 client's may hold maps and sets.
   * It is undefined while the command blocks, and if none was sent.
   */
  readonly reply: unknown;
  readonly db: number;
  /** The CLIENT ID of whoever sent it, or ran its script. */
  readonly client: number;
  /** Functions and commands of your own count as scripts. */
  readonly source: 'client' | 'script';
  /** Set if `args` was cut off at 1 MB, or a reply over that size was left out. */
  readonly truncated?: true;
}

export interface Entry {
  readonly command: { -readonly [Key in keyof RecordedCommand]: RecordedCommand[Key] };
  /** Whether its first argument is a part of its name. */
  readonly isSubcommand: boolean;
  /** Its place among all entries, or 0 until it is listed. */
  serial: number;
  bytes: number;
}

export interface EntrySink {
  list(entry: Entry): void;
  /** It has been answered, or has begun to wait. That has made it larger by `bytes`. */
  settle(entry: Entry, bytes: number): void;
}

function entryOf(client: Client, command: Command | undefined, args: Args): Entry {
  const words: string[] = [];
  let bytes = 0;
  for (let index = 0; index < args.count && bytes < MAX_BYTES; index++) {
    const { view, start, length } = command ? shownArgument(command, args, index) : args.at(index);
    const kept = Math.min(length, MAX_BYTES - bytes);
    words.push(Buffer.from(view.buffer, view.byteOffset + start, kept).toString());
    bytes += length + WORD_BYTES;
  }
  const isCut = words.length < args.count || bytes > MAX_BYTES + WORD_BYTES;
  return {
    command: {
      name: words[0].toUpperCase(),
      args: words.slice(1),
      reply: undefined,
      db: client.db.id,
      client: (client.caller ?? client).id,
      source: client.caller === undefined ? 'client' : 'script',
      ...(isCut && { truncated: true }),
    },
    isSubcommand: command?.parent !== undefined,
    serial: 0,
    bytes: Math.min(bytes, MAX_BYTES),
  };
}

/** The first reply among the last `bytes` of some output. It throws at one that nests too deeply. */
function replyAtEnd(output: ReplyWriter, bytes: number): unknown {
  const pieces: Uint8Array[] = [];
  for (let index = output.segmentCount - 1, left = bytes; left > 0; index--) {
    const { buffer, byteOffset } = output.segmentView(index);
    const end = byteOffset + output.segmentStart(index) + output.segmentLength(index);
    const length = Math.min(left, output.segmentLength(index));
    pieces.push(new Uint8Array(buffer, end - length, length));
    left -= length;
  }
  const reply = new Decoder().feed(Buffer.concat(pieces.reverse())).read();
  return reply instanceof Push ? reply.items : reply;
}

/** Turns what one instance runs and refuses into entries, from now until `remove`. */
export class Tap implements CallWatcher {
  /** The calls that are running, the outermost first, with what their clients had been sent. */
  private readonly running: ({ entry: Entry; replied: number } | undefined)[] = [];
  private readonly waiting = new WeakMap<Client, Entry>();

  constructor(
    private readonly instance: Instance,
    private readonly sink: EntrySink,
  ) {
    const { dispatcher } = instance.core;
    dispatcher.watch(this);
    dispatcher.afterCall.add(this.end);
    dispatcher.onRefusal.add(this.onRefusal);
  }

  remove(): void {
    const { dispatcher } = this.instance.core;
    dispatcher.unwatch(this);
    dispatcher.afterCall.remove(this.end);
    dispatcher.onRefusal.remove(this.onRefusal);
  }

  beforeCall(client: Client, command: Command, args: Args): void {
    const entry = this.entryFor(client, command, args);
    this.running.push(entry && { entry, replied: client.reply.pending });
    // As in MONITOR, a script stands before its commands, and EXEC after them.
    if (entry?.serial === 0 && command.name !== 'exec') this.sink.list(entry);
  }

  afterLateReply(client: Client, replied: number): void {
    const entry = this.entryFor(client, client.command, client.args);
    if (entry !== undefined) this.answer(entry, client, replied);
  }

  private readonly end = (client: Client): void => {
    const call = this.running.pop();
    if (call === undefined) return;
    if (client.suspended) this.waiting.set(client, call.entry);
    this.answer(call.entry, client, call.replied);
  };

  private readonly onRefusal = (client: Client, error: string): void => {
    const entry = this.entryFor(client, client.command, client.args);
    if (entry === undefined) return;
    entry.command.reply = new ReplyError(fromByteString(error));
    this.settle(entry, error.length);
  };

  /** Undefined for the handle's own work, and for what a file or a primary repeats. */
  private entryFor(client: Client, command: Command | undefined, args: Args): Entry | undefined {
    const sender = client.caller ?? client;
    if (sender === this.instance.caller || sender.replaying || args.count === 0) return undefined;
    const waited = this.waiting.get(client);
    this.waiting.delete(client);
    return waited ?? entryOf(client, command, args);
  }

  private answer(entry: Entry, { reply }: Client, replied: number): void {
    const { command } = entry;
    const bytes = Math.max(0, reply.pending - replied);
    try {
      if (bytes > MAX_BYTES) command.truncated = true;
      else if (bytes > 0) command.reply = replyAtEnd(reply, bytes);
    } catch {
      command.truncated = true;
    }
    this.settle(entry, command.reply === undefined ? 0 : bytes);
  }

  private settle(entry: Entry, bytes: number): void {
    if (entry.serial === 0) this.sink.list(entry);
    entry.bytes += bytes;
    this.sink.settle(entry, bytes);
  }
}
