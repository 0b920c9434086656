import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

export const REDIS_BENCHMARK = 'redis-benchmark';
/** It waits for ever on a server that has stopped answering. */
const TIME_LIMIT_MS = 120_000;

interface Load {
  /** The name of a built-in test. */
  readonly test: string;
  readonly requests: number;
  readonly clients: number;
  readonly pipeline: number;
  readonly keys: number;
  readonly valueBytes: number;
}

/** Requests per second from `--csv` output, whose last row is the test that was asked for. */
export function parseRate(csv: string): number {
  const rate = [...csv.matchAll(/^"[^"]*","(\d+(?:\.\d+)?)"/gm)].at(-1)?.[1];
  if (rate === undefined) throw new Error(`${REDIS_BENCHMARK} gave no rate: ${csv.trim()}`);
  return Number(rate);
}

/** Resolves to requests per second. An error reply ends the program, and so rejects. */
export async function runRedisBenchmark(port: number, load: Load): Promise<number> {
  const flags = {
    '-h': '127.0.0.1',
    '-p': port,
    '-n': load.requests,
    '-c': load.clients,
    '-P': load.pipeline,
    '-r': load.keys,
    '-d': load.valueBytes,
    '-t': load.test,
  };
  const args = [...Object.entries(flags).flat().map(String), '--csv'];
  const { stdout } = await promisify(execFile)(REDIS_BENCHMARK, args, { timeout: TIME_LIMIT_MS });
  return parseRate(stdout);
}
