import { execFile, spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const program = fileURLToPath(new URL('./scenarios.js', import.meta.url));

export const RUNTIMES = {
  node: [process.execPath, '--expose-gc'],
  bun: ['bun', '--expose-gc'],
  deno: ['deno', 'run', '--allow-all', '--v8-flags=--expose-gc'],
};
export type Runtime = keyof typeof RUNTIMES;

export const isInstalled = (runtime: Runtime) =>
  spawnSync(RUNTIMES[runtime][0]!, ['--version']).status === 0;

/** Runs one of `scenarios.js` on an addon's file, and returns the lines that it prints. */
export async function runScenario(
  addon: string,
  scenario: string,
  { runtime = 'node' as Runtime, descriptorLimit = 256, env = {} } = {},
) {
  const command = [...RUNTIMES[runtime], program, addon, scenario];
  const { stdout } = await promisify(execFile)(
    'sh',
    ['-c', `ulimit -n ${descriptorLimit} && exec "$@"`, 'sh', ...command],
    { timeout: 25_000, killSignal: 'SIGKILL', env: { ...process.env, NO_COLOR: '1', ...env } },
  );
  return stdout.trim().split('\n');
}

/** Each failure costs one client, and only one. */
export const EXHAUSTION = [
  ...['EMFILE', 'EMFILE', 'accept: -1', 'ready: 0'],
  ...['dropped client is cut off: true', 'accepts again: true'],
];
