import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

/** The releases of Redis that tests compare ours with. */
export const REDIS_RELEASES = ['6.2', '7.0', '7.2', '7.4', '8.6', '8.8'] as const;

/** Also the name of its folder within `REDIS_PEERS`. */
export type PeerName = `redis-${(typeof REDIS_RELEASES)[number]}` | 'valkey-9.1';

/** An installed server of another make. */
export interface Peer {
  /** The command that starts it. */
  readonly server: string;
  /** Such as `8.8.0`. */
  readonly version: string;
  /** Such as `8.8`. */
  readonly release: string;
  readonly isValkey: boolean;
  /** The command for a program that comes with it, such as `redis-check-rdb`. */
  tool(name: string): string;
}

export function compareVersions(a: string, b: string): number {
  return a.localeCompare(b, 'en', { numeric: true });
}

const probed = new Map<string, Peer | undefined>();

function probe(server: string): Peer | undefined {
  if (probed.has(server)) return probed.get(server);
  const { stdout } = spawnSync(server, ['--version'], { encoding: 'utf8' });
  const [, make, version, release] =
    /^(Redis|Valkey) server v=((\d+\.\d+)[\d.]*)/.exec(stdout ?? '') ?? [];
  const tool = (name: string) => server.replace(/[^/\\]*$/, name);
  probed.set(server, make && { server, version, release, isValkey: make === 'Valkey', tool });
  return probed.get(server);
}

function lookFor(name: PeerName): Peer | undefined {
  const { REDIS_PEERS, REDIS_SERVER } = process.env;
  const program = name.replace(/-.*/, '-server');
  const places = [REDIS_PEERS && join(REDIS_PEERS, name, 'bin', program), REDIS_SERVER, program];
  for (const place of places) {
    const peer = place && probe(place);
    if (peer && name === `${peer.isValkey ? 'valkey' : 'redis'}-${peer.release}`) return peer;
  }
  return undefined;
}

/** A peer from `REDIS_PEERS` or the `PATH`, or undefined if it may be done without. */
export function findPeer(name: PeerName): Peer | undefined {
  const peer = lookFor(name);
  if (peer === undefined && process.env.CI) {
    throw new Error(`Cannot run ${name}. Set REDIS_PEERS to a folder that has ${name}/bin.`);
  }
  return peer;
}

/** "The" real Redis: the one that `REDIS_SERVER` names, or 8.8, or one from 7.0 on the `PATH`. */
export function findReference(): Peer | undefined {
  const named = process.env.REDIS_SERVER;
  if (named && !probe(named)) throw new Error(`Cannot run ${named}, which REDIS_SERVER names.`);
  if (named) return probe(named);
  const peer = findPeer('redis-8.8') ?? probe('redis-server');
  const serves = peer && !peer.isValkey && /^(7\.[024]|8\.[02468])$/.test(peer.release);
  return serves ? peer : undefined;
}
