import { spawnSync } from 'node:child_process';
import { Redis } from 'ioredis';
import { createClient } from 'redis';
import { describe, expect, onTestFinished, test } from 'vitest';
import { backends } from './backends.ts';
import { ask, launch, serve } from './running-binary.ts';

const hasRedisTools = Boolean(process.env.CI) || !spawnSync('redis-cli', ['--version']).error;
const everyByte = Buffer.from(Array.from({ length: 256 }, (_, byte) => byte));
const oneTo = (last) => Array.from({ length: last }, (_, index) => index + 1);

describe.each(backends.flatMap((backend) => [2, 3].map((protocol) => [backend, protocol])))(
  'on %s in RESP%i',
  (backend, protocol) => {
    const start = async () => (await serve('--backend', backend)).port;
    const toolFlags = (port) => [
      '-h',
      '127.0.0.1',
      '-p',
      `${port}`,
      ...(protocol === 3 ? ['-3'] : []),
    ];

    test.runIf(hasRedisTools)('redis-cli', async () => {
      const { child, ended } = launch(['redis-cli', ...toolFlags(await start()), '--no-raw']);
      child.stdin.end('SET k "a b"\nGET k\nGET none\nINCR k\nCONFIG GET hz\nINFO server\n');
      const { stdout, stderr } = await ended;
      expect(stdout).toContain('OK\n"a b"\n(nil)\n(error) ERR value is not an integer');
      expect(stdout).toContain(protocol === 3 ? '1# "hz" => "10"' : '1) "hz"\n2) "10"');
      expect(stdout).toContain(`multiplexing_api:${backend}`);
      expect(stderr).toBe('');
    });

    test.runIf(hasRedisTools)('redis-benchmark', async () => {
      const port = await start();
      const load = '-t ping,set,get,incr,mset -n 1600 -c 10 -P 16 --csv'.split(' ');
      const { status, stdout, stderr } = await launch([
        'redis-benchmark',
        ...toolFlags(port),
        ...load,
      ]).ended;
      expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
      expect(stdout.match(/^"[A-Z_]+/gm).join('')).toBe(
        '"PING_INLINE"PING_MBULK"SET"GET"INCR"MSET',
      );
      expect(await ask(port, 'GET counter:__rand_int__')).toBe('$4\r\n1600\r\n');
    });

    test('ioredis', async () => {
      const client = new Redis(await start(), '127.0.0.1', {
        protocol,
        db: 3,
        connectionName: 'io',
      });
      onTestFinished(() => client.disconnect());
      const large = Buffer.alloc(3_000_000, everyByte);
      expect(await client.set(everyByte, large, 'EX', 100)).toBe('OK');
      expect(large.equals(await client.getBuffer(everyByte))).toBe(true);
      expect(await client.ttl(everyByte)).toBeGreaterThan(50);

      const counts = await client.pipeline(oneTo(1000).map(() => ['incr', 'n'])).exec();
      expect(counts).toEqual(oneTo(1000).map((count) => [null, count]));
      expect(await client.mget('n', 'none')).toEqual(['1000', null]);
      await expect(client.incr(everyByte)).rejects.toThrow('ERR value is not an integer');
      expect(await client.client('GETNAME')).toBe('io');
      expect(await client.info('keyspace')).toContain('db3:keys=2,expires=1');
      expect(await client.quit()).toBe('OK');
    });

    test('node-redis', async () => {
      const socket = { host: '127.0.0.1', port: await start(), reconnectStrategy: false };
      const client = await createClient({ socket, RESP: protocol, name: 'node' }).connect();
      try {
        await client.mSet({ a: 'é', b: '2' });
        expect(await client.mGet(['a', 'none', 'b'])).toEqual(['é', null, '2']);
        expect(await Promise.all(oneTo(1000).map(() => client.incr('n')))).toEqual(oneTo(1000));

        const keys = [];
        for await (const batch of client.scanIterator()) keys.push(...batch);
        expect(keys.sort()).toEqual(['a', 'b', 'n']);
        expect(await client.configGet('hz')).toEqual({ hz: '10' });
        expect(await client.hello()).toMatchObject({ proto: protocol });
        expect(await client.clientGetName()).toBe('node');
      } finally {
        client.destroy();
      }
    });
  },
);
