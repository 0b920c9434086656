import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readFileSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { promisify } from 'node:util';
import { Redis } from 'ioredis';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { freePort, temporaryDirectory } from '../../../../apps/server/test/running-binary.ts';
import { createCore } from '../../src/core/core.ts';
import { dial } from '../../src/core/dial.ts';
import { Attached } from '../../src/core/feature.ts';
import { tls as tlsFeature } from '../../src/features/index.ts';
import { redis } from '../../src/redis.ts';
import { eventually } from '../eventually.ts';
import { findRealRedis } from '../real-redis.ts';
import { makeCertificates } from './certificates.ts';

const host = '127.0.0.1';
const file = makeCertificates();
afterAll(() => rmSync(file(), { recursive: true }));

const files = {
  tlsCertFile: file('server.crt'),
  tlsKeyFile: file('server.key'),
  tlsCaCertFile: file('ca.crt'),
};
const anonymous = { ca: readFileSync(file('ca.crt')), checkServerIdentity: () => undefined };
const as = (name) => ({
  ...anonymous,
  cert: readFileSync(file(`${name}.crt`)),
  key: readFileSync(file(`${name}.key`)),
});

async function serve(settings = {}) {
  const tlsPort = await freePort();
  const dir = temporaryDirectory();
  const config = redis.configure({ dir, save: [], bind: [host], tlsPort, ...files, ...settings });
  const logged = [];
  const server = await redis.start({ config, anyPort: true, log: (line) => logged.push(line) });
  onTestFinished(() => server.close());
  const open = (options) => {
    const redis = new Redis({ host, retryStrategy: null, ...options }).on('error', () => {});
    onTestFinished(() => redis.disconnect());
    return redis;
  };
  const secure = () => open({ port: tlsPort, tls: as('client') });
  return { tlsPort, port: server.port, dir, logged, secure, plain: open({ port: server.port }) };
}

/** The terms of a connection that PING was answered on, or undefined if it was refused. */
function ping(port, options) {
  return new Promise((resolve) => {
    const socket = connectTls({ host, port, ...options }, () => socket.write('PING\r\n'));
    socket.on('error', () => {}).on('close', () => resolve(undefined));
    socket.on('data', () => {
      const name = socket.getPeerCertificate().subject.CN;
      resolve({ name, version: socket.getProtocol(), cipher: socket.getCipher().name });
      socket.destroy();
    });
  });
}

test('TLS and plain clients share one server', async () => {
  const { plain, secure, port, tlsPort } = await serve();
  const client = secure();
  const large = 'x'.repeat(3_000_000);
  await client.set('large', large);
  expect((await client.get('large')) === large).toBe(true);
  for (const [waiter, pusher] of [
    [client, plain],
    [plain, client],
  ]) {
    const popped = waiter.blpop('jobs', 0);
    await eventually(async () => (await pusher.info()).includes('blocked_clients:1'));
    await pusher.rpush('jobs', 'a');
    expect(await popped).toEqual(['jobs', 'a']);
  }
  expect(await client.config('GET', 'port')).toEqual(['port', String(port)]);
  const info = await client.info('server');
  expect(info).toContain(`listener0:name=tcp,bind=${host},port=${port}\r\n`);
  expect(info).toContain(`listener2:name=tls,bind=${host},port=${tlsPort}\r\n`);
});

test('a write is in the append-only file when its reply arrives', async () => {
  const { secure, dir } = await serve({ appendonly: true, appendfsync: 'always' });
  await secure().set('key', 'durable');
  const log = readFileSync(`${dir}/appendonlydir/appendonly.aof.1.incr.aof`, 'latin1');
  expect(log).toContain('durable');
});

test.skipIf(!findRealRedis())('redis-cli --tls is served', async () => {
  const { tlsPort } = await serve({ tlsKeyFile: file('locked.key'), tlsKeyFilePass: 'sesame' });
  const { stdout } = await promisify(execFile)('redis-cli', [
    ...['--tls', '-h', host, '-p', String(tlsPort), '--cacert', file('ca.crt')],
    ...['--cert', file('client.crt'), '--key', file('client.key'), 'PING'],
  ]);
  expect(stdout).toBe('PONG\n');
});

