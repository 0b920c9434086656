import { expect } from 'vitest';
import type { Client } from '../client.ts';
import { eventually } from '../eventually.ts';
import {
  OURS,
  type Program,
  REDIS,
  type Running,
  startOn,
  temporaryDirectory,
} from '../persistence/server-process.ts';
import { findRealRedis, type Peer } from '../real-redis.ts';
import { infoFields } from '../reply.ts';
import type { Directives } from '../test-server.ts';

export const HOST = '127.0.0.1';
export const PATIENCE_MS = 30_000;
export const AT_ONCE = { 'repl-diskless-sync-delay': 0, hz: 100 };

const hasRedis = findRealRedis() !== undefined;

/** Whether this machine lacks one of the programs. */
export const lacks = (...programs: Program[]) => !hasRedis && programs.includes(REDIS);

/** The release of Redis whose commands a replica knows. Valkey went its own way after 7.2. */
export const releaseTakenBy = (peer?: Peer) => (peer?.isValkey ? '7.2' : peer?.release);

export const PAIRS = [
  { name: 'ours follows Redis', programs: [REDIS, OURS] },
  { name: 'Redis follows ours', programs: [OURS, REDIS] },
  { name: 'ours follows ours', programs: [OURS, OURS] },
];

export function start(program: Program, directives: Directives = {}): Promise<Running> {
  return startOn(program, temporaryDirectory(), { ...AT_ONCE, ...directives });
}

export function startReplica(program: Program, port: number, directives: Directives = {}) {
  return start(program, { replicaof: `${HOST} ${port}`, ...directives });
}

export async function infoOf({ client }: { client: Client }): Promise<Record<string, string>> {
  return infoFields(await client.send('INFO'));
}

/** Waits until a replica has applied all that the primary had done at the time of the call. */
export async function caughtUp(replica: Pick<Running, 'client' | 'log'>, primary: Running) {
  const offset = Number((await infoOf(primary)).master_repl_offset);
  await eventually(async () => {
    const info = await infoOf(replica);
    const log = replica.log().slice(-2000);
    expect(info.master_link_status, log).toBe('up');
    expect(info.master_replid, log).toBe((await infoOf(primary)).master_replid);
    expect(Number(info.master_repl_offset), log).toBeGreaterThanOrEqual(offset);
  }, PATIENCE_MS);
}
