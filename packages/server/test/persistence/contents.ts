import { isDeepStrictEqual } from 'node:util';
import { expect } from 'vitest';
import type { Client } from '../client.ts';
import { dumpAll } from '../differential/dump.ts';
import { fieldsOf, type Reply } from '../reply.ts';
import type { Command } from '../request.ts';

/** Keys by `<database> <key>`, and function libraries by `library <name>`. */
export type Contents = Record<string, unknown>;

/** All that a server's files must carry. */
export async function contentsOf(client: Client): Promise<Contents> {
  const contents: Contents = await dumpAll(client);
  for (const library of (await client.send('FUNCTION LIST WITHCODE')).map(fieldsOf)) {
    contents[`library ${library.library_name}`] = library.library_code;
  }
  return contents;
}

/** Without the facts about a stream that only Redis 8 reports. */
export function asOfRedis7(part) {
  if (Array.isArray(part)) return part.map(asOfRedis7);
  if (typeof part !== 'object' || part === null) return part;
  const kept = Object.entries(part).filter(([name]) => !/^(idmp|pids|iids|nacked)-/.test(name));
  return Object.fromEntries(kept.map(([name, value]) => [name, asOfRedis7(value)]));
}

/** Compares key by key, so that a failure shows one value and not the whole data set. */
export function expectSame(actual: Contents, expected: Contents, label = ''): void {
  const names = [...new Set([...Object.keys(expected), ...Object.keys(actual)])];
  const differing = names.filter((name) => !isDeepStrictEqual(actual[name], expected[name]));
  const [first] = differing;
  expect(actual[first], `${label} ${differing.length} differ, first "${first}"`).toEqual(
    expected[first],
  );
  expect(differing).toEqual([]);
}

export async function expectContents(client: Client, expected: Contents, label = '') {
  expectSame(await contentsOf(client), expected, label);
}

/** For the machine's own Redis, which may be too old to report all about a stream. */
export async function expectContentsOfAnyRedis(client: Client, expected: Contents) {
  const isNewest = (await client.send('INFO server')).includes('redis_version:8.8.');
  if (isNewest) await expectContents(client, expected);
  else expectSame(asOfRedis7(await contentsOf(client)), asOfRedis7(expected));
}

/** Pipelines requests, and gives their replies, errors among them. */
export async function play(client: Client, commands: readonly Command[]): Promise<Reply[]> {
  for (let i = 0; i < commands.length; i += 1000) client.write(...commands.slice(i, i + 1000));
  const replies = [];
  while (replies.length < commands.length) replies.push(await client.read());
  return replies;
}

/** Pipelines commands that must all succeed. */
export async function store(client: Client, commands: readonly Command[]): Promise<void> {
  const replies = await play(client, commands);
  expect(replies.filter(({ type }) => type === 'error')).toEqual([]);
}
