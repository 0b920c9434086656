import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { windowsLaunch } from '../src/run/windows.ts';
import { ask, binary, freePort, launch, serve, temporaryDirectory } from './running-binary.ts';
import { env as quiet, runtimes } from './runtimes/installed.ts';

const node = process.execPath;
const cli = join(binary, '../tiny-redis-cli.cjs');
const onWindows = process.platform === 'win32';

/** Says where it and the server are, names each signal that it gets, and ends with its input. */
const LISTENER = `
  for (const name of process.argv.slice(1)) process.on(name, () => console.log(name));
  console.log(JSON.stringify({ pid: process.pid, env: process.env }));
  process.stdin.on('data', () => process.exit(7));
  setInterval(() => {}, 1000);
`;
const listener = (...signals) => [node, '-e', LISTENER, ...signals];
/** The shell stays between `run` and the program, as it does under `npm test`. */
const inShell = (command) => ['/bin/sh', '-c', '"$@"; exit', 'sh', ...command];

const runLine = (flags, command) => [node, binary, 'run', ...flags, '--', ...command];
const run = (flags, command, cwd = temporaryDirectory()) =>
  launch(runLine(flags, command), { cwd });

async function started(running) {
  await eventually(() => expect(running.output.stdout, running.output.stderr).toContain('\n'));
  const { pid, env } = JSON.parse(running.output.stdout);
  const heard = () => running.output.stdout.split('\n').slice(1, -1);
  return { ...running, pid, env, port: Number(env.REDIS_PORT), heard };
}

function isRunning(pid) {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  return /^\s*[^Z\s]/.test(stdout);
}

async function expectNothingLeft({ ended, pid, port }) {
  // Its output closes only when all who share it have gone.
  await ended;
  await eventually(() => !isRunning(pid));
  await expect(ask(port, 'PING')).rejects.toThrow('ECONNREFUSED');
}

test('the command is told of a server that keeps no files, and its exit code is passed on', async () => {
  const cwd = temporaryDirectory();
  writeFileSync(join(cwd, 'dump.rdb'), 'not to be read');
  const { child, ended, env, port } = await started(run([], listener(), cwd));
  expect(env).toMatchObject({ REDIS_URL: `redis://127.0.0.1:${port}`, REDIS_HOST: '127.0.0.1' });
  expect(env.KV_REST_API_URL).toBe(process.env.KV_REST_API_URL);
  expect(await ask(port, 'SET a 1')).toBe('+OK\r\n');
  expect(await ask(port, 'SAVE')).toContain('keeps no files');
  child.stdin.write('\n');
  expect(await ended).toMatchObject({ status: 7, stderr: '' });
  expect(readdirSync(cwd)).toEqual(['dump.rdb']);
  expect(readFileSync(join(cwd, 'dump.rdb'), 'utf8')).toBe('not to be read');
});

test('input, output and flags are the command’s alone, and the log goes to standard error', async () => {
  const echo = 'console.log(process.argv.slice(1).join()); process.stdin.pipe(process.stdout)';
  const { child, ended } = run(['--loglevel', 'notice'], [node, '-e', echo, '--', '--help', '-v']);
  child.stdin.end('typed');
  const stderr = expect.stringContaining('Ready to accept');
  expect(await ended).toEqual({ status: 0, stdout: '--help,-v\ntyped', stderr });
});

test('the URL carries the password, and --dir keeps the data', async () => {
  const cwd = temporaryDirectory();
  const flags = ['--requirepass', 'p@ss/w:rd', '--dir', '.'];
  const count = `process.argv.push('cli', '--no-auth-warning', '-u', process.env.REDIS_URL, 'INCR', 'n');
    require(${JSON.stringify(cli)})`;
  for (const stdout of ['1\n', '2\n']) {
    expect(await run(flags, [node, '-e', count], cwd).ended).toEqual({
      status: 0,
      stdout,
      stderr: '',
    });
  }
});

test.each([[['--http']], [['--http-port', 'auto', '--requirepass', 'secret']]])(
  '%j sets the variables for HTTP',
  async (flags) => {
    const { env } = await started(run(flags, listener()));
    expect(env).toMatchObject({
      KV_URL: env.REDIS_URL,
      KV_REST_API_URL: env.UPSTASH_REDIS_REST_URL,
      KV_REST_API_TOKEN: env.UPSTASH_REDIS_REST_TOKEN,
    });
    expect(env.KV_REST_API_URL).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    const headers = { authorization: `Bearer ${env.KV_REST_API_TOKEN}` };
    const response = await fetch(`${env.KV_REST_API_URL}/ping`, { headers });
    expect(await response.json()).toEqual({ result: 'PONG' });
  },
);

test.each([
  [['npm', 'test'], 1, 'run needs -- and then a command'],
  [['--'], 1, 'run needs -- and then a command'],
  [['--', 'no-such-command'], 127, "The command 'no-such-command' was not found."],
  [['--prot', '1', '--', node], 1, 'The nearest valid flag is --port'],
  [['--appendonly', 'yes', '--', node], 1, 'unless --dir says where'],
  [['--daemonize', 'yes', '--', node], 1, 'run takes no daemonize'],
  [['--supervised', 'systemd', '--', node], 1, 'run takes no supervised'],
])('run %j gets one line', async (args, status, text) => {
  const result = await launch([node, binary, 'run', ...args], { cwd: temporaryDirectory() }).ended;
  expect(result).toEqual({ status, stdout: '', stderr: expect.stringMatching(/^tiny-.*\n$/) });
  expect(result.stderr).toContain(text);
});

