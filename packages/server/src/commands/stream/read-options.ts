import { readMillisecondsTimeout } from '../blocking/deadline.ts';
import type { Client } from '../../core/dispatch/client.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';

function onlyForGroups(option: string): CommandError {
  return new CommandError(
    `ERR The ${option} option is only supported by XREADGROUP. You called XREAD instead.`,
  );
}

/** The options of the running XREAD or XREADGROUP. */
export class ReadOptions {
  count = Infinity;
  blocks = false;
  deadline = 0;
  noAck = false;
  /** For CLAIM: how long an entry must have been pending. */
  minIdle: number | undefined = undefined;
  /** The index of the group's name, which the consumer's follows. */
  groupAt = 0;
  /** The keys stand from `keysAt` to `idsAt`, and each one's id `streams` places later. */
  keysAt = 0;
  idsAt = 0;
  streams = 0;

  constructor(private readonly forGroup: boolean) {}

  read(client: Client): void {
    const { args } = client;
    this.count = Infinity;
    this.blocks = this.noAck = false;
    this.groupAt = 0;
    this.minIdle = undefined;
    for (let index = 1; index < args.count; index++) {
      const left = args.count - index - 1;
      if (left > 0 && args.is(index, 'streams')) return this.readStreams(client, index + 1, left);
      if (left > 0 && args.is(index, 'count')) {
        this.count = Math.max(args.integer(++index), 0) || Infinity;
      } else if (left > 0 && args.is(index, 'block')) {
        if (client.caller !== undefined && !client.knows('7.4')) {
          throw new CommandError(
            `ERR ${args.text(0)} command is not allowed with BLOCK option from scripts`,
          );
        }
        this.deadline = readMillisecondsTimeout(client, ++index);
        this.blocks = true;
      } else if (left > 0 && args.is(index, 'claim') && client.knows('8.4')) {
        if (!this.forGroup) throw onlyForGroups('CLAIM');
        this.minIdle = args.integer(++index, 'ERR min-idle-time is not an integer or out of range');
        if (this.minIdle < 0)
          throw new CommandError('ERR min-idle-time must be a positive integer');
      } else if (left > 1 && args.is(index, 'group')) {
        if (!this.forGroup) throw onlyForGroups('GROUP');
        this.groupAt = index + 1;
        index += 2;
      } else if (args.is(index, 'noack')) {
        if (!this.forGroup) throw onlyForGroups('NOACK');
        this.noAck = true;
      } else {
        break;
      }
    }
    throw syntaxError();
  }

  private readStreams({ release }: Client, first: number, words: number): void {
    if (words % 2 !== 0) {
      let [name, ids] = ["'xread'", release.has('8.0') ? "an ID, '+', or '$'" : "an ID or '$'"];
      if (!release.has('7.2')) name = 'XREAD';
      else if (this.forGroup) [name, ids] = ["'xreadgroup'", "an ID or '>'"];
      throw new CommandError(
        `ERR Unbalanced ${name} list of streams: for each stream key ${ids} must be specified.`,
      );
    }
    if (this.forGroup && this.groupAt === 0) {
      throw new CommandError('ERR Missing GROUP option for XREADGROUP');
    }
    this.streams = words / 2;
    this.keysAt = first;
    this.idsAt = first + this.streams;
  }
}
