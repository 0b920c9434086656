import { once } from 'node:events';
import { cpSync, existsSync, realpathSync, statSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, test, vi } from 'vitest';
import { socketIn } from '../../../packages/server/test/temporary-files.ts';
import { version } from '../package.json';
import { backends } from './backends.ts';
import {
  ask,
  binary,
  freePort,
  launch,
  launchBinary,
  serve,
  temporaryDirectory,
} from './running-binary.ts';

async function expectRefusal({ ended }, reason) {
  const { status, stderr } = await ended;
  expect(stderr).toMatch(/^tiny-redis-server: .+\n$/);
  expect(stderr).toMatch(reason);
  expect(status).toBe(1);
}

test.each(['--version', '-v'])('%s prints the version', async (flag) => {
  const stdout = `tiny-redis-server ${version}\n`;
  expect(await launchBinary(flag).ended).toEqual({ status: 0, stdout, stderr: '' });
});

test('--help is one screen of real flags, whatever else is given', async () => {
  const help = async (...flags) => {
    const { status, stdout } = await launchBinary(...flags).ended;
    expect(status).toBe(0);
    return stdout;
  };
  const [short, all] = [await help('--nonsense', '--help'), await help('--help', 'all')];
  expect(short).toMatch(/^Usage: tiny-redis-server.{0,56}\n(.{0,80}\n){1,22}$/);
  expect(all).toContain('--maxclients <n>');
  for (const flag of short.match(/^ {2}--(?!help)\S+ /gm)) {
    expect(all.slice(short.length)).toContain(flag);
  }
  expect(await help('-h', '--MaxClients')).toMatch(/^ {2}--maxclients <n>(.*\n){3}$/);
  expect(await help('run', '--help')).toMatch(/^Usage: tiny-redis-server run/);
  expect(await help('--help', 'run')).toMatch(/^Usage: tiny-redis-server run/);
});

test.each([
  [[], 'Data is saved in DIR/dump.rdb'],
  [['--save', ''], 'Data is not saved, unless SAVE or BGSAVE writes DIR/dump.rdb'],
  [['--save', '', '--appendonly', 'yes'], 'Data is saved in DIR/appendonlydir'],
])('with %j the start-up lines say the URL and "%s"', async (flags, line) => {
  const dir = realpathSync(temporaryDirectory());
  const { port, output } = await serve('--dir', dir, '--requirepass', 'hunter2', ...flags);
  const expected = line.replace(/DIR\/(.*)/, (_, name) => join(dir, name));
  await vi.waitFor(() => expect(output.stdout).toContain(`${expected}\n`));
  expect(output.stdout).toContain(`Connect to redis://127.0.0.1:${port}\n`);
  expect(output.stdout).not.toContain('hunter2');
});

test('flags become the settings that CONFIG GET shows', async () => {
  const dir = realpathSync(temporaryDirectory());
  const { port } = await serve('--HZ', '25', '--save', '', '--dir', dir, '--databases=2');
  expect(await ask(port, 'CONFIG GET hz')).toBe('*2\r\n$2\r\nhz\r\n$2\r\n25\r\n');
  expect(await ask(port, 'CONFIG GET dir')).toContain(dir);
  expect(await ask(port, 'SELECT 2')).toBe('-ERR DB index is out of range\r\n');
});

test.each([
  [['--prot', '1'], 'The nearest valid flag is --port'],
  [['--help', 'prot'], 'The nearest valid flag is --port'],
  [['--port', 'abc'], "Invalid value 'abc' for --port"],
  [['--port', '0', '--dir', 'no/such/place'], 'No such file or directory'],
  [['--port', '0', '--save', '60'], 'Invalid save parameters'],
  [['--port', '0', '--dbfilename', '../dump.rdb'], 'just a filename'],
  [['--port', '0'], /listen/i],
  [['--port', '0', '--unixsocket', 'no/such/place.sock'], 'no/such/place.sock'],
])('%j gets one line and status 1', async (flags, reason) => {
  await expectRefusal(launchBinary(...flags), reason);
});

