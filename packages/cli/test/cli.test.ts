import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createServer } from 'node:tls';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../server/test/eventually.ts';
import { startOurServer } from '../../server/test/our-server.ts';
import { socketIn } from '../../server/test/temporary-files.ts';
import type { TestServer } from '../../server/test/test-server.ts';
import { makeCertificates } from '../../server/test/tls/certificates.ts';
import { parseOptions } from '../src/options.ts';
import { textOf } from '../src/reply.ts';
import { Session } from '../src/session.ts';
import { runCli } from './run-cli.ts';

const dir = mkdtempSync(join(tmpdir(), 'cli-'));
const socket = socketIn(dir);
let server: TestServer;
beforeAll(async () => {
  server = await startOurServer({ unixsocket: socket });
});
afterAll(() => server.stop().then(() => rmSync(dir, { recursive: true })));

const cli = (line: string, setting?: Parameters<typeof runCli>[1]) =>
  runCli(['-p', server.port, ...(line.match(/\S+/g) ?? [])], setting);
const printed = (stdout: unknown) => ({ code: 0, stdout, stderr: '' });

test('logs in by flag, URL, environment and standard input', async () => {
  await cli('ACL SETUSER ada on >p@ss +@all');
  const ada = printed('ada\n');
  expect(await cli('--user ada --pass p@ss --no-auth-warning ACL WHOAMI')).toEqual(ada);
  expect(await cli('--user ada ACL WHOAMI', { env: { REDISCLI_AUTH: 'p@ss' } })).toEqual(ada);
  expect(await cli('--user ada --askpass', { input: 'p@ss\r\nACL WHOAMI\n' })).toEqual(ada);
  expect(await cli(`-u redis://ada:p%40ss@127.0.0.1:${server.port}/3 CLIENT INFO`)).toMatchObject({
    stdout: expect.stringMatching(/db=3.*user=ada/),
    stderr: expect.stringMatching(/^Warning/),
  });
});

test.each(['--user nobody -a wrong', '-n 99'])('runs nothing after %s fails', async (flags) => {
  expect(await cli(`${flags} SET stray 1`)).toMatchObject({ code: 1, stdout: '' });
  expect(await cli('EXISTS stray')).toEqual(printed('0\n'));
});

test('-e stops standard input at its first error', async () => {
  expect(await cli('-e', { input: 'PING\nGET\nPING\n' })).toEqual({
    code: 1,
    stdout: 'PONG\n',
    stderr: "ERR wrong number of arguments for 'get' command\n",
  });
});

test('reconnects between commands, but not within a transaction', async () => {
  const kill = 'CLIENT KILL USER brief SKIPME no\n';
  await cli('ACL SETUSER brief on nopass +@all ~*');
  const run = (input: string) =>
    cli('--user brief -i 0.3', { input, env: { REDISCLI_AUTH: 'any' } });
  expect(await run(`2 ${kill}`)).toEqual(printed('1\n1\n'));
  expect(await run(`WATCH a\n2 ${kill}`)).toMatchObject({ code: 1, stdout: 'OK\n1\n' });
});

test('leaves no connection once its reader has gone', async () => {
  const input = 'CLIENT SETNAME reader\n'.repeat(100);
  expect(await cli('', { input, until: /OK/ })).toEqual(printed('OK\n'));
  await cli('-r 20 PING');
  await eventually(async () => expect((await cli('CLIENT LIST')).stdout).not.toContain('=reader'));
});

test('connects to a Unix socket or a named pipe, or says why not', async () => {
  expect(await cli(`-s ${socket} PING`)).toEqual(printed('PONG\n'));
  expect((await cli(`-s ${socket}x PING`)).stderr).toBe(
    `Could not connect to Redis at ${socket}x: No such file or directory\n`,
  );
});

