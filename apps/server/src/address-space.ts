/**
 * V8 guards each WebAssembly memory with about 10 GB of addresses, so under `ulimit -v` Lua cannot
 * start. A flag makes it check bounds instead, but only from the start of a process. So there the
 * binary runs itself again with that flag.
 */
import { readFileSync } from 'node:fs';
import { builtin } from './builtin.ts';

const FLAG = '--disable-wasm-trap-handler';
/** Room for both VMs, and for flushed ones that wait for V8's collector. */
const AMPLE_BYTES = 64 * 2 ** 30;
/** Tells a child that it has a parent to watch, on `LIFELINE`. */
const MARKER = 'TINY_REDIS_RELAUNCHED';
const LIFELINE = 3;
const PASSED_ON = ['SIGTERM', 'SIGINT', 'SIGHUP', 'SIGQUIT', 'SIGUSR2', 'SIGCONT'] as const;

function isLimited(): boolean {
  if (process.platform !== 'linux') return false;
  try {
    const limits = readFileSync('/proc/self/limits', 'latin1');
    return Number(/^Max address space +(\d+)/m.exec(limits)?.[1]) < AMPLE_BYTES;
  } catch {
    return false;
  }
}

/** Stands in for the server: passes signals on, and ends as it does. */
function runAsChild(args: string[]): void {
  const { spawn } = builtin('node:child_process');
  for (const signal of PASSED_ON) process.on(signal, () => child.kill(signal));
  process.on('SIGTSTP', () => {
    child.kill('SIGSTOP');
    process.kill(process.pid, 'SIGSTOP');
  });
  const child = spawn(process.execPath, args, {
    // In this group it would get Ctrl-C twice, and the second one means "do not save".
    detached: true,
    env: { ...process.env, [MARKER]: '1' },
    stdio: ['inherit', 'inherit', 'inherit', 'pipe'],
  });
  child.on('error', (error) => {
    console.error(`tiny-redis-server: cannot start again with ${FLAG}: ${error.message}`);
    process.exit(1);
  });
  child.on('exit', (status, signal) => {
    if (signal !== null) process.removeAllListeners(signal).kill(process.pid, signal);
    process.exit(status ?? 1);
  });
}

/** `kill -9` cannot be passed on, but it closes the parent's end of the pipe. */
function dieWithParent(): void {
  delete process.env[MARKER];
  const { Socket } = builtin('node:net');
  new Socket({ fd: LIFELINE, writable: false })
    .on('error', () => {})
    .on('close', () => process.kill(process.pid, 'SIGKILL'))
    .resume()
    .unref();
}

/** Returns true if another process is the server now. */
export function relaunchIfLimited(): boolean {
  if (!isLimited()) return false;
  const { execArgv, execPath, argv, env } = process;
  if (execArgv.includes(FLAG) || env.NODE_OPTIONS?.includes(FLAG)) {
    if (env[MARKER] !== undefined) dieWithParent();
    return false;
  }
  if (!process.allowedNodeEnvironmentFlags.has(FLAG)) return false;
  const args = [FLAG, ...execArgv, ...argv.slice(1)];
  // From Node 22.15 a process can replace itself. That call does not return.
  const { execve } = process as { execve?: (file: string, args: string[], env: object) => void };
  execve?.(execPath, [execPath, ...args], env);
  runAsChild(args);
  return true;
}
