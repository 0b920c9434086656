import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { binary, launch, launchBinary, temporaryDirectory } from './running-binary.ts';
import { follow, isRunning, launchCluster, somePort, startCluster } from './running-cluster.ts';

const onWindows = process.platform === 'win32';

test.skipIf(onWindows)('a cluster serves with its flags and no files, until Ctrl-C', async () => {
  const cwd = temporaryDirectory();
  const flags = ['--primaries', 2, '--replicas', 1, '--requirepass', 'secret', '--hz', 20];
  const { child, ended, nodes, output } = await startCluster(flags, { cwd });
  const [first, second, , last] = nodes;
  expect(nodes.map(({ role }) => role)).toEqual([
    'primary, slots 0-8191',
    'primary, slots 8192-16383',
    `replica of ${first.port}`,
    `replica of ${second.port}`,
  ]);
  expect(output.stdout).toContain(`tiny-redis-cli -c --askpass -p ${first.port}`);
  const env = { REDISCLI_AUTH: 'secret' };
  expect(await follow(first, 'SET foo 1', env)).toBe('OK');
  expect(await follow(second, 'DBSIZE', env)).toBe('1');
  expect(await follow(last, 'CONFIG GET hz', env)).toBe('hz\n20');
  await eventually(async () => (await follow(last, 'DBSIZE', env)) === '1');

  process.kill(last.pid, 'SIGKILL');
  await eventually(() => output.stdout.includes(`Node ${last.port} has ended (SIGKILL)`));
  expect(await follow(first, 'GET foo', env)).toBe('1');

  process.kill(-child.pid, 'SIGINT');
  expect(await ended).toMatchObject({ status: 0, stderr: '' });
  expect(nodes.filter(({ pid }) => isRunning(pid))).toEqual([]);
  expect(readdirSync(cwd)).toEqual([]);
});

test.skipIf(onWindows)('after SIGKILL the nodes save and end, and --dir resumes', async () => {
  const dir = temporaryDirectory();
  const before = await startCluster(['--primaries', 2, '--dir', dir]);
  const id = await follow(before.nodes[0], 'CLUSTER MYID');
  expect(await follow(before.nodes[0], 'SET foo kept')).toBe('OK');
  before.child.kill('SIGKILL');
  await eventually(() => !before.nodes.some(({ pid }) => isRunning(pid)));
  expect(readdirSync(dir).sort()).toEqual(before.nodes.map(({ port }) => String(port)));

  const { child, ended, nodes } = await startCluster(['--dir', dir], { resumes: true });
  expect(await follow(nodes[0], 'CLUSTER MYID')).toBe(id);
  expect(await follow(nodes[0], 'GET foo')).toBe('kept');
  child.kill('SIGTERM');
  const stdout = expect.stringContaining('Resumed 2 primaries and 0 replicas');
  expect(await ended).toEqual({ status: 0, stdout, stderr: '' });
});

test('a port in use is named once, and leaves no node and no folder', async () => {
  const taken = createServer();
  onTestFinished(() => void taken.close());
  await eventually(() => once(taken.listen(somePort(), '127.0.0.1'), 'listening'));
  const dir = temporaryDirectory();
  const flags = ['--primaries', 2, '--port', taken.address().port - 1, '--dir', dir];
  // The nodes share its standard error, so it ends only with the last of them.
  const { status, stderr } = await launchCluster(flags).ended;
  expect(status).toBe(1);
  expect(stderr).toMatch(/^tiny-redis-server: Node \d+ could not start: .*has this port.*\n$/);
  expect(readdirSync(dir)).toEqual([]);
});

test('run --cluster names every node to its command', async () => {
  const script = `const { env } = process;
    console.log(env.REDIS_URL, env.REDIS_CLUSTER_URLS, env.REDIS_CLUSTER_NODES);
    process.argv.push('cli', '-c', '--no-auth-warning', '-u', env.REDIS_URL, 'INCR', 'foo');
    require(${JSON.stringify(join(binary, '../tiny-redis-cli.cjs'))})`;
  const flags = ['--cluster', '--primaries', '2', '--replicas=1', '--requirepass', 'a,b'];
  const line = [process.execPath, binary, 'run', ...flags, '--', process.execPath, '-e', script];
  const { status, stdout, stderr } = await launch(line).ended;
  expect({ status, stderr }).toEqual({ status: 0, stderr: '' });
  const [url, urls, addresses, count] = stdout.split(/\s/);
  expect(addresses).toMatch(/^(127\.0\.0\.1:\d+,){3}127\.0\.0\.1:\d+$/);
  expect(urls.split(',')).toEqual(addresses.split(',').map((at) => `redis://default:a%2Cb@${at}`));
  expect([url, count]).toEqual([urls.split(',')[0], '1']);
});

test.each([
  [['--replicas', '1'], 'run takes --replicas only with --cluster'],
  [['--cluster', '--dir', '.'], 'run --cluster keeps no files'],
])('run refuses %j', async (flags, message) => {
  const stderr = expect.stringContaining(message);
  expect(await launchBinary('run', ...flags, '--', 'true').ended).toMatchObject({
    status: 1,
    stderr,
  });
});