test('checks the server over TLS', async () => {
  const file = makeCertificates();
  const [ca, cert, key] = ['ca.crt', 'server.crt', 'server.key'].map((n) => readFileSync(file(n)));
  const mock = createServer({ ca, cert, key, requestCert: true }, (peer) =>
    peer.on('error', () => {}).on('data', () => peer.write('+PONG\r\n')),
  );
  await new Promise<void>((resolve) => mock.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void mock.close(() => rmSync(file(), { recursive: true })));
  const { port } = mock.address() as { port: number };
  const identity = ['--cert', file('client.crt'), '--key', file('client.key')];
  const code = async (...flags: string[]) =>
    (await runCli(['-p', port, '--tls', ...identity, ...flags, 'PING'])).code;
  expect(await code('--cacert', file('ca.crt'))).toBe(0);
  expect(await code('--cacert', file('ca.crt'), '--sni', 'server')).toBe(0);
  expect(await code('--cacert', file('ca.crt'), '--sni', 'other')).toBe(1);
  expect(await code('--cacert', file('stranger.crt'))).toBe(1);
  expect(await code()).toBe(1);
  expect(await code('--insecure')).toBe(0);
});

test.each(['--nope', '-n x', '-p 70000', '-i -1', '-u http://a', '-r', '--scan x', '--eval /'])(
  '%s gets one line',
  async (flags) => {
    const stderr = expect.stringMatching(/^.+\n$/);
    expect(await cli(flags)).toEqual({ code: 1, stdout: '', stderr });
  },
);

test.each(['-2', '-3'])('SUBSCRIBE prints messages until its reader goes (%s)', async (flag) => {
  const onOutput = (text: string) => text.endsWith('b\n2\n') && void cli('PUBLISH b hi');
  expect(await cli(`${flag} SUBSCRIBE a b`, { until: /hi/, onOutput })).toEqual(
    printed('subscribe\na\n1\nsubscribe\nb\n2\nmessage\nb\nhi\n'),
  );
});

test('MONITOR prints commands', async () => {
  const onOutput = (text: string) => text === 'OK\n' && void cli('ECHO hi');
  const { stdout } = await cli('MONITOR', { until: /hi/, onOutput });
  expect(stdout).toMatch(/^OK\n[\d.]+ \[0 .*\] "ECHO" "hi"\n$/);
});

test('--stat and --latency print figures', async () => {
  const { stdout } = await cli('--stat -i 0.01', { until: /\(\+1\)/ });
  expect(stdout).toMatch(/^-.*\nkeys .*\n\d+ +[\d.]+[BKM] +\d+ +0 +\d+ \(\+0\) +\d+ +\n/);
  expect((await cli('--latency -i 0.03')).stdout).toMatch(/^\d+ \d+ \d+\.\d\d \d+\n$/);
});

test.each(['utf8', 'utf16le'] as const)('reads commands saved on Windows as %s', async (form) => {
  const input = Buffer.from('\uFEFFECHO é\r\n\r\nPING', form);
  expect(await cli('--no-raw', { input })).toEqual(printed('"\\xc3\\xa9"\nPONG\n'));
});

test('a session comes back with its database, protocol and subscriptions', async () => {
  const session = new Session(parseOptions(['-p', `${server.port}`]));
  onTestFinished(() => session.close());
  await session.connect();
  for (const line of ['HELLO 3', 'MULTI', 'SELECT 5', 'EXEC', 'SUBSCRIBE x y', 'MULTI']) {
    await session.send(line.split(' '));
  }
  expect(session).toMatchObject({ db: 5, inTransaction: true, subscribed: true });
  await cli('CLIENT KILL TYPE pubsub');
  await eventually(() => !session.connected);
  await session.connect();
  expect(textOf(await session.send(['CLIENT', 'INFO']))).toMatch(/db=5 sub=2.*multi=-1.*resp=3/);
  await session.send(['UNSUBSCRIBE']);
  expect(session).toMatchObject({ inTransaction: false, subscribed: false });
});
