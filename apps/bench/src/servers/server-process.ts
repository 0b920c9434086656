import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { Connection } from '../load/connection.ts';
import { backgroundSeconds, cpuSeconds, familyBytes, residentBytes } from './proc.ts';

const START_LIMIT_MS = 20_000;
const KEPT_LOG_LENGTH = 2000;

/** A server with these flags gets a free port for its bus too. */
export const CLUSTER_MODE: readonly string[] = ['--cluster-enabled', 'yes'];

/** A running server with an empty directory of its own, on a free loopback port. */
export interface ServerProcess {
  readonly port: number;
  /** From just before the process was started. It may be late by the pause between attempts. */
  readonly firstPongMs: number;
  /** For loading data and checking results, outside the measured load. */
  readonly connection: Connection;
  residentBytes(): number | undefined;
  /** The returned function gives the resident bytes that the server has gained since this call. */
  startMemoryGauge(): () => number | undefined;
  /** The same for the server and its forked children together, with shared pages counted once. */
  startFamilyGauge(): () => number | undefined;
  /** The returned function gives the CPU seconds that the server has used since this call. */
  startCpuClock(): () => number | undefined;
  /** The same for all threads but the main one, such as V8's compiler. */
  startBackgroundClock(): () => number | undefined;
  /** Starts a second server on this one's files, and resolves once it has loaded them. */
  startTwin(): Promise<ServerProcess>;
  stop(): Promise<void>;
}

async function freePort(): Promise<number> {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address() as AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

async function connectWhenReady(
  child: ChildProcess,
  port: number,
  retryMs: number,
): Promise<Connection | undefined> {
  const deadline = performance.now() + START_LIMIT_MS;
  while (child.exitCode === null && child.signalCode === null && performance.now() < deadline) {
    const connection = new Connection(port);
    try {
      await connection.expect(['PING'], 'PONG');
      return connection;
    } catch {
      connection.close();
      await (retryMs > 0 ? sleep(retryMs) : nextTurn());
    }
  }
  return undefined;
}

function changeIn(read: () => number | undefined): () => number | undefined {
  const before = read();
  return () => {
    const after = read();
    return before === undefined || after === undefined ? undefined : after - before;
  };
}

export async function startServer(
  [program, ...args]: readonly string[],
  flags: readonly string[] = [],
  { retryMs = 10 }: { retryMs?: number } = {},
): Promise<ServerProcess> {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-bench-'));
  const common = ['--port', `${port}`, '--bind', '127.0.0.1', '--dir', dir, '--save', ''];
  if (flags.includes(CLUSTER_MODE[0])) common.push('--cluster-port', `${await freePort()}`);
  const started = performance.now();
  const child = spawn(program, [...args, ...common, ...flags]);
  const closed = new Promise((resolve) => child.on('close', resolve));

  let log = '';
  const record = (output: Buffer | Error): void => {
    log = (log + output.toString()).slice(-KEPT_LOG_LENGTH);
  };
  child.on('error', record);
  child.stdout.on('data', record);
  child.stderr.on('data', record);

  // Synchronous, so that it also works while an interrupted benchmark exits.
  const discard = (): void => {
    child.kill('SIGKILL');
    rmSync(dir, { recursive: true, force: true, maxRetries: 5 });
    process.off('exit', discard);
  };
  process.on('exit', discard);

  const connection = await connectWhenReady(child, port, retryMs);
  const firstPongMs = performance.now() - started;
  const { pid } = child;
  if (!connection || pid === undefined) {
    discard();
    await closed;
    throw new Error(`${[program, ...args].join(' ')} did not start:\n${log.trim()}`);
  }
  return {
    port,
    firstPongMs,
    connection,
    residentBytes: () => residentBytes(pid),
    startMemoryGauge: () => changeIn(() => residentBytes(pid)),
    startFamilyGauge: () => changeIn(() => familyBytes(pid)),
    startTwin: () => startServer([program, ...args], [...flags, '--dir', dir]),
    startCpuClock: () => changeIn(() => cpuSeconds(pid)),
    startBackgroundClock: () => changeIn(() => backgroundSeconds(pid)),
    async stop() {
      connection.close();
      discard();
      await closed;
    },
  };
}
