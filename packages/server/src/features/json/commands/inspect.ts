/** The commands that say one thing about each match, or about a legacy path's first. */
import { JsonNode, parseJson, type JsonKind, type Path } from '@tiny-redis/json/internal';
import { NO_REF, type Ref } from '@tiny-redis/keyspace/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { arityError, CommandError } from '../../../core/dispatch/errors.ts';
import type { Context, JsonCommand } from './context.ts';
import { expected, NO_KEY, NO_PATH, noPathOr, NOT_AN_INTEGER } from './errors.ts';
import { replyBracketed, type ValueReply } from './replies.ts';

/** Where an error's text is left out, the reply is null. */
interface Inspection {
  /** A match of any other kind gets null. */
  readonly kind?: JsonKind;
  /** Whether the answer takes reading all of a match. */
  readonly deep?: boolean;
  /** The error for JSONPath if there is no key. */
  readonly noKey?: string;
  /** The errors for a legacy path. */
  readonly legacy: { noKey?: string; noMatch?: string; wrongKind?: string };
  readonly answer: ValueReply;
}

function refuse({ reply }: Client, error: string | undefined): void {
  if (error !== undefined) throw new CommandError(error);
  reply.null();
}

function inspect(client: Client, json: Context, document: Ref, path: Path, how: Inspection): void {
  const { reply } = client;
  const { kind, legacy, answer } = how;
  if (document === NO_REF) return refuse(client, path.legacy ? legacy.noKey : how.noKey);
  if (path.legacy) {
    const match = json.paths.first(document, path);
    if (match === undefined) return refuse(client, legacy.noMatch);
    if (kind !== undefined && match.kind !== kind) return refuse(client, legacy.wrongKind);
    answer(reply, match);
    return json.checkReply(client);
  }
  const matches = json.select(document, path, how.deep === true && !path.isStatic);
  reply.array(matches.length);
  for (const match of matches) {
    if (kind !== undefined && match.kind !== kind) reply.null();
    else answer(reply, match);
    json.checkReply(client);
  }
}

/** A command of the form `key [path]`. Redis ignores any further arguments. */
function inspecting(how: Inspection): JsonCommand {
  return (client, json) => inspect(client, json, json.read(client), json.path(client.args, 2), how);
}

const replySize: ValueReply = (reply, node) => reply.integer(node.size);

export const arrlen = inspecting({
  kind: 'array',
  noKey: NO_KEY,
  legacy: { noMatch: NO_PATH, wrongKind: noPathOr('not an array') },
  answer: replySize,
});

export const objlen = inspecting({
  kind: 'object',
  noKey: noPathOr('not an object'),
  legacy: { wrongKind: expected('object') },
  answer: replySize,
});

export const objkeys = inspecting({
  kind: 'object',
  deep: true,
  noKey: NO_KEY,
  legacy: { wrongKind: noPathOr('not an object') },
  answer(reply, object) {
    reply.array(object.size);
    for (let member = object.first(); member; member = member.next()) reply.bulk(member.name());
  },
});

export const strlen = inspecting({
  kind: 'string',
  noKey: NO_KEY,
  legacy: { noMatch: NO_PATH, wrongKind: expected('string') },
  answer: (reply, node) => reply.integer(node.bytes().length),
});

export const resp = inspecting({
  deep: true,
  legacy: { noMatch: NO_PATH },
  answer: replyBracketed,
});

const replyKinds = inspecting({ legacy: {}, answer: (reply, node) => reply.bulkText(node.kind) });

export function type(client: Client, json: Context): void {
  if (client.reply.protocol === 3) client.reply.array(1);
  replyKinds(client, json);
}

const SHORT_VALUE = 64;

/** A `stop` of 0 is the array's end, and any other is not included. */
function indexIn(
  array: JsonNode,
  isSought: (item: JsonNode) => boolean,
  start: number,
  stop: number,
): number {
  const { size } = array;
  const from = start < 0 ? Math.max(0, size + start) : Math.min(start, size - 1);
  const to = stop > 0 ? stop : size + stop;
  for (let item = array.element(from); item && item.index < to; item = item.next()) {
    if (isSought(item)) return item.index;
  }
  return -1;
}

export function arrindex(client: Client, json: Context): void {
  const { args } = client;
  if (args.count > 6) throw arityError('json.arrindex');
  const value = parseJson(args.at(3));
  const start = args.count > 4 ? args.integer(4, NOT_AN_INTEGER) : 0;
  const stop = args.count > 5 ? args.integer(5, NOT_AN_INTEGER) : 0;
  const sought = JsonNode.over(value);
  // A comparison may read all of the value, which must not happen for each of many short elements.
  const isSought = (item: JsonNode): boolean =>
    (value.length <= SHORT_VALUE || value.length <= 2 * json.documents.memoryOfNode(item)) &&
    item.equals(sought, true);
  inspect(client, json, json.read(client), json.path(args, 2), {
    kind: 'array',
    deep: true,
    noKey: NO_PATH,
    legacy: { noKey: NO_PATH, noMatch: NO_PATH, wrongKind: expected('array') },
    answer: (reply, array) => reply.integer(indexIn(array, isSought, start, stop)),
  });
}

const DEBUG_HELP = [
  'MEMORY <key> [path] - tells how many bytes values take',
  'HELP                - lists the subcommands',
];

export function debug(client: Client, json: Context): void {
  const { args, reply } = client;
  if (args.is(1, 'help')) {
    reply.array(DEBUG_HELP.length);
    for (const line of DEBUG_HELP) reply.bulkText(line);
    return;
  }
  if (args.is(1, 'defrag_info'))
    throw new CommandError('ERR JSON.DEBUG DEFRAG_INFO is unsupported');
  if (!args.is(1, 'memory')) {
    throw new CommandError('ERR unknown subcommand - try `JSON.DEBUG HELP`');
  }
  if (args.count < 3) throw arityError('json.debug');
  const document = json.read(client, 2);
  const path = json.path(args, 3);
  if (document === NO_REF) return path.legacy ? reply.integer(0) : reply.array(0);
  const { documents } = json;
  inspect(client, json, document, path, {
    deep: true,
    legacy: { noMatch: NO_PATH },
    answer: (_, node) =>
      reply.integer(node.parent ? documents.memoryOfNode(node) : documents.memoryOf(document)),
  });
}
