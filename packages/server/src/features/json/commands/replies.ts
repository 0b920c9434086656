/** The ways in which a value becomes a reply. */
import { textOf, type JsonNode, type JsonNumber } from '@tiny-redis/json/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Args } from '../../../core/dispatch/args.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { isSigned } from '../values/arithmetic.ts';

export type ValueReply = (reply: ReplyWriter, node: JsonNode) => void;

export const FORMAT_NEEDS_RESP3 = 'ERR FORMAT argument is not supported on RESP2';

export function replyNumber(reply: ReplyWriter, number: JsonNumber): void {
  if (isSigned(number)) reply.integer(number.value);
  else reply.double(Number(number.value));
}

export function replyText(reply: ReplyWriter, node: JsonNode): void {
  reply.bulk(textOf(node));
}

/** FORMAT EXPAND1: a scalar is itself, and an array or object is text. */
function replyScalar(reply: ReplyWriter, node: JsonNode): void {
  const { kind } = node;
  if (kind === 'null') reply.null();
  else if (kind === 'boolean') reply.boolean(node.boolean());
  else if (kind === 'string') reply.bulk(node.bytes());
  else if (kind === 'integer' || kind === 'number') replyNumber(reply, node.number());
  else replyText(reply, node);
}

function replyItems(reply: ReplyWriter, node: JsonNode, replyItem: ValueReply): void {
  const isObject = node.kind === 'object';
  for (let item = node.first(); item; item = item.next()) {
    if (isObject) reply.bulk(item.name());
    replyItem(reply, item);
  }
}

/** FORMAT EXPAND: RESP3's own types all the way down. */
function replyExpanded(reply: ReplyWriter, node: JsonNode): void {
  const { kind } = node;
  if (kind === 'object') reply.map(node.size);
  else if (kind === 'array') reply.array(node.size);
  else return replyScalar(reply, node);
  replyItems(reply, node, replyExpanded);
}

/** JSON.RESP: an array or object is a list that begins with its bracket. */
export function replyBracketed(reply: ReplyWriter, node: JsonNode): void {
  const { kind } = node;
  if (kind === 'boolean') return reply.simple(String(node.boolean()));
  if (kind !== 'object' && kind !== 'array') return replyScalar(reply, node);
  reply.array(1 + node.size * (kind === 'object' ? 2 : 1));
  reply.simple(kind === 'object' ? '{' : '[');
  replyItems(reply, node, replyBracketed);
}

/** Reads the word after FORMAT. JSON.GET and JSON.ARRPOP have different words for plain text. */
export function readFormat(args: Args, index: number, plain: 'string' | 'strings'): ValueReply {
  if (args.is(index, plain)) return replyText;
  if (args.is(index, 'expand1')) return replyScalar;
  if (args.is(index, 'expand')) return replyExpanded;
  throw new CommandError('ERR wrong reply format');
}