test.each([
  [{ tlsAuthClients: 'yes' }, [true, false, false]],
  [{ tlsCaCertFile: '', tlsCaCertDir: file('trusted') }, [true, false, false]],
  [{ tlsAuthClients: 'optional' }, [true, true, false]],
  [{ tlsAuthClients: 'no', tlsCaCertFile: '' }, [true, true, true]],
])('who is let in, case %#', async (settings, expected) => {
  const { tlsPort } = await serve(settings);
  for (const maxVersion of ['TLSv1.2', 'TLSv1.3']) {
    const peers = [as('client'), anonymous, as('stranger')];
    const answers = await Promise.all(peers.map((peer) => ping(tlsPort, { ...peer, maxVersion })));
    expect(answers.map(Boolean)).toEqual(expected);
  }
});

test('CONFIG SET changes certificates and terms, all or nothing', async () => {
  const { secure, tlsPort } = await serve();
  const client = secure();
  const set = (...pairs) => client.config('SET', ...pairs);
  const terms = () => ping(tlsPort, as('client'));
  await expect(set('tls-cert-file', file('renewed.crt'))).rejects.toThrow('It is not the key of');
  expect(await terms()).toMatchObject({ name: 'server', version: 'TLSv1.3' });
  await set('tls-cert-file', file('renewed.crt'), 'tls-key-file', file('renewed.key'));
  await set('tls-ciphersuites', 'TLS_AES_128_GCM_SHA256');
  expect(await terms()).toMatchObject({ name: 'renewed', cipher: 'TLS_AES_128_GCM_SHA256' });
  const cipher = 'ECDHE-ECDSA-AES256-GCM-SHA384';
  await set('tls-protocols', 'TLSv1.2', 'tls-ciphers', cipher);
  expect(await terms()).toMatchObject({ version: 'TLSv1.2', cipher });
});

test('setting the same path again reads the renewed file', async () => {
  const [tlsCertFile, tlsKeyFile] = [file('rotated.crt'), file('rotated.key')];
  const install = (name) => {
    copyFileSync(file(`${name}.crt`), tlsCertFile);
    copyFileSync(file(`${name}.key`), tlsKeyFile);
  };
  install('server');
  const { secure, tlsPort } = await serve({ tlsCertFile, tlsKeyFile });
  install('renewed');
  await secure().config('SET', 'tls-cert-file', tlsCertFile);
  expect(await ping(tlsPort, as('client'))).toMatchObject({ name: 'renewed' });
});

test.each([
  [{ tlsCertFile: '' }, /^TLS needs tls-cert-file$/],
  [{ tlsCertFile: file('none') }, /^Could not load tls-cert-file ".*": No such file or directory$/],
  [{ tlsKeyFile: file() }, /tls-key-file .*Not a regular file$/],
  [{ tlsKeyFile: file('locked.key') }, /passphrase is missing or wrong$/],
  [{ tlsCaCertFile: file('ca.key') }, /tls-ca-cert-file .*no PEM certificate$/],
  [{ tlsCaCertFile: '' }, /^TLS needs tls-ca-cert-file or tls-ca-cert-dir/],
  [{ tlsDhParamsFile: file('ca.crt') }, /no PEM DH parameters$/],
  [{ tlsCiphers: 'nonsense' }, /names no cipher/],
])('a bad setting stops the start, case %#', async (settings, message) => {
  await expect(serve(settings)).rejects.toThrow(message);
});

test('a handshake holds a place under maxclients until its time is up', async () => {
  const { plain, tlsPort } = await serve({ maxclients: 2 });
  await plain.ping();
  const silent = connect(tlsPort, host).resume();
  await once(silent, 'connect');
  expect(await ping(tlsPort, as('client'))).toBeUndefined();
  expect(await plain.info('stats')).toContain('rejected_connections:1\r\n');
  await once(silent, 'close');
  expect(await ping(tlsPort, as('client'))).toBeDefined();
});

