import { sliceOver, type Slice } from '@tiny-redis/keyspace/internal';
import { Decoder, Push, ReplyError } from '@tiny-redis/resp';
import type { Client } from '../core/dispatch/client.ts';
import type { CoreParts } from '../core/core.ts';
import { Args } from '../core/dispatch/args.ts';
import type { FailureReports } from './failure-reports.ts';

/** A word of a command. Text is sent as UTF-8. */
export type Argument = string | number | bigint | Uint8Array;

/** A RESP2 reply. An integer is a bigint only past 2^53, and an error is only ever nested. */
export type Reply = string | number | bigint | null | ReplyError | Reply[];

/** These go on sending after their reply. */
const NEED_CONNECTION = ['subscribe', 'psubscribe', 'ssubscribe', 'monitor', 'sync', 'psync'];

function sliceOfArgument(word: Argument, index: number): Slice {
  // Unlike instanceof, this knows the buffers of other realms.
  if (ArrayBuffer.isView(word)) return sliceOver(word);
  if (['string', 'number', 'bigint'].includes(typeof word)) {
    return sliceOver(Buffer.from(String(word)));
  }
  throw new TypeError(`Word ${index + 1} of the command is not a string, number, bigint or bytes`);
}

function takeReply({ output }: Client, bytes: boolean): unknown {
  const decoder = new Decoder({ bytes, maxBulkLength: Number.MAX_SAFE_INTEGER });
  for (let i = 0; i < output.segmentCount; i++) {
    const { buffer, byteOffset } = output.segmentView(i);
    const start = byteOffset + output.segmentStart(i);
    decoder.feed(new Uint8Array(buffer, start, output.segmentLength(i)));
  }
  try {
    return [...decoder].find((reply) => !(reply instanceof Push)) ?? null;
  } finally {
    output.clear();
  }
}

function run({ dispatcher }: CoreParts<'dispatcher'>, client: Client, args: Args): void {
  client.args = args;
  client.reply.protocol = 2;
  dispatcher.process(client);
  args.unload();
}

/** Runs a command, and gives the strings of its reply as bytes. An error reply is thrown. */
export function callForBytes(
  core: CoreParts<'dispatcher'>,
  client: Client,
  words: readonly Argument[],
): unknown {
  run(core, client, Args.of(words.map(sliceOfArgument)));
  const reply = takeReply(client, true);
  if (reply instanceof ReplyError) throw reply;
  return reply;
}

/** Runs a command for a client that has no socket. An error reply is thrown. */
export function callDirectly(
  core: CoreParts<'commands' | 'dispatcher'>,
  reports: FailureReports,
  client: Client,
  words: readonly Argument[],
): Reply {
  if (words.length === 0) throw new TypeError('call() needs a command');
  const args = Args.of(words.map(sliceOfArgument));
  const name = core.commands.find(args)?.name ?? '';
  if (NEED_CONNECTION.includes(name)) {
    throw new Error(`${name.toUpperCase()} needs a connection, so send it with a client`);
  }
  reports.forget();
  run(core, client, args);
  const reply = takeReply(client, false) as Reply;
  if (!(reply instanceof ReplyError)) return reply;
  const cause = reports.causeOf(reply.message);
  // A new error, for a stack that leads to the caller.
  throw new ReplyError(reply.message, cause && { cause });
}
