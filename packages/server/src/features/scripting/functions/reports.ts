import type { Ref, Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Args } from '../../../core/dispatch/args.ts';
import { defineCommand, type CommandSpec } from '../../../core/dispatch/command.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { matchesGlob } from '../../../base/text/glob.ts';
import type { Parts } from '../directives.ts';
import { namesOfFlags } from '../flags.ts';
import type { Run } from '../run.ts';
import { busyError, type Watchdog } from '../watchdog.ts';
import type { Libraries } from './libraries.ts';
import type { Shelf } from './shelf.ts';

function readListOptions(args: Args): { withCode: boolean; patternAt: number } {
  let withCode = false;
  let patternAt = 0;
  for (let index = 2; index < args.count; index++) {
    if (!withCode && args.is(index, 'withcode')) {
      withCode = true;
    } else if (patternAt === 0 && args.is(index, 'libraryname')) {
      patternAt = ++index;
      if (index === args.count) throw new CommandError('ERR library name argument was not given');
    } else {
      throw new CommandError(`ERR Unknown argument ${args.excerpt(index)}`);
    }
  }
  return { withCode, patternAt };
}

function writeField(reply: ReplyWriter, name: string, value: Slice | string | undefined): void {
  reply.bulkText(name);
  if (value === undefined) reply.null();
  else if (typeof value === 'string') reply.bulkText(value);
  else reply.bulk(value);
}

/** Writes an array without holding its items. */
function writeEach(
  reply: ReplyWriter,
  walk: () => Iterable<Ref>,
  write: (item: Ref) => void,
): void {
  let count = 0;
  for (const items = walk()[Symbol.iterator](); !items.next().done;) count++;
  reply.array(count);
  for (const item of walk()) write(item);
}

function* librariesLike(shelf: Shelf, pattern: Slice | undefined): Generator<Ref, void> {
  for (const library of shelf.all()) {
    if (!pattern || matchesGlob(pattern, shelf.records.keyOf(library), true)) yield library;
  }
}

function writeLibrary(reply: ReplyWriter, shelf: Shelf, library: Ref, withCode: boolean): void {
  reply.map(withCode ? 4 : 3);
  writeField(reply, 'library_name', shelf.records.keyOf(library));
  writeField(reply, 'engine', 'LUA');
  reply.bulkText('functions');
  writeEach(
    reply,
    () => shelf.functionsOf(library),
    (entry) => {
      const names = namesOfFlags(shelf.flagsOf(entry));
      reply.map(3);
      writeField(reply, 'name', shelf.nameOf(entry));
      writeField(reply, 'description', shelf.descriptionOf(entry));
      reply.bulkText('flags');
      reply.set(names.length);
      for (const flag of names) reply.simple(flag);
    },
  );
  if (withCode) writeField(reply, 'library_code', shelf.records.valueOf(library));
}

function writeRun(reply: ReplyWriter, run: Run, now: number): void {
  const { args } = run.caller;
  reply.map(3);
  writeField(reply, 'name', run.name);
  reply.bulkText('command');
  reply.array(args.count);
  for (let index = 0; index < args.count; index++) reply.bulk(args.at(index));
  reply.bulkText('duration_ms');
  reply.integer(Math.floor(now - run.started));
}

export function functionReports(
  libraries: Libraries,
  watchdog: Watchdog,
  { clock }: Parts<'clock'>,
): CommandSpec[] {
  const list = defineCommand({
    name: 'function|list',
    summary: 'Describes the libraries and their functions.',
    since: '7.0.0',
    syntax: '[LIBRARYNAME library-name-pattern] [WITHCODE]',
    arity: -2,
    flags: ['noscript'],
    tips: ['nondeterministic_output_order'],
    run({ args, reply }) {
      const { withCode, patternAt } = readListOptions(args);
      const { shelf } = libraries;
      if (shelf === undefined) return reply.array(0);
      const pattern = patternAt === 0 ? undefined : args.at(patternAt);
      writeEach(
        reply,
        () => librariesLike(shelf, pattern),
        (library) => writeLibrary(reply, shelf, library, withCode),
      );
    },
  });

  const stats = defineCommand({
    name: 'function|stats',
    summary: 'Shows the running function, and counts the libraries and functions.',
    since: '7.0.0',
    arity: 2,
    flags: ['noscript', 'allow_busy'],
    tips: ['nondeterministic_output', 'request_policy:all_shards', 'response_policy:special'],
    run({ reply }) {
      const { run } = watchdog;
      if (run?.kind === 'SCRIPT') throw busyError(run);
      reply.map(2);
      reply.bulkText('running_script');
      if (run === undefined) reply.null();
      else writeRun(reply, run, clock.elapsed);
      reply.bulkText('engines');
      reply.map(1);
      reply.bulkText('LUA');
      reply.map(2);
      reply.bulkText('libraries_count');
      reply.integer(libraries.count);
      reply.bulkText('functions_count');
      reply.integer(libraries.functionCount);
    },
  });

  return [list, stats];
}
