import type { Slice } from '@tiny-redis/keyspace/internal';
import { sliceOf, textOf, type ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import type { Command } from '../../core/dispatch/command.ts';
import { shownArgument } from './redaction.ts';

/** Escapes make a line up to four times as long as its request, so it shows no more than this. */
const MAX_SHOWN_BYTES = 16 * 1024 * 1024;
const PIECE_BYTES = 16 * 1024;

const NAMED_ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\n': '\\n',
  '\r': '\\r',
  '\t': '\\t',
  '\x07': '\\a',
  '\b': '\\b',
};

function escape(bytes: Slice): string {
  return textOf(bytes).replace(
    /[^ -~]|["\\]/g,
    (char) => NAMED_ESCAPES[char] ?? `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

function originOf({ caller, link }: Client): string {
  if (caller !== undefined) return 'lua';
  const address = link?.address ?? '?:0';
  return address !== '?:0' && address.endsWith(':0') ? `unix:${address.slice(0, -2)}` : address;
}

export interface MonitoredCall {
  readonly microseconds: number;
  readonly client: Client;
  readonly command: Command;
  readonly args: Args;
}

/** Writes a status such as `1700000000.000123 [0 127.0.0.1:50000] "set" "a" "1"`. */
export function writeMonitorLine(writer: ReplyWriter, call: MonitoredCall): void {
  const { microseconds, client, command, args } = call;
  const time = `${Math.floor(microseconds / 1e6)}.${String(microseconds % 1e6).padStart(6, '0')}`;
  let text = `+${time} [${client.db.id} ${originOf(client).replace(/[\r\n]/g, ' ')}]`;
  const append = (more: string): void => {
    text += more;
    if (text.length < PIECE_BYTES) return;
    writer.raw(sliceOf(text));
    text = '';
  };
  let room = MAX_SHOWN_BYTES;
  let index = 0;
  for (; index < args.count && room > 0; index++) {
    const { view, start, length } = shownArgument(command, args, index);
    const shown = Math.min(length, room);
    append(' "');
    for (let at = 0; at < shown; at += PIECE_BYTES) {
      append(escape({ view, start: start + at, length: Math.min(PIECE_BYTES, shown - at) }));
    }
    append(shown < length ? `... (${length - shown} more bytes)"` : '"');
    room -= Math.max(1, shown);
  }
  if (index < args.count) append(` "... (${args.count - index} more arguments)"`);
  writer.raw(sliceOf(`${text}\r\n`));
}
