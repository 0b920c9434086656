import { mkdirSync, rmdirSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { ask, temporaryDirectory } from './running-binary.ts';
import { follow, isRunning, startCluster } from './running-cluster.ts';
import { runtimes } from './runtimes/installed.ts';

const LIMIT_MS = 60_000;
const until = (check) => eventually(check, LIMIT_MS);
const allEnded = (nodes) => until(() => !nodes.some(({ pid }) => isRunning(pid)));

async function startEndlessScript({ port }) {
  const socket = connect(port, '127.0.0.1').on('error', () => {});
  onTestFinished(() => void socket.destroy());
  socket.write('EVAL "while true do end" 0\r\n');
  await until(async () => (await ask(port, 'PING')).includes('BUSY'));
}

describe.skipIf(process.platform === 'win32')('cluster', { timeout: 2 * LIMIT_MS }, () => {
  test('a killed primary is replaced, and a resumed cluster remembers that', async () => {
    const flags = ['--dir', temporaryDirectory(), '--appendonly', 'yes'];
    const before = await startCluster([...flags, '--replicas', 1, '--cluster-node-timeout', 4000]);
    const [first, , owner, , , heir] = before.nodes;
    expect(await follow(first, 'SET foo kept')).toBe('OK');
    await until(async () => (await follow(heir, 'DBSIZE')) === '1');
    process.kill(owner.pid, 'SIGKILL');
    await until(async () => (await follow(heir, 'ROLE')).startsWith('master'));
    await until(async () => (await follow(first, 'APPEND foo !')) === '5');
    before.child.kill('SIGTERM');
    expect((await before.ended).status).toBe(0);

    const again = [...flags, '--primaries', 3, '--replicas', 1];
    const { nodes } = await startCluster(again, { resumes: true });
    expect([nodes[2].role, nodes[5].role]).toEqual([`replica of ${heir.port}`, owner.role]);
    expect(await follow(nodes[2], 'GET foo')).toBe('kept!');
  });

  test('a node that cannot save goes on until it can', async () => {
    const dir = temporaryDirectory();
    const { child, ended, nodes, output } = await startCluster(['--primaries', 1, '--dir', dir]);
    const obstacle = join(dir, String(nodes[0].port), 'dump.rdb');
    mkdirSync(obstacle);
    await follow(nodes[0], 'SET foo kept');
    child.kill('SIGTERM');
    await until(() => output.stderr.includes('could not save its data'));
    expect(await follow(nodes[0], 'GET foo')).toBe('kept');
    rmdirSync(obstacle);
    child.kill('SIGTERM');
    expect((await ended).status).toBe(0);
  });

  test('a node in an endless script is killed at the end', async () => {
    const flags = ['--primaries', 1, '--busy-reply-threshold', 10, '--dir', temporaryDirectory()];
    const { child, ended, nodes } = await startCluster(flags);
    await startEndlessScript(nodes[0]);
    child.kill('SIGTERM');
    const stderr = expect.stringContaining('without a last save');
    expect(await ended).toMatchObject({ status: 1, stderr });
  });

  test('a node in an endless script ends when its starter is killed', async () => {
    const { child, nodes } = await startCluster(['--primaries', 1, '--busy-reply-threshold', 10]);
    await startEndlessScript(nodes[0]);
    child.kill('SIGKILL');
    await allEnded(nodes);
  });

  for (const { name, absent, run } of runtimes) {
    test.skipIf(absent)(`on ${name}, it forms, and ends with its starter`, async () => {
      const flags = ['--primaries', 2, '--replicas', 1];
      const { child, nodes } = await startCluster(flags, { runtime: run });
      expect(await follow(nodes[0], 'INCR foo')).toBe('1');
      child.kill('SIGKILL');
      await allEnded(nodes);
    });
  }
});
