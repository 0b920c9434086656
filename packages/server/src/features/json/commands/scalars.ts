import {
  JsonNode,
  jsonText,
  numberText,
  parseJson,
  type JsonNumber,
} from '@tiny-redis/json/internal';
import { keyEvent, type Slice } from '@tiny-redis/keyspace/internal';
import type { ReplyWriter } from '@tiny-redis/resp/internal';
import type { Client } from '../../../core/dispatch/client.ts';
import { CommandError } from '../../../core/dispatch/errors.ts';
import { ADD, calculate, MULTIPLY, RAISE, type Operation } from '../values/arithmetic.ts';
import type { Context, JsonCommand } from './context.ts';
import { eachResult, editMatches } from './editing.ts';
import { expected } from './errors.ts';
import { replyNumber } from './replies.ts';

const STRAPPEND = keyEvent('json.strappend', 'd');
const TOGGLE = keyEvent('json.toggle', 'd');

function readNumber(text: Slice): JsonNumber {
  const node = JsonNode.over(parseJson(text));
  const { kind } = node;
  if (kind !== 'integer' && kind !== 'number') throw new CommandError('bad input number');
  return node.number();
}

/** RESP2 gets JSON text. RESP3 gets a list, even for a legacy path. */
function replyNumbers(
  reply: ReplyWriter,
  numbers: readonly (JsonNumber | undefined)[],
  legacy: boolean,
): void {
  if (reply.protocol === 3) {
    reply.array(numbers.length);
    for (const number of numbers) {
      if (number === undefined) reply.null();
      else replyNumber(reply, number);
    }
    return;
  }
  const texts = numbers.map((number) => (number === undefined ? 'null' : numberText(number)));
  reply.bulkText(legacy ? texts[0] : `[${texts.join()}]`);
}

function arithmetic(name: string, operation: Operation): JsonCommand {
  const event = keyEvent(name, 'd');
  return (client, json) => {
    const { args, reply } = client;
    const path = json.path(args, 2);
    // Redis reads it only once there is a number to change.
    let operand: JsonNumber | undefined;
    editMatches<JsonNumber>(client, json, path, {
      event,
      kinds: ['integer', 'number'],
      otherwise: 'does not contains a number',
      everyMatch: reply.protocol === 3,
      change(_edit, match, earlier = match.number()) {
        operand ??= readNumber(args.at(3));
        return calculate(operation, earlier, operand, match.parent?.kind === 'array');
      },
      replacement: (number) => jsonText(numberText(number)),
      answer: (results, legacy) => replyNumbers(reply, results, legacy),
    });
  };
}

export const numincrby = arithmetic('json.numincrby', ADD);
export const nummultby = arithmetic('json.nummultby', MULTIPLY);
export const numpowby = arithmetic('json.numpowby', RAISE);

export function toggle(client: Client, json: Context): void {
  const { args, reply } = client;
  editMatches<boolean>(client, json, json.path(args, 2), {
    event: TOGGLE,
    kinds: ['boolean'],
    otherwise: 'not a bool',
    change: (_edit, match, earlier = match.boolean()) => !earlier,
    replacement: (value) => jsonText(String(value)),
    answer: eachResult(reply, (value, legacy) =>
      legacy ? reply.bulkText(String(value)) : reply.integer(Number(value)),
    ),
  });
}

export function strappend(client: Client, json: Context): void {
  const { args, reply } = client;
  const hasPath = args.count > 3;
  const suffix = parseJson(args.at(hasPath ? 3 : 2));
  const node = JsonNode.over(suffix);
  const added = node.kind === 'string' ? node.bytes().length : undefined;
  editMatches<number>(client, json, hasPath ? json.path(args, 2) : json.paths.legacyRoot, {
    event: STRAPPEND,
    kinds: ['string'],
    otherwise: 'not a string',
    change(edit, match, length = match.bytes().length) {
      if (added === undefined) throw new CommandError(expected('string'));
      edit.appendString(match, suffix);
      return length + added;
    },
    answer: eachResult(reply, (length) => reply.integer(length)),
  });
}
