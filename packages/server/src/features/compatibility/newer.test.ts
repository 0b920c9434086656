import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { findPeer, startPeer } from '../../../test/real-redis.ts';
import { encodeCommand } from '../../../test/request.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';
import { readArguments } from '../../config/flags.ts';
import { redis } from '../../redis.ts';

async function start(argv, dir = temporaryDirectory()) {
  const { settings } = readArguments(redis.schema, [...argv, '--dir', dir, '--bind', '127.0.0.1']);
  const logged = [];
  const config = redis.configure(settings);
  const server = await redis.start({ config, anyPort: true, log: (line) => logged.push(line) });
  onTestFinished(() => server.close());
  return { ...(await connectClient(server.port)), logged };
}

function fileOf(...lines) {
  const path = join(temporaryDirectory(), 'redis.conf');
  writeFileSync(path, lines.join('\n'));
  return path;
}

const shipped =
  findPeer('redis-8.8') && join(dirname(findPeer('redis-8.8').server), '../etc/redis.conf');

test.runIf(shipped && existsSync(shipped))("Redis 8.8's own file starts as it is", async () => {
  // The package names a folder that it does not make.
  const text = readFileSync(shipped, 'utf8').replace(/^dir .*/m, '');
  await (await start([fileOf(text)])).expectReply('PING', 'PONG');
});

test.each(['redis-8.8', 'valkey-9.1'].filter(findPeer))(
  'every setting of %s is taken with the value that it has there',
  async (name) => {
    const peer = await startPeer(findPeer(name));
    onTestFinished(() => peer.stop());
    const pairs = await (await connectClient(peer.port)).send('CONFIG GET *');
    const refused = pairs.flatMap((directive, i) => {
      // RDMA's details mean nothing while its port must be 0.
      if (i % 2 === 1 || /^rdma-(?!port)/.test(directive)) return [];
      try {
        readArguments(redis.schema, [`--${directive}`, pairs[i + 1]]);
        return [];
      } catch (error) {
        return [error.message];
      }
    });
    expect(pairs.length).toBeGreaterThan(300);
    expect(refused).toEqual([]);
  },
);

test("Valkey's names set ours, and no pattern shows them", async () => {
  const file = fileOf('commandlog-execution-slower-than 5', 'dual-channel-replication-enabled no');
  const { expectReply } = await start([file]);
  await expectReply('CONFIG GET slowlog-log-slower-than', ['slowlog-log-slower-than', '5']);
  await expectReply('CONFIG GET commandlog-* dual-*', []);
});

test("a module of Redis's that is not built in is passed over with a warning", async () => {
  const { logged } = await start([
    fileOf('loadmodule ./modules/redisjson/rejson.so', 'loadmodule "/a b/redisbloom.so" X 1'),
    ...['--loadmodule', '/usr/local/lib/redis/modules//redisearch.so'],
  ]);
  expect(logged.filter((line) => line.includes('is not loaded'))).toEqual([
    expect.stringContaining('redisearch.so'),
  ]);
});

test.each(['yes', 'no'])('hide-user-data-from-log %s', async (hide) => {
  const dir = temporaryDirectory();
  const failing = ['XGROUP', 'SETID', 'stream', 'secret-name', '0'];
  const commands = [['XADD', 'stream', '1-1', 'f', 'v'], failing].map(encodeCommand);
  writeFileSync(join(dir, 'appendonly.aof'), commands.join(''));
  const { logged } = await start(['--appendonly', 'yes', '--hide-user-data-from-log', hide], dir);
  expect(logged.join()).toContain('1 of its commands failed');
  expect(logged.join().includes('secret-name')).toBe(hide === 'no');
});
