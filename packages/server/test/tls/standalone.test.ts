import { readFileSync, rmSync } from 'node:fs';
import { Redis } from 'ioredis';
import { afterAll, describe, expect, onTestFinished, test } from 'vitest';
import {
  binary,
  freePort,
  launch,
  temporaryDirectory,
} from '../../../../apps/server/test/running-binary.ts';
import { env, runtimes } from '../../../../apps/server/test/runtimes/installed.ts';
import { eventually } from '../eventually.ts';
import { makeCertificates } from './certificates.ts';

const host = '127.0.0.1';
const file = makeCertificates();
afterAll(() => rmSync(file(), { recursive: true }));

const tls = {
  ca: readFileSync(file('ca.crt')),
  cert: readFileSync(file('client.crt')),
  key: readFileSync(file('client.key')),
  checkServerIdentity: () => undefined,
};

/** A server that speaks only TLS. */
async function serve(run, directives = {}) {
  const port = await freePort();
  const flags = Object.entries({
    ...{ bind: host, port: 0, 'tls-port': port, save: '', dir: temporaryDirectory() },
    ...{ 'tls-cert-file': file('server.crt'), 'tls-key-file': file('server.key') },
    ...{ 'tls-ca-cert-file': file('ca.crt'), ...directives },
  }).flatMap(([name, value]) => [`--${name}`, String(value)]);
  const server = launch([...run, binary, ...flags], { env });
  await server.ready();
  function connect() {
    const manner = { retryStrategy: null, enableReadyCheck: false, disableClientInfo: true };
    const client = new Redis({ host, port, tls, protocol: 2, ...manner }).on('error', () => {});
    onTestFinished(() => client.disconnect());
    return (...words) => client.call(...words).catch((error) => error.message);
  }
  return { port, ended: server.ended, connect, call: connect() };
}

const thisNode = { name: 'this Node', run: [process.execPath], absent: false };

describe.for([thisNode, ...runtimes])('on $name', ({ run, absent }) => {
  const it = test.skipIf(absent);

  it('old and new TLS clients are heard during a script', async () => {
    const limits = { 'busy-reply-threshold': 10, 'unattended-script-limit': 1 };
    const { call, connect, ended } = await serve(run, limits);
    const runner = connect();
    const busy = () => eventually(async () => (await call('PING')).startsWith('BUSY'));

    const script = runner('EVAL', 'while true do end', 0);
    await busy();
    expect(await connect()('SCRIPT', 'KILL')).toBe('OK');
    expect(await script).toMatch(/^ERR Script killed by user/);

    const code = "#!lua name=l\nredis.register_function('spin', function() while true do end end)";
    await call('FUNCTION', 'LOAD', code);
    const spin = runner('FCALL', 'spin', 0);
    await busy();
    expect(await call('FUNCTION', 'KILL')).toBe('OK');
    expect(await spin).toMatch(/^ERR Script killed by user/);

    void runner('EVAL', "redis.call('SET', 'k', 1) while true do end", 0);
    await busy();
    expect(await call('SCRIPT', 'KILL')).toMatch(/^UNKILLABLE/);
    void call('SHUTDOWN', 'NOSAVE');
    expect(await ended).toMatchObject({ status: 0, stderr: '' });
  });

  it('MIGRATE uses TLS, in a transaction too, and trusts only its authorities', async () => {
    const [source, target] = await Promise.all([serve(run, { 'tls-cluster': 'yes' }), serve(run)]);
    const migrate = (key) => source.call('MIGRATE', host, target.port, key, 0, 10_000);
    const large = 'x'.repeat(2_000_000);
    await source.call('CONFIG', 'SET', 'rdbcompression', 'no');
    await source.call('MSET', 'large', large, 'small', 1, 'kept', 2);
    expect(await migrate('large')).toBe('OK');
    expect((await target.call('GET', 'large')) === large).toBe(true);

    await target.call('CLIENT', 'KILL', 'TYPE', 'normal');
    await source.call('MULTI');
    await migrate('small');
    expect(await source.call('EXEC')).toEqual(['OK']);
    expect(await target.call('GET', 'small')).toBe('1');

    await source.call('CONFIG', 'SET', 'tls-ca-cert-file', file('stranger.crt'));
    await target.call('CLIENT', 'KILL', 'TYPE', 'normal');
    expect(await migrate('kept')).toMatch(/^IOERR/);
    expect(await source.call('KEYS', '*')).toEqual(['kept']);
  });
});
