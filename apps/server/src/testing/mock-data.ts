import { types } from 'node:util';
import type { Argument } from '@tiny-redis/server';

export type Command = [name: string, ...args: Argument[]];

function wordOf(value: unknown): Argument {
  if (types.isUint8Array(value)) return Buffer.from(value);
  if (['string', 'number', 'bigint', 'boolean'].includes(typeof value)) return String(value);
  throw new TypeError('expected a string, number or Buffer');
}

function isPlain(value: unknown): value is object {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** ioredis-mock holds a sorted set as a `Map` from each member to `{ score, value }`. */
function scoreOf(entry: unknown): Argument {
  const score = Number(wordOf(isPlain(entry) ? (entry as { score?: unknown }).score : entry));
  if (Number.isNaN(score)) throw new TypeError('expected a score');
  return score;
}

function writesOf(key: string, value: unknown): Command[] {
  if (Array.isArray(value)) return Array.from(value, (item) => ['RPUSH', key, wordOf(item)]);
  if (types.isSet(value)) return Array.from(value, (member) => ['SADD', key, wordOf(member)]);
  if (types.isMap(value)) {
    return Array.from(value, ([member, entry]) => ['ZADD', key, scoreOf(entry), wordOf(member)]);
  }
  if (!isPlain(value)) return [['SET', key, wordOf(value)]];
  return Object.entries(value).map(([field, item]) => ['HSET', key, field, wordOf(item)]);
}

/** The commands that store ioredis-mock's `data` option, each key in place of any of its name. */
export function commandsOf(data: unknown, prefix: string): Command[] {
  if (!isPlain(data)) throw new TypeError("'data' must be an object of keys and their values");
  return Object.entries(data).flatMap(([key, value]): Command[] => {
    try {
      return [['DEL', prefix + key], ...writesOf(prefix + key, value)];
    } catch (cause) {
      const reason = (cause as Error).message;
      throw new TypeError(`Invalid value for the key '${key}' of 'data': ${reason}`, { cause });
    }
  });
}
