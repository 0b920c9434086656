import { onTestFinished } from 'vitest';
import {
  binary,
  freePort,
  launch,
  temporaryDirectory,
} from '../../../../apps/server/test/running-binary.ts';
import { type Client, connectClient } from '../client.ts';
import { eventually } from '../eventually.ts';
import { findReference } from '../peers.ts';
import { infoFields } from '../reply.ts';
import type { Directives } from '../test-server.ts';

export { temporaryDirectory };

export type Program = readonly string[];

export const REDIS: Program = [findReference()?.server ?? 'redis-server'];
export const OURS: Program =
  process.env.SUBJECT === 'redis'
    ? REDIS
    : [process.execPath, process.env.TINY_REDIS_BINARY || binary];

export const SEED = process.env.SEED ?? '1';

const START_ATTEMPTS = 5;

/** Starts a server on a directory's files, and does not wait for it. It ends with the test. */
export async function spawnServer(program: Program, dir: string, directives: Directives = {}) {
  const port = await freePort();
  const flags = Object.entries({
    port,
    dir,
    bind: '127.0.0.1',
    save: '',
    // Redis notices a timeout or a finished child only as often as its cron runs.
    hz: 500,
    'enable-debug-command': 'yes',
    ...directives,
  }).flatMap(([name, value]) => (value === undefined ? [] : [`--${name}`, String(value)]));
  const { child, output, ended } = launch([...program, ...flags]);
  return {
    port,
    ended,
    log: () => output.stdout + output.stderr,
    isRunning: () => child.exitCode === null && child.signalCode === null,
    /** `kill -9`, for Redis's forked child too. */
    async kill(): Promise<void> {
      process.kill(process.platform === 'win32' ? child.pid : -child.pid, 'SIGKILL');
      await ended;
    },
  };
}

/** Starts a server, waits until it has loaded the directory's files, and connects to it. */
export async function startOn(program: Program, dir: string, directives: Directives = {}) {
  for (let attempt = 1; ; attempt++) {
    const server = await spawnServer(program, dir, directives);
    const isReady = () => server.log().includes('Ready to accept connections');
    await eventually(() => isReady() || !server.isRunning(), 20_000);
    if (isReady()) {
      const client = await connectClient(server.port);
      onTestFinished(() => client.close());
      await waitForInfo(client, { loading: '0' });
      return { ...server, client };
    }
    await server.ended;
    // Another test may take the port between our finding it and the server binding it.
    if (attempt === START_ATTEMPTS || !/already in use/i.test(server.log())) {
      throw new Error(`${program.join(' ')} did not start:\n${server.log()}`);
    }
  }
}

export type Running = Awaited<ReturnType<typeof startOn>>;

export async function shutDown({ client, ended, log }: Running): Promise<void> {
  client.write('SHUTDOWN');
  const { status } = await ended;
  if (status !== 0) throw new Error(`SHUTDOWN ended with status ${status}:\n${log()}`);
}

async function waitForInfo(client: Client, wanted: Record<string, string>): Promise<void> {
  await eventually(async () => {
    const fields = infoFields(await client.send('INFO persistence'));
    for (const [name, value] of Object.entries(wanted)) {
      if (fields[name] !== value) throw new Error(`${name} is ${fields[name]}, not ${value}`);
    }
  });
}

/** Waits until a BGSAVE or a rewrite has ended, and ended well. */
export function backgroundWork(client: Client): Promise<void> {
  return waitForInfo(client, {
    rdb_bgsave_in_progress: '0',
    rdb_last_bgsave_status: 'ok',
    aof_rewrite_scheduled: '0',
    aof_rewrite_in_progress: '0',
    aof_last_bgrewrite_status: 'ok',
  });
}
