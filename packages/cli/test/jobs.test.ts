import { once } from 'node:events';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { startOurServer } from '../../server/test/our-server.ts';
import { findRealRedis, startRealRedis } from '../../server/test/real-redis.ts';
import { temporaryDirectory } from '../../server/test/temporary-files.ts';
import { snapshotIn } from '../src/jobs/rdb.ts';
import { runCli } from './run-cli.ts';

const NAME = String.raw`"\x1b[2J\xff"`;
const DATA = `SET small 1\nSET ${NAME} ${'x'.repeat(5000)}\nRPUSH list a b\n20 GET ${NAME}\n5 LLEN list\n`;

describe.for([
  ['ours', startOurServer],
  ['Redis', findRealRedis() && startRealRedis],
] as const)('on %s', ([, start]) => {
  const it = test.skipIf(!start);

  async function serve(directives = {}, starter = start) {
    const server = await starter({ 'repl-diskless-sync-delay': 0, ...directives });
    onTestFinished(() => server.stop());
    return (args: string[], setting = {}) => runCli(['-p', server.port, ...args], setting);
  }

  it.each(['yes', 'no'])('--rdb saves a file that loads (diskless: %s)', async (diskless) => {
    const cli = await serve({ 'repl-diskless-sync': diskless });
    await cli([], { input: DATA });
    const dir = temporaryDirectory();
    const file = join(dir, 'dump.rdb');
    const result = await cli(['--rdb', file]);
    const stderr = `Transfer finished with success after ${readFileSync(file).length} bytes\n`;
    expect(result).toEqual({ code: 0, stdout: '', stderr });
    expect(readdirSync(dir)).toEqual(['dump.rdb']);
    const copy = await serve({ dir }, startOurServer);
    expect((await copy([], { input: `DBSIZE\nSTRLEN ${NAME}` })).stdout).toBe('3\n5000\n');
    expect((await cli(['--rdb', '-'])).stdout).toMatch(/^REDIS\d{4}[^]*\xff[^]{8}$/);
  });

  it('--rdb says why it cannot', async () => {
    const cli = await serve({ requirepass: 'secret' });
    const dir = temporaryDirectory();
    const failure = (text) => ({ code: 1, stdout: '', stderr: expect.stringContaining(text) });
    expect(await cli(['--rdb', join(dir, 'a')])).toEqual(failure('SYNC failed: NOAUTH'));
    expect(await cli(['--rdb', join(dir, 'a/b')])).toEqual(failure('No such file'));
    expect(await cli(['--rdb', '-'], { terminal: true })).toEqual(failure('not text'));
    expect(readdirSync(dir)).toEqual([]);
  });

  it('--memkeys reports what MEMORY USAGE does, with names as text', async () => {
    const cli = await serve();
    await cli([], { input: DATA });
    const bytes = Number((await cli([], { input: `MEMORY USAGE ${NAME}` })).stdout);
    for (const args of [['--memkeys'], ['--memkeys-samples', '0']]) {
      const { stdout } = await cli(args, { terminal: true });
      expect(stdout).toContain(`Biggest string found '${NAME}' has ${bytes} bytes\n`);
      expect(stdout).toMatch(/^1 lists with \d+ bytes/m);
    }
  });

  it('--hotkeys ranks keys by their counters, or says what it needs', async () => {
    const cli = await serve({ 'maxmemory-policy': 'allkeys-lfu', 'lfu-log-factor': 0 });
    await cli([], { input: DATA });
    const { stdout } = await cli(['--hotkeys-count', '2'], { terminal: true });
    expect(stdout).toContain('Sampled 3 keys');
    expect(stdout.match(/(?<=keyname: ).*/g)).toEqual([NAME, '"list"']);
    await cli(['CONFIG', 'SET', 'maxmemory-policy', 'noeviction']);
    expect(await cli(['--hotkeys'])).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('maxmemory-policy allkeys-lfu'),
    });
  });
});

test('a transfer shows progress only on a terminal, and if cut short keeps the old file', async () => {
  const mock = createServer((peer) =>
    peer.on('data', (request) => {
      if (!request.includes('SYNC')) return void peer.write('+OK\r\n');
      peer.write('\n$100\r\nREDIS');
      // Progress is shown only once a job has taken a while.
      setTimeout(() => peer.end('0011'), 250);
    }),
  );
  await once(mock.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void mock.close());
  const dir = temporaryDirectory();
  const file = join(dir, 'backup.rdb');
  writeFileSync(file, 'old');
  const args = ['-p', (mock.address() as AddressInfo).port, '--rdb', file];
  const stderr = 'SYNC failed: The server closed the connection before the end of the snapshot\n';
  expect(await runCli(args)).toEqual({ code: 1, stdout: '', stderr });
  expect((await runCli(args, { terminal: true })).stderr).toContain(' of 100 bytes received');
  expect(readdirSync(dir)).toEqual(['backup.rdb']);
  expect(readFileSync(file, 'utf8')).toBe('old');
});

test('a snapshot is found in either framing, however the bytes are cut', async () => {
  const mark = '0123456789'.repeat(4);
  const cuts = fc.array(fc.integer({ min: 1, max: 60 }), { minLength: 1 });
  await fc.assert(
    fc.asyncProperty(
      fc.uint8Array({ maxLength: 200 }),
      fc.boolean(),
      cuts,
      async (data, marked, sizes) => {
        const parts = marked
          ? [`\n\n$EOF:${mark}\r\n`, data, mark]
          : [`\n$${data.length}\r\n`, data];
        const answer = Buffer.concat([...parts, '*1\r\n'].map((part) => Buffer.from(part)));
        const chunks = [];
        for (let at = 0; at < answer.length; at += chunks.at(-1).length) {
          chunks.push(answer.subarray(at, at + sizes[chunks.length % sizes.length]));
        }
        const found = await Readable.from(snapshotIn(Readable.from(chunks))).toArray();
        expect(Buffer.concat(found)).toEqual(Buffer.from(data));
      },
    ),
  );
});