test.skipIf(process.platform === 'win32')("maxclients fits select's set", async () => {
  const { plain, logged } = await serve({ backend: 'select' });
  expect(logged.join()).toContain('maxclients has been reduced from 10000 to 960');
  await expect(plain.config('SET', 'maxclients', 961)).rejects.toThrow('try with 960');
  expect(await plain.config('GET', 'maxclients')).toEqual(['maxclients', '960']);
});

function dialling(settings = {}) {
  const config = redis.configure({ ...files, tlsReplication: true, save: [], ...settings });
  const core = createCore(config, () => {});
  const features = new Attached(core, redis.features);
  features.prepare();
  core.turn.start(0, (error) => expect.unreachable(String(error)));
  onTestFinished(() => {
    core.turn.closeNetworks();
    core.lifecycle.stop();
  });
  const via = features.of(tlsFeature);
  return {
    ...core,
    dial: ({ tls, ...options }) => dial(core, { ...options, via: tls ? via : undefined }),
  };
}

test.each([false, true])('a dialled socket can become a client (tls: %s)', async (tls) => {
  const { port, tlsPort, plain } = await serve();
  const core = dialling();
  const { network, fd } = await core.dial({ host, port: tls ? tlsPort : port, tls });
  // The reply, an array of bulk strings, is a request to the server that adopts the socket.
  await plain.rpush('request', 'CLIENT', 'SETNAME', 'adopted');
  network.sockets.write(fd, Buffer.from('LRANGE request 0 -1\r\n'));
  const { client } = network.adopt(fd);
  await eventually(() => client.name === 'adopted');
});

test('dialling fails on a stranger, a timeout or a cancellation', async () => {
  const { tlsPort } = await serve();
  const { dial } = dialling({ tlsCaCertFile: file('stranger.crt') });
  await expect(dial({ host, port: tlsPort, tls: true })).rejects.toThrow(/certificate/);
  const mute = createServer((socket) => socket.resume()).listen(0, host);
  onTestFinished(() => void mute.close());
  await once(mute, 'listening');
  const target = { host, port: mute.address().port, tls: true };
  await expect(dial({ ...target, timeoutMs: 30 })).rejects.toThrow('timed out');
  const controller = new AbortController();
  mute.once('connection', () => controller.abort(new Error('no longer wanted')));
  await expect(dial({ ...target, signal: controller.signal })).rejects.toThrow('no longer wanted');
});

test('CONFIG SET turns TLS on and off, and can trade the two ports', async () => {
  const { plain, port, tlsPort, secure } = await serve({ tlsPort: 0, tlsKeyFile: '' });
  await expect(plain.config('SET', 'tls-port', tlsPort)).rejects.toThrow("argument 'tls-port'");
  await plain.config('SET', 'tls-port', tlsPort, 'tls-key-file', files.tlsKeyFile);
  const client = secure();
  await expect(client.config('SET', 'tls-port', port)).rejects.toThrow(
    "'tls-port') - Unable to listen on this port.",
  );

  await client.config('SET', 'port', tlsPort, 'tls-port', port);
  expect(await ping(port, as('client'))).toMatchObject({ name: 'server' });
  expect(await client.info('server')).toContain(`name=tcp,bind=${host},port=${tlsPort}`);

  await client.config('SET', 'tls-port', 0);
  expect(await ping(port, as('client'))).toBeUndefined();
  expect(await client.ping()).toBe('PONG');
});

test('MIGRATE uses TLS between servers of one thread, but cannot wait in a transaction', async () => {
  const [{ plain }, target] = [await serve({ tlsPort: 0, tlsCluster: true }), await serve()];
  await plain.mset('moved', 1, 'kept', 2);
  expect(await plain.migrate(host, target.tlsPort, 'moved', 0, 5000)).toBe('OK');
  expect(await target.plain.get('moved')).toBe('1');
  const [[refusal]] = await plain.multi().migrate(host, target.tlsPort, 'kept', 0, 5000).exec();
  expect(refusal.message).toContain('needs a numeric address and a standalone server');
  expect(await plain.keys('*')).toEqual(['kept']);
});
