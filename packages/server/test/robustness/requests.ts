import type { Dice } from '../differential/dice.ts';
import { generateRequest } from '../differential/generators/index.ts';
import { KEYS, STRAY_WORDS } from '../differential/generators/vocabulary.ts';
import { encodeCommand } from '../request.ts';

/**
 * Commands that would make the server connect somewhere, or whose very purpose is to stop it, lock
 * clients out or change the limits and counters under test. PFSELFTEST takes no arguments, and long.
 */
const HELD_BACK =
  /^(migrate|replicaof|slaveof|failover|shutdown|debug|pfselftest|config\|(set|resetstat)|client\|(pause|kill)|acl\|(setuser|deluser|load))$/;

// prettier-ignore
const EDGES = [
  '', '0', '1', '-1', '2', '3', '-2', '100', '0.001', '1e308', '-1e308', '1e-320', 'nan', 'inf', '-inf', '(1', '[a', '-', '+', '*', '$', '>', '~', '#1',
  '0-0', '1-*', '18446744073709551615-18446744073709551615', 'u63', 'i64', '2147483647', '2147483648', '-2147483649', '4294967296',
  '9007199254740993', '9223372036854775807', '-9223372036854775807', '-9223372036854775808', '18446744073709551616',
  '__proto__', 'constructor', '\0', '\xff\xfe', 'a b', '[^', '\\', '*->*', 'x'.repeat(300), 'return ARGV', 'return redis.call(unpack(ARGV))',
];

/** A command's name, with the keywords that COMMAND DOCS gives for it. */
export interface Shape {
  name: string;
  arity: number;
  tokens: string[];
}

function tokensIn(docs): string[] {
  if (!Array.isArray(docs)) return [];
  return docs.flatMap((item, i) => (docs[i - 1] === 'token' ? [item] : tokensIn(item)));
}

export async function shapesOf({ send }): Promise<Shape[]> {
  const shapes = [];
  for (const name of (await send('COMMAND LIST')).sort()) {
    if (HELD_BACK.test(name)) continue;
    const [[, arity]] = await send(['COMMAND', 'INFO', name]);
    shapes.push({ name, arity, tokens: tokensIn(await send(['COMMAND', 'DOCS', name])) });
  }
  return shapes;
}

function word(d: Dice, tokens: string[]): string {
  return String(d.pick(d.oneOf(KEYS, EDGES, EDGES, STRAY_WORDS, tokens.length ? tokens : KEYS)));
}

function randomRequest(d: Dice, { name, arity, tokens }: Shape): string[] {
  const words = name.split('|');
  const count = Math.abs(arity) + (arity < 0 ? d.between(0, 5) : 0);
  if (words.length < count && d.chance(0.7)) words.push(d.pick(KEYS));
  while (words.length < count) words.push(word(d, tokens));
  return words;
}

// prettier-ignore
const FILTER_REQUESTS = [
  'BF.RESERVE bf 0.1 2 EXPANSION 1', 'BF.INSERT bf CAPACITY 2 ERROR 0.1 ITEMS a b c', 'BF.MEXISTS bf a d', 'BF.SCANDUMP bf 1',
  'BF.LOADCHUNK bf 3 xy', 'CF.RESERVE cf 4 BUCKETSIZE 1 EXPANSION 1', 'CF.INSERT cf CAPACITY 4 ITEMS a b c', 'CF.DEL cf a',
  'CF.COMPACT cf', 'CF.SCANDUMP cf 1', 'CF.LOADCHUNK cf 3 xy', 'DEL bf cf',
];

// prettier-ignore
const JSON_REQUESTS = [
  'JSON.SET j $ {"a":[1,2.5,[true,"s"]],"o":{"a":null}}', 'JSON.SET j $..a [[1],2] FPHA FP16', 'JSON.MSET j . [1] j $[0] {}',
  'JSON.MERGE j $..* {"a":{"b":1}}', 'JSON.GET j INDENT x $..a .o', 'JSON.MGET j j $..[?(@>1)]', 'JSON.DEL j $..[0,0]', 'JSON.CLEAR j ..a',
  'JSON.NUMPOWBY j $..* 3', 'JSON.TOGGLE j $..*', 'JSON.STRAPPEND j $..* "t"', 'JSON.ARRINSERT j $..* 0 1', 'JSON.ARRPOP j $..* 0',
  'JSON.ARRTRIM j $..* 1 -1', 'JSON.ARRINDEX j $..* 1 0 -1', 'JSON.RESP j $..*',
];

function soundRequest(d: Dice): string[] {
  if (d.chance(0.9)) return [...generateRequest(d)];
  return d.pick(d.oneOf(FILTER_REQUESTS, JSON_REQUESTS)).split(' ');
}

/** A sound request of a data type reaches deeper than a random one, with or without an odd word. */
function bentRequest(d: Dice): string[] {
  const words = soundRequest(d);
  if (words.length > 1 && d.chance(0.5)) words[d.between(1, words.length - 1)] = word(d, []);
  return words;
}

export function nextRequest(d: Dice, shapes: Shape[]): string {
  return encodeCommand(d.chance(0.5) ? bentRequest(d) : randomRequest(d, d.pick(shapes)));
}

/** Damages the bytes of a data type's request, framing included. */
export function mangledRequest(d: Dice): string {
  const words = bentRequest(d);
  const bytes = d.chance(0.2) ? `${words.join(' ')}\r\n` : encodeCommand(words);
  const at = d.between(0, bytes.length - 1);
  const noise = d.some(() => String.fromCharCode(d.between(0, 255))).join('');
  const insert = d.oneOf('', noise, '\r\n', '*', '$', '-', '9', '"', '99999999999');
  return bytes.slice(0, at) + insert + bytes.slice(at + d.between(0, 3));
}
