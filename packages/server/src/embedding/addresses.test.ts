import { readFileSync, rmSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { embed } from '../../test/embedded.ts';
import { makeCertificates } from '../../test/tls/certificates.ts';

test('a plain server has a host, and neither a password nor TLS', async () => {
  const server = await embed({ tlsPort: 0 });
  expect(server).toMatchObject({
    host: '127.0.0.1',
    urlWithPassword: server.url,
    tlsPort: undefined,
    tlsUrl: undefined,
    http: undefined,
  });
});

test.each([
  { requirepass: 'p@ss: /?#%é' },
  { requirepass: 'hidden', user: ['default on >declared ~* +@all'] },
])('urlWithPassword logs in under %j', async (options) => {
  const { url, urlWithPassword, port, ioredis } = await embed(options);
  expect(url).toBe(`redis://127.0.0.1:${port}`);
  expect(await ioredis(urlWithPassword).set('a', 1)).toBe('OK');
});

test('a free TLS port is served, and outlasts a reset and a restart', async () => {
  const file = makeCertificates();
  onTestFinished(() => rmSync(file(), { recursive: true }));
  const server = await embed({
    tlsPort: 'auto',
    tlsCertFile: file('server.crt'),
    tlsKeyFile: file('server.key'),
    tlsAuthClients: 'no',
  });
  expect(server.tlsUrl).toBe(`rediss://127.0.0.1:${server.tlsPort}`);
  const tls = { ca: readFileSync(file('ca.crt')), checkServerIdentity: () => undefined };
  expect(await server.ioredis(server.tlsUrl, { tls }).incr('n')).toBe(1);
  server.reset();
  await server.restart();
  expect(await server.ioredis(server.tlsUrl, { tls }).incr('n')).toBe(1);
  expect(server.call('CONFIG', 'GET', 'tls-port')[1]).toBe(String(server.tlsPort));
  await expect(embed({ tlsPort: 'auto' })).rejects.toThrow('tls-cert-file');
});

test('HTTP keeps its URL and token through a restart, and is recorded on the followed clock', async () => {
  const server = await embed({ http: true });
  const { url, token } = server.http;
  const headers = { authorization: `Bearer ${token}`, connection: 'close' };
  const send = async (path) => (await fetch(`${url}/${path}`, { headers })).json();
  let now = 5000;
  server.clock.follow(() => now);
  const recorder = server.record();
  expect(await send('set/a/1/ex/60')).toEqual({ result: 'OK' });
  await server.restart();
  now += 1000;
  expect(await send('ttl/a')).toEqual({ result: 59 });
  expect((await recorder.waitFor('ttl a')).reply).toBe(59);
  await expect(embed({ http: 8080 })).rejects.toThrow("'http' must be");
});
