import { emptySlice, NO_ENTRY, STRING, type Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Settings } from '../../config/settings.ts';
import type { Client } from '../../core/dispatch/client.ts';
import type { Args } from '../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../core/dispatch/command.ts';
import { CommandError, syntaxError } from '../../core/dispatch/errors.ts';
import { keyRange } from '../../core/dispatch/key-specs.ts';
import { longestCommonSubsequence, type Subsequence } from '../../base/text/subsequence.ts';

interface Options {
  len: boolean;
  idx: boolean;
  withmatchlen: boolean;
  minimum: number;
}

function readOptions(args: Args): Options {
  const options = { len: false, idx: false, withmatchlen: false, minimum: 0 };
  for (let i = 3; i < args.count; i++) {
    const word = args.keyword(i);
    if (word === 'len' || word === 'idx' || word === 'withmatchlen') options[word] = true;
    else if (word === 'minmatchlen' && i + 1 < args.count) options.minimum = args.integer(++i);
    else throw syntaxError();
  }
  if (options.len && options.idx) {
    throw new CommandError('ERR If you want both the length and indexes, please just use IDX.');
  }
  return options;
}

function readStrings({ args, db }: Client): Slice[] {
  return [db.read(args.at(1)), db.read(args.at(2))].map((entry) => {
    if (entry === NO_ENTRY) return emptySlice();
    if (db.entries.typeOf(entry) === STRING) return db.stringOf(entry, emptySlice());
    throw new CommandError('ERR The specified keys must contain string values');
  });
}

function replyWithMatches(reply: ReplyWriter, common: Subsequence, options: Options): void {
  const shown = common.matches.filter(({ aStart, aEnd }) => aEnd - aStart + 1 >= options.minimum);
  reply.map(2);
  reply.bulkText('matches');
  reply.array(shown.length);
  for (const { aStart, aEnd, bStart, bEnd } of shown) {
    reply.array(options.withmatchlen ? 3 : 2);
    reply.array(2);
    reply.integer(aStart);
    reply.integer(aEnd);
    reply.array(2);
    reply.integer(bStart);
    reply.integer(bEnd);
    if (options.withmatchlen) reply.integer(aEnd - aStart + 1);
  }
  reply.bulkText('len');
  reply.integer(common.text.length);
}

export function lcsCommand(settings: Pick<Settings, 'protoMaxBulkLen'>): CommandSpec {
  return defineCommand({
    name: 'lcs',
    summary: 'Finds the longest subsequence that two strings share.',
    since: '7.0.0',
    syntax: 'key1 key2 [LEN] [IDX] [MINMATCHLEN min-match-len] [WITHMATCHLEN]',
    arity: -3,
    flags: ['readonly'],
    keys: [keyRange(1, { last: 1 }, 'RO', 'access')],
    run(client) {
      const { args, reply } = client;
      const [a, b] = readStrings(client);
      const options = readOptions(args);
      if ((a.length + 1) * (b.length + 1) * 4 > settings.protoMaxBulkLen) {
        throw new CommandError(
          'ERR Insufficient memory, transient memory for LCS exceeds proto-max-bulk-len',
        );
      }
      const common = longestCommonSubsequence(a, b);
      if (options.idx) replyWithMatches(reply, common, options);
      else if (options.len) reply.integer(common.text.length);
      else reply.bulk(common.text);
    },
  });
}
