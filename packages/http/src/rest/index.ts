// Upstash's REST protocol.
import type { IncomingMessage } from 'node:http';
import { JSON_TYPE, type HttpExchange } from '../exchange.ts';
import { MAX_REPLY_BYTES } from '../limits.ts';
import { Refusal, refusalOf } from '../refusal.ts';
import { errorOf } from '../replies.ts';
import { replyTooLong, type Command } from '../session.ts';
import { isStream, objectionTo } from './admission.ts';
import { parseCommand, parseCommands } from './json-commands.ts';
import { jsonOfReplies, jsonOfReply, jsonOfTransaction } from './json-replies.ts';
import { serveStream } from './streams.ts';
import { wordsOfPath, wordsOfQuery } from './url-commands.ts';

const RESP_TYPE = 'application/octet-stream';

interface Format {
  readonly resp2: boolean;
  readonly base64: boolean;
}

function formatOf({ headers }: IncomingMessage): Format {
  const format = String(headers['upstash-response-format'] ?? 'json').toLowerCase();
  const base64 = String(headers['upstash-encoding']).toLowerCase() === 'base64';
  if (format !== 'json' && format !== 'resp2') {
    throw new Refusal(400, 'ERR Upstash-Response-Format must be json or resp2');
  }
  if (format === 'resp2' && base64) throw new Refusal(400, 'ERR resp2 cannot be encoded as base64');
  return { resp2: format === 'resp2', base64 };
}

/** One reply for each command. That of a command which cannot be sent is an error. */
async function run(exchange: HttpExchange, commands: readonly Command[]): Promise<Buffer[]> {
  const session = exchange.session();
  const objections = commands.map((command) => objectionTo(exchange.host, command));
  session.send(commands.filter((_, index) => objections[index] === undefined));
  const replies: Buffer[] = [];
  let bytes = 0;
  for (const objection of objections) {
    const reply = objection ? Buffer.from(`-${objection}\r\n`) : await session.nextBytes();
    bytes += reply.length;
    if (bytes > MAX_REPLY_BYTES) throw replyTooLong();
    replies.push(reply);
  }
  return replies;
}

async function serveOne(exchange: HttpExchange, command: Command, format: Format): Promise<void> {
  const [reply] = await run(exchange, [command]);
  const error = errorOf(reply);
  const status = error === undefined ? 200 : refusalOf(error).status;
  if (format.resp2) exchange.respond(status, RESP_TYPE, reply);
  else exchange.respond(status, JSON_TYPE, jsonOfReply(reply, format.base64));
}

async function servePipeline(exchange: HttpExchange, format: Format): Promise<void> {
  const commands = parseCommands(await exchange.body());
  const replies = await run(exchange, commands);
  if (format.resp2) exchange.send(RESP_TYPE, Buffer.concat(replies));
  else exchange.send(JSON_TYPE, jsonOfReplies(replies, format.base64));
}

async function serveTransaction(exchange: HttpExchange, { base64 }: Format): Promise<void> {
  const commands = parseCommands(await exchange.body());
  for (const command of commands) {
    const objection = objectionTo(exchange.host, command, true);
    if (objection !== undefined) throw refusalOf(objection);
  }
  // Were MULTI refused, commands sent along with it would each run at once.
  await exchange.session().call('MULTI');
  const replies = await run(exchange, [...commands, ['EXEC']]);
  const error = replies.map(errorOf).find((each) => each !== undefined);
  if (error !== undefined) throw refusalOf(error);
  exchange.send(JSON_TYPE, jsonOfTransaction(replies[commands.length], base64));
}

export async function serveCommands(exchange: HttpExchange): Promise<void> {
  const { path, search, request } = exchange;
  const format = formatOf(request);
  if (/^\/pipeline\/?$/i.test(path)) return servePipeline(exchange, format);
  if (/^\/multi-exec\/?$/i.test(path)) return serveTransaction(exchange, format);
  const body = await exchange.body();
  if (path === '/') return serveOne(exchange, parseCommand(body), format);
  const words = wordsOfPath(path);
  // Upstash's client sends a body of `[]` with these.
  if (isStream(words)) return serveStream(exchange, words);
  if (body.length > 0) words.push(body);
  return serveOne(exchange, [...words, ...wordsOfQuery(search)], format);
}
