import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Redis } from 'ioredis';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../../../packages/server/test/eventually.ts';
import { makeCertificates } from '../../../../packages/server/test/tls/certificates.ts';
import { ask, binary, freePort, launch, temporaryDirectory } from '../running-binary.ts';
import { env, runtimes } from './installed.ts';

const cli = fileURLToPath(new URL('../../bin/tiny-redis-cli.cjs', import.meta.url));
const host = '127.0.0.1';
const file = makeCertificates();
afterAll(() => rmSync(file(), { recursive: true }));
const tlsFiles = [
  ...['--tls-cert-file', file('server.crt'), '--tls-key-file', file('server.key')],
  ...['--tls-ca-cert-file', file('ca.crt')],
];

function clientOf(port) {
  const client = new Redis({ host, port, retryStrategy: null }).on('error', () => {});
  onTestFinished(() => client.disconnect());
  return client;
}

async function serve(run, flags = [], cwd = temporaryDirectory()) {
  const port = await freePort();
  const address = ['--bind', host, '--port', String(port)];
  const server = launch([...run, binary, ...address, ...flags], { cwd, env });
  await server.ready();
  return { ...server, port, cwd, client: clientOf(port) };
}

describe.for(runtimes)('on $name', ({ name, run, absent }) => {
  const it = test.skipIf(absent || process.platform === 'win32');
  const runCli = (...args) => launch([...run, cli, ...args], { env }).ended;

  describe.for([
    ['its own choice of backend', []],
    ['the node backend', ['--backend', 'node']],
  ])('with %s', ([, backend]) => {
    it('a signal saves, and the log and its rewrite load again', async () => {
      const flags = [...backend, '--appendonly', 'yes', '--unixsocket', 'redis.sock'];
      const { client, child, ended, cwd } = await serve(run, flags);
      const large = Buffer.alloc(8_000_000, 'large value');
      await client.set('large', large);
      await client.bgrewriteaof();
      await eventually(async () => (await client.info()).includes('aof_rewrite_in_progress:0'));
      child.kill('SIGHUP');
      for (const policy of ['always', 'no', 'everysec']) {
        await client.config('SET', 'appendfsync', policy);
        await client.rpush('policies', policy);
      }
      expect(await client.call('WAITAOF', 1, 0, 0)).toEqual([1, 0]);
      expect(await ask(join(cwd, 'redis.sock'), 'LLEN policies')).toBe(':3\r\n');
      expect(await client.info()).toMatch(/used_memory_rss:[1-9].*used_cpu_user:\d/s);
      child.kill('SIGTERM');
      expect(await ended).toMatchObject({ status: 0, stderr: '' });
      expect(['dump.rdb', 'redis.sock'].filter((n) => existsSync(join(cwd, n)))).toEqual([
        'dump.rdb',
      ]);

      const again = await serve(run, flags, cwd);
      expect((await again.client.getBuffer('large')).equals(large)).toBe(true);
      expect(await again.client.llen('policies')).toBe(3);
      again.child.kill('SIGINT');
      expect((await again.ended).status).toBe(0);
    });

    it('replication, MIGRATE and the CLI reach a host name, with TLS and without', async () => {
      const tlsPort = String(await freePort());
      const primary = await serve(run, [...backend, ...tlsFiles, '--tls-port', tlsPort]);
      const replica = await serve(run, [...backend, ...tlsFiles]);
      await primary.client.config('SET', 'repl-diskless-sync-delay', 0);
      await primary.client.set('moved', 'here');
      await primary.client.migrate('localhost', replica.port, 'moved', 0, 5000);
      expect(await replica.client.get('moved')).toBe('here');

      for (const [tls, port] of Object.entries({ no: primary.port, yes: tlsPort })) {
        await replica.client.replicaof('NO', 'ONE');
        await replica.client.config('SET', 'tls-replication', tls);
        await primary.client.set('synced', tls.repeat(500_000));
        await replica.client.replicaof('localhost', port);
        await eventually(
          async () => (await replica.client.get('synced'))?.startsWith(tls) ?? false,
        );
        await primary.client.set('streamed', tls);
        await eventually(async () => (await replica.client.get('streamed')) === tls);
      }

      const secure = ['-h', 'localhost', '-p', tlsPort, '--tls', '--cacert', file('ca.crt')];
      const as = (who) => [...secure, '--cert', file(`${who}.crt`), '--key', file(`${who}.key`)];
      expect(await runCli(...as('client'), 'PING')).toMatchObject({ status: 0, stdout: 'PONG\n' });
      expect(await runCli(...as('stranger'), 'PING')).toMatchObject({ status: 1, stdout: '' });
      await expect(
        primary.client.config('SET', 'tls-ciphersuites', 'TLS_AES_128_GCM_SHA256'),
      ).rejects.toThrow('tls-ciphersuites is not supported');
    });
  });

  it('SCRIPT KILL ends a script', async () => {
    const { client, port } = await serve(run, ['--busy-reply-threshold', '10']);
    const script = client.eval('while true do end', 0).catch((error) => error.message);
    await eventually(async () => (await ask(port, 'SCRIPT KILL')).startsWith('+OK'));
    expect(await script).toContain('killed');
  });

  it('a daemon outlives its starter, or says why it cannot start', async () => {
    const [cwd, port] = [temporaryDirectory(), await freePort()];
    const flags = [
      '--bind',
      host,
      '--port',
      String(port),
      '--daemonize',
      'yes',
      '--pidfile',
      'pid',
    ];
    const start = () => launch([...run, binary, ...flags], { cwd, env }).ended;
    expect(await start()).toMatchObject({ status: 0, stderr: '' });
    const pid = Number(readFileSync(join(cwd, 'pid'), 'utf8'));
    onTestFinished(() => void (existsSync(join(cwd, 'pid')) && process.kill(pid, 'SIGKILL')));
    expect(await start()).toMatchObject({ status: 1, stderr: expect.stringMatching(/in use/) });
    expect(await ask(port, 'PING')).toBe('+PONG\r\n');
    process.kill(pid, 'SIGTERM');
    await eventually(() => !existsSync(join(cwd, 'pid')));
  });

  test.runIf(name === 'deno' && !absent && process.platform !== 'win32')(
    'reading and the network are enough to serve',
    async () => {
      const deno = ['deno', 'run', '--no-lock', '--no-prompt', '-R', `--allow-net=${host}`];
      const { client } = await serve(deno, tlsFiles);
      expect(await client.info('everything')).toContain('multiplexing_api:node');
      expect(await client.call('MEMORY', 'STATS')).toContain('keys.count');
      expect(await client.eval('return 1', 0)).toBe(1);
      await expect(client.save()).rejects.toThrow('--allow-write');
      const elsewhere = ['SET', 'bind', '127.0.0.2'];
      await expect(client.config(...elsewhere)).rejects.toThrow('CONFIG SET failed');
      const secureOnly = ['port', 0, 'tls-port', await freePort()];
      await expect(client.config(...elsewhere, ...secureOnly)).rejects.toThrow('CONFIG SET failed');
      expect(await client.ping()).toBe('PONG');
    },
  );
});
