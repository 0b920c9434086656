import { JsonWriter, quote, textOf, type JsonFormat, type Path } from '@tiny-redis/json/internal';
import {
  emptySlice,
  newSlice,
  NO_ENTRY,
  NO_REF,
  writeSlice,
  type Ref,
  type Slice,
} from '@tiny-redis/keyspace/internal';
import type { Args } from '../../../core/dispatch/args.ts';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import { MAX_REPLY_BYTES, type Context } from './context.ts';
import { NO_PATH } from './errors.ts';
import { FORMAT_NEEDS_RESP3, readFormat, replyText, type ValueReply } from './replies.ts';

interface Options {
  format: JsonFormat;
  replyValue: ValueReply;
  /** Their places among the arguments. */
  paths: number[];
}

const NOTHING = emptySlice();
const SHORTEST_OPTION = 'space'.length;
const LONGEST_LISTED = 4096;
/** Holds nothing from one call to the next. */
const listed = newSlice(LONGEST_LISTED + 2);

function optionAt(args: Args, index: number): keyof JsonFormat | 'format' | 'noescape' | undefined {
  if (args.lengthOf(index) < SHORTEST_OPTION) return undefined;
  if (args.is(index, 'indent')) return 'indent';
  if (args.is(index, 'newline')) return 'newline';
  if (args.is(index, 'space')) return 'space';
  if (args.is(index, 'format')) return 'format';
  return args.is(index, 'noescape') ? 'noescape' : undefined;
}

/** Options and paths may come in any order. */
function readOptions({ args, reply }: Client): Options {
  const format = { indent: NOTHING, newline: NOTHING, space: NOTHING };
  const options: Options = { format, replyValue: replyText, paths: [] };
  for (let index = 2; index < args.count; index++) {
    const option = optionAt(args, index);
    if (option === undefined) options.paths.push(index);
    if (option === undefined || option === 'noescape') continue;
    if (++index === args.count) throw arityError('json.get');
    if (option !== 'format') {
      format[option] = args.at(index);
    } else if (reply.protocol === 3) {
      options.replyValue = readFormat(args, index, 'string');
    } else {
      // After a path, Redis checks the word and ignores it.
      if (options.paths.length === 0) throw new CommandError(FORMAT_NEEDS_RESP3);
      readFormat(args, index, 'string');
    }
  }
  return options;
}

function writeMatches(
  writer: JsonWriter,
  { paths }: Context,
  document: Ref,
  path: Path,
  legacy: boolean,
): JsonWriter {
  if (!legacy) {
    writer.open('[');
    paths.visit(document, path, (match) => void writer.item().value(match));
    return writer.close(']');
  }
  const match = paths.first(document, path);
  if (match === undefined) throw new CommandError(NO_PATH);
  return writer.value(match);
}

/** The text of a list with one short value, which holds until the next call. */
function listOf(text: Slice): Slice {
  const { view, start } = listed;
  view.setUint8(start, 0x5b);
  writeSlice(text, view, start + 1);
  view.setUint8(start + 1 + text.length, 0x5d);
  listed.length = text.length + 2;
  return listed;
}

/** What one path finds, without formatting. Only a legacy path can find nothing. */
function compactText(json: Context, document: Ref, path: Path): Slice | undefined {
  if (path.legacy || path.isStatic) {
    const match = json.paths.first(document, path);
    if (path.legacy) return match && textOf(match);
    if (match?.isLarge === false && match.end - match.start <= LONGEST_LISTED) {
      return listOf(match.flatText());
    }
  }
  return writeMatches(
    new JsonWriter(undefined, MAX_REPLY_BYTES),
    json,
    document,
    path,
    false,
  ).finish();
}

/** Several paths give an object, whose values are lists unless all the paths are legacy ones. */
function formattedText(args: Args, json: Context, document: Ref, options: Options): Slice {
  const { paths, format } = options;
  const writer = new JsonWriter(format, MAX_REPLY_BYTES);
  if (paths.length <= 1) {
    const path = json.path(args, paths[0] ?? args.count);
    return writeMatches(writer, json, document, path, path.legacy).finish();
  }
  const legacy = paths.every((index) => json.path(args, index).legacy);
  const seen = new Set<string>();
  writer.open('{');
  for (const index of paths) {
    const path = json.path(args, index);
    const name = args.text(index);
    if (seen.has(name)) continue;
    seen.add(name);
    writeMatches(writer.key(quote(args.at(index))), json, document, path, legacy);
  }
  return writer.close('}').finish();
}

function replyByPath(client: Client, json: Context, document: Ref, options: Options): void {
  const { args, reply } = client;
  const paths = options.paths.length > 0 ? options.paths : [args.count];
  reply.array(paths.length);
  for (const index of paths) {
    const matches = json.select(document, json.path(args, index), true);
    reply.array(matches.length);
    for (const match of matches) {
      options.replyValue(reply, match);
      json.checkReply(client);
    }
  }
}

export function get(client: Client, json: Context): void {
  const { args, reply } = client;
  const isPlain = args.count === 2 || (args.count === 3 && optionAt(args, 2) === undefined);
  const options = isPlain ? undefined : readOptions(client);
  const document = json.read(client);
  if (document === NO_REF) return reply.null();
  if (options === undefined) {
    const text = compactText(json, document, json.path(args, 2));
    if (text === undefined) throw new CommandError(NO_PATH);
    reply.bulk(text);
  } else if (options.replyValue === replyText) {
    reply.bulk(formattedText(args, json, document, options));
  } else {
    replyByPath(client, json, document, options);
  }
}

export function mget(client: Client, json: Context): void {
  const { args, db, reply } = client;
  const last = args.count - 1;
  const path = json.path(args, last);
  reply.array(last - 1);
  for (let index = 1; index < last; index++) {
    const entry = db.read(args.at(index));
    const isJson = entry !== NO_ENTRY && db.entries.typeOf(entry) === json.type;
    const text = isJson ? compactText(json, db.entries.handleOf(entry), path) : undefined;
    if (text === undefined) reply.null();
    else reply.bulk(text);
    json.checkReply(client);
  }
}
