import type { Client } from '../../../core/dispatch/client.ts';
import type { Args } from '../../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../../core/dispatch/errors.ts';
import { READS_TEXT } from '../../../core/dispatch/js-heap/appetites.ts';
import type { PrimaryParts } from './parts.ts';
import type { Introduction } from './replica.ts';

const MAX_HOST_BYTES = 255;

function readHost(args: Args, index: number): string {
  const length = args.lengthOf(index);
  if (length > MAX_HOST_BYTES) {
    throw new CommandError(
      `ERR REPLCONF ip-address provided by replica instance is too long: ${length} bytes`,
    );
  }
  return args.text(index);
}

/** A filter lists what to include. Function libraries are the only thing that it can name. */
function checkFilter(args: Args, index: number): void {
  const words = args.excerpt(index).split(' ');
  const unknown = words.find((word) => !/^(functions)?$/i.test(word));
  if (unknown !== undefined) {
    throw new CommandError(`ERR Unsupported rdb-filter-only option: ${unknown}`);
  }
}

/** The options of Redis 8 and Valkey. None changes what is sent. Returns whether it is one. */
function checkNewerOption(client: Client, index: number): boolean {
  const { args } = client;
  const value = index + 1;
  if (!client.knows('8.0')) return false;
  if (args.is(index, 'version')) {
    // A payload has the oldest format that holds the data, so no replica could be given a better.
    if (/^\d{1,3}\.\d{1,3}\.\d{1,3}$/.test(args.excerpt(value))) return true;
    throw new CommandError(`ERR Unrecognized version format: ${args.excerpt(value)}`);
  }
  if (args.is(index, 'rdb-channel')) {
    if (args.integerIn(value, 0, 1) === 0) return true;
    throw new CommandError('ERR A separate connection for the snapshot is not supported');
  }
  if (args.is(index, 'main-ch-client-id')) {
    throw new CommandError(`ERR Unrecognized RDB client id: ${args.integer(value)}`);
  }
  // These allow a primary to save itself some work, and the replica reads either form.
  if (!args.is(index, 'rdb-no-compress') && !args.is(index, 'rdb-no-checksum')) return false;
  args.integerIn(value, 0, 1);
  return client.knows(args.is(index, 'rdb-no-compress') ? '8.6' : '8.8');
}

function readOption(args: Args, index: number, wishes: Introduction): void {
  const value = index + 1;
  if (args.is(index, 'listening-port')) wishes.port = args.integer(value);
  else if (args.is(index, 'ip-address')) wishes.host = readHost(args, value);
  else if (args.is(index, 'rdb-only')) wishes.snapshotOnly = args.integerIn(value, 0, 1) === 1;
  else if (args.is(index, 'rdb-filter-only')) {
    checkFilter(args, value);
    wishes.functionsOnly = true;
  } else if (args.is(index, 'capa')) {
    // Newer replicas also offer a second connection for the snapshot, and do without if not asked.
    if (args.is(value, 'eof')) wishes.readsToMark = true;
    if (args.is(value, 'psync2')) wishes.takesNewId = true;
  } else throw new CommandError(`ERR Unrecognized REPLCONF option: ${args.excerpt(index)}`);
}

export function replconfCommand(parts: PrimaryParts<'replicas' | 'replica'>): CommandSpec {
  const { replicas } = parts;

  function takeAcknowledgement(client: Client, index: number): void {
    const { args } = client;
    const replica = replicas.of(client);
    if (replica === undefined) return;
    const hasFlushed = index + 2 < args.count && args.is(index + 2, 'fack');
    const flushed = hasFlushed ? args.integer(index + 3) : -1;
    replicas.acknowledge(replica, args.integer(index + 1), flushed);
  }

  return defineCommand({
    name: 'replconf',
    summary: 'Carries what a replica and its primary tell each other about their link.',
    appetite: READS_TEXT,
    since: '3.0.0',
    arity: -1,
    flags: ['admin', 'noscript', 'loading', 'stale', 'allow_busy'],
    run(client) {
      const { args } = client;
      if (args.count % 2 === 0) throw syntaxError();
      for (let index = 1; index < args.count; index += 2) {
        // Neither of these two has a reply.
        if (args.is(index, 'ack')) return takeAcknowledgement(client, index);
        if (args.is(index, 'getack')) {
          if (client.role === 'primary') parts.replica.acknowledge();
          return;
        }
        if (checkNewerOption(client, index)) continue;
        readOption(args, index, replicas.introductionOf(client));
      }
      client.reply.ok();
    },
  });
}
