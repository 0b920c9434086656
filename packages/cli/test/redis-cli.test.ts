import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { findRealRedis, startRealRedis } from '../../server/test/real-redis.ts';
import type { TestServer } from '../../server/test/test-server.ts';
import { runCli } from './run-cli.ts';

const LINES = String.raw`
SET text "a \"b\" \\ \n\t\x00\x1b\x7f\xff é"
GET text
GET missing
3 INCR counter
INCR text
RPUSH list 1 2 3 4 5 6 7 8 9 10 'it\'s'
LRANGE list 0 -1
LRANGE missing 0 -1
HSET hash a 1 b 2
HGETALL hash
HGETALL missing
SADD set 1 2
SMEMBERS set
SMEMBERS missing
ZADD zset 1.5 a 2 b
ZRANGE zset 0 -1 WITHSCORES
XADD stream 1-1 f v
XREAD STREAMS stream 0
XINFO STREAM stream
GET "open
MULTI
PING
INCR text
EXEC
DEBUG PROTOCOL true
DEBUG PROTOCOL map
DEBUG PROTOCOL verbatim
MEMORY DOCTOR
INCRBY huge 9223372036854775807
`;

describe.skipIf(findRealRedis() === undefined)('the same output as redis-cli', () => {
  const dir = mkdtempSync(join(tmpdir(), 'cli-'));
  const script = join(dir, 'script.lua');
  let server: TestServer;
  beforeAll(async () => {
    writeFileSync(script, 'return {KEYS, ARGV}');
    server = await startRealRedis();
  });
  afterAll(() => server.stop().then(() => rmSync(dir, { recursive: true })));

  function theirs(args: string[], input = '') {
    const { status, stdout, stderr } = spawnSync('redis-cli', ['-p', `${server.port}`, ...args], {
      input: Buffer.from(input),
      encoding: 'latin1',
    });
    return { code: status, stdout, stderr };
  }
  const ours = (args: string[], input = '') => runCli(['-p', server.port, ...args], { input });

  test.each([
    ...['--raw', '--no-raw', '--csv', '--json'].flatMap((mode) => [
      [`${mode} -2`, LINES],
      [`${mode} -3`, LINES],
    ]),
    ['--json', 'HSET h a 1\nHGETALL h'],
    ['-d , -D ; MGET a b c', ''],
    ['-r 3 -i 0.001 -n 2 INCR n', ''],
    ['-x ECHO', 'two\nlines\n'],
    ['-e GET', ''],
    ['', 'PING\nquit\nPING\n'],
    ['GET', ''],
    ['--no-raw --eval SCRIPT a b , c', ''],
    ['--pipe', 'SET a b\r\n*2\r\n$4\r\nINCR\r\n$1\r\na\r\nPING\r\n'],
  ])('%s (%#)', async (line, input) => {
    const args = (line.match(/\S+/g) ?? []).map((word) => (word === 'SCRIPT' ? script : word));
    theirs(['FLUSHALL']);
    const expected = theirs(args, input);
    theirs(['FLUSHALL']);
    expect(await ours(args, input)).toEqual(expected);
  });

  test('the jobs that scan', async () => {
    theirs([], LINES);
    // SCAN's order changes while Redis is resizing its table, and each lookup takes that a step on.
    theirs(['-r', '64', 'EXISTS', 'text']);
    expect(theirs(['DEBUG', 'HTSTATS', '0']).stdout).toMatch(
      /^(?![^]*rehashing target)[^]*main hash/,
    );
    for (const args of [['--scan'], ['--scan', '--no-raw', '--pattern', '*s*']]) {
      expect(await ours(args)).toEqual(theirs(args));
    }
    // redis-cli lists the types in no fixed order.
    const rows = ({ stdout }: { stdout: string }) => stdout.match(/^[^#\n].*/gm)?.sort();
    for (const args of [['--bigkeys'], ['--memkeys'], ['--memkeys-samples', '1']]) {
      expect(rows(await ours(args))).toEqual(rows(theirs(args)));
    }
    // With no decay, and no command that counts as a use, both see the same counters.
    theirs([], 'CONFIG SET maxmemory-policy allkeys-lfu\nCONFIG SET lfu-decay-time 0');
    expect(rows(await ours(['--hotkeys']))).toEqual(rows(theirs(['--hotkeys'])));
  });
});
