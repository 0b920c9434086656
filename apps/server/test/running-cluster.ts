import { spawnSync } from 'node:child_process';
import { randomInt } from 'node:crypto';
import { onTestFinished } from 'vitest';
import { runCli } from '../../../packages/cli/test/run-cli.ts';
import { eventually } from '../../../packages/server/test/eventually.ts';
import { binary, launch, temporaryDirectory } from './running-binary.ts';
import { env } from './runtimes/installed.ts';

/** With their buses' ports, these lie below those that systems give out as free. */
export const somePort = () => randomInt(19_000, 22_000);

export function isRunning(pid) {
  const { stdout } = spawnSync('ps', ['-o', 'stat=', '-p', String(pid)], { encoding: 'utf8' });
  return /^\s*[^Z\s]/.test(stdout);
}

export function launchCluster(
  flags,
  { cwd = temporaryDirectory(), runtime = [process.execPath] } = {},
) {
  return launch([...runtime, binary, 'cluster', ...flags.map(String)], { cwd, env });
}

/** Resolves once the cluster is ready. If another program has one of its ports, it tries again. */
export async function startCluster(flags, { resumes = false, ...options } = {}) {
  for (let attempt = 1; ; attempt++) {
    const running = launchCluster([...(resumes ? [] : ['--port', somePort()]), ...flags], options);
    const { output, child, ended } = running;
    const hasSettled = () => output.stdout.includes('Ctrl-C stops') || child.exitCode !== null;
    await eventually(hasSettled, 40_000);
    if (child.exitCode !== null) {
      const { stderr } = await ended;
      if (attempt < 10 && stderr.includes('has this port')) continue;
      throw new Error(`The cluster has not started:\n${stderr}`);
    }
    const nodes = [...output.stdout.matchAll(/^ {2}\S+:(\d+) +(\d+) +(.*)$/gm)].map(
      ([, port, pid, role]) => ({ port: Number(port), pid: Number(pid), role }),
    );
    let isOver = false;
    void ended.then(() => (isOver = true));
    // They have process groups of their own, and a test may have left one unable to end.
    onTestFinished(() => {
      for (const { pid } of nodes) if (!isOver && isRunning(pid)) process.kill(pid, 'SIGKILL');
    });
    // A slow start shows the table twice.
    return { ...running, nodes: [...new Map(nodes.map((node) => [node.port, node])).values()] };
  }
}

/** Runs a command with `tiny-redis-cli -c`, and gives what it prints. */
export async function follow({ port }, line, env = {}) {
  const { stdout, stderr } = await runCli(['-c', '-p', port, ...line.split(' ')], { env });
  return (stdout + stderr).trim();
}