test('a port in use says what to do, and the command does not run', async () => {
  const { port } = await serve();
  const stderr = expect.stringContaining(`as in --port ${port + 1}`);
  expect(await run(['--port', port], [node, '-v']).ended).toEqual({
    status: 1,
    stdout: '',
    stderr,
  });
});

test('a configuration file may be named run', async () => {
  const [cwd, port] = [temporaryDirectory(), await freePort()];
  writeFileSync(join(cwd, 'run'), `port ${port}\n`);
  await launch([node, binary, 'run', '--requirepass', '--', '--hz', '5'], { cwd }).ready();
  expect(await ask(port, 'AUTH --')).toBe('+OK\r\n');
  expect((await run([], [node, '-p', '6 * 7'], cwd).ended).stdout).toBe('42\n');
});

test('a script that never ends does not outlast the command', async () => {
  const { child, ended, port } = await started(run(['--busy-reply-threshold', '1'], listener()));
  void ask(port, 'EVAL "while true do end" 0').catch(() => {});
  await eventually(async () => (await ask(port, 'PING')).startsWith('-BUSY'));
  child.stdin.write('\n');
  expect((await ended).status).toBe(7);
});

describe.skipIf(onWindows)('signals', () => {
  test('each reaches the command once, whether it was sent to run or to the whole group', async () => {
    const signals = ['SIGINT', 'SIGTERM', 'SIGHUP', 'SIGQUIT', 'SIGUSR2'];
    const { child, heard, port } = await started(run([], listener(...signals)));
    const expected = [];
    async function expectHeard(target, signal) {
      process.kill(target, signal);
      expected.push(signal);
      await eventually(() => expect(heard()).toEqual(expected));
    }
    for (const signal of signals) await expectHeard(child.pid, signal);
    await expectHeard(-child.pid, 'SIGINT');
    // npm passes on the Ctrl-C that it got too.
    child.kill('SIGINT');
    await expectHeard(-child.pid, 'SIGTERM');
    await expectHeard(child.pid, 'SIGUSR2');
    expect(await ask(port, 'PING')).toBe('+PONG\r\n');
  });

  test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])('%s leaves nothing behind', async (signal) => {
    // A shell sits out SIGINT until its own command has ended.
    const running = await started(run([], signal === 'SIGINT' ? listener() : inShell(listener())));
    running.child.kill(signal);
    await expectNothingLeft(running);
    expect(running.child.signalCode).toBe(signal);
  });

  test('a crash is passed on as a shell would', async () => {
    const { ended } = run([], ['/bin/sh', '-c', 'ulimit -c 0; kill -SEGV $$']);
    expect((await ended).status).toBe(139);
  });

  test.runIf(existsSync('/proc/self/stat'))('nothing outlives an npx that is killed', async () => {
    const env = { ...process.env, npm_lifecycle_script: 'tiny-redis-server' };
    const line = inShell(inShell(runLine([], listener())));
    const running = await started(launch(line, { env }));
    running.child.kill('SIGKILL');
    await expectNothingLeft(running);
  });

  test.for(runtimes)('they are passed on under $name', async ({ run, absent }, { skip }) => {
    skip(absent);
    const line = [...run, binary, 'run', '--', ...listener('SIGTERM')];
    const { child, ended, heard, port } = await started(launch(line, { env: quiet }));
    child.kill('SIGTERM');
    await eventually(() => expect(heard()).toEqual(['SIGTERM']));
    expect(await ask(port, 'PING')).toBe('+PONG\r\n');
    child.stdin.write('\n');
    expect(await ended).toMatchObject({ status: 7, stderr: '' });
  });
});

describe('for Windows', () => {
  const files = ['C:\\Node JS\\npm', 'C:\\Node JS\\npm.CMD', 'C:\\Node JS\\node.EXE'];
  const env = { Path: 'C:\\none;"C:\\Node JS"', PATHEXT: '.EXE;.CMD', ComSpec: 'C:\\cmd.exe' };
  const launchOf = (...words) => windowsLaunch(words, env, (path) => files.includes(path));

  test('a program is started as it is, and a batch file by cmd.exe', () => {
    expect(launchOf('node', 'a&b')).toEqual({ file: files[2], args: ['a&b'], options: { env } });
    const { file, args } = launchOf('npm', 'test', '', 'a "&" b\\', '%OS%');
    expect(file).toBe('C:\\cmd.exe');
    expect(args.at(-1)).toBe(
      String.raw`""C:\Node JS\npm.CMD" test "" "a ""&"" b\\" "%TINY_REDIS_PERCENT%OS%TINY_REDIS_PERCENT%""`,
    );
    expect(() => launchOf('npm', 'a\nb')).toThrow('line break');
    expect(() => launchOf('missing.cmd')).toThrow(expect.objectContaining({ code: 'ENOENT' }));
  });

  test.runIf(onWindows)('a batch file gets its arguments whole', async () => {
    const cwd = temporaryDirectory();
    writeFileSync(join(cwd, 'show.js'), 'console.log(JSON.stringify(process.argv.slice(2)))');
    writeFileSync(join(cwd, 'show.cmd'), `@"${node}" show.js %*\r\n`);
    const words = ['a b', '', 'x&y|z', 'say "hi"', '%OS%', 'end \\'];
    expect(JSON.parse((await run([], ['.\\show', ...words], cwd).ended).stdout)).toEqual(words);
  });
});