test.skipIf(process.platform === 'win32')('data outlives SIGTERM by default', async () => {
  const dir = temporaryDirectory();
  const first = await serve('--dir', dir);
  await ask(first.port, 'SET a kept');
  first.child.kill('SIGTERM');
  expect(await first.ended).toMatchObject({ status: 0, stderr: '' });
  expect(await ask((await serve('--dir', dir)).port, 'GET a')).toBe('$4\r\nkept\r\n');
});

test('a damaged snapshot gets one line and status 1', async () => {
  const dir = temporaryDirectory();
  writeFileSync(join(dir, 'dump.rdb'), 'REDIS0010');
  const server = launchBinary('--dir', dir, '--port', String(await freePort()));
  await expectRefusal(server, /dump\.rdb at offset \d+/);
});

test('the best backend is chosen by itself', async () => {
  const { port } = await serve();
  expect(await ask(port, 'INFO server')).toContain(`multiplexing_api:${backends[0]}\r\n`);
});

test('with no addons it serves on node and says so, but refuses to be told epoll', async () => {
  const copy = temporaryDirectory();
  for (const folder of ['bin', 'dist']) {
    cpSync(join(binary, '../..', folder), join(copy, folder), { recursive: true });
  }
  const port = await freePort();
  const command = [process.execPath, join(copy, 'bin/tiny-redis-server.cjs'), `--port=${port}`];
  await expectRefusal(launch([...command, '--backend', 'epoll'], { cwd: copy }), 'epoll');

  const server = launch(command, { cwd: copy });
  await server.ready();
  expect(await ask(port, 'INFO server')).toContain('multiplexing_api:node\r\n');
  expect(server.output.stdout).toMatch(/\bnode\b/);
  expect(server.output.stdout).toMatch(/\bepoll\b/);
});

test('a closed log pipe does not stop the server', async () => {
  const port = await freePort();
  const { child, ended } = launchBinary('--port', String(port), '--loglevel', 'debug');
  child.stdout.destroy();
  await vi.waitFor(async () => expect(await ask(port, 'PING')).toBe('+PONG\r\n'), 20_000);
  await ask(port, 'SHUTDOWN');
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
});

describe.each(backends)('on %s', (backend) => {
  test('a busy port gets one line, and its owner keeps serving', async () => {
    const { port } = await serve('--backend', backend);
    const second = launchBinary('--backend', backend, '--port', String(port));
    await expectRefusal(second, new RegExp(`${port}.*in use\\. Stop .* --port ${port + 1}`));
    expect(await ask(port, 'PING')).toBe('+PONG\r\n');
  });

  test('a protocol error closes that client only', async () => {
    const { port } = await serve('--backend', backend);
    const bystander = connect(port, '127.0.0.1');
    await once(bystander, 'connect');
    expect(await ask(port, '*x')).toBe('-ERR Protocol error: invalid multibulk length\r\n');
    bystander.write('PING\r\nQUIT\r\n');
    expect((await bystander.toArray()).join('')).toBe('+PONG\r\n+OK\r\n');
  });

  test('it serves a Unix socket or a named pipe, until SHUTDOWN', async () => {
    const path = socketIn(temporaryDirectory());
    const { ready, ended } = launchBinary(
      '--backend',
      backend,
      '--port',
      '0',
      '--unixsocket',
      path,
    );
    await ready();
    expect(await ask(path, 'PING')).toBe('+PONG\r\n');
    await ask(path, 'SHUTDOWN');
    const stdout = expect.stringContaining('ready to exit');
    expect(await ended).toEqual({ status: 0, stdout, stderr: '' });
  });

  test.skipIf(process.platform === 'win32').each(['SIGTERM', 'SIGINT'])(
    'it outlives SIGHUP, and %s removes the Unix socket and exits with 0',
    async (signal) => {
      const path = join(temporaryDirectory(), 'redis.sock');
      const flags = ['--port', '0', '--unixsocket', path, '--unixsocketperm', '700'];
      const { child, ready, ended } = launchBinary('--backend', backend, ...flags);
      await ready();
      expect(statSync(path).mode & 0o777).toBe(0o700);
      child.kill('SIGHUP');
      expect(await ask(path, 'PING')).toBe('+PONG\r\n');

      child.kill(signal);
      const stdout = expect.stringContaining(signal);
      expect(await ended).toEqual({ status: 0, stdout, stderr: '' });
      expect(existsSync(path)).toBe(false);
    },
  );
});
