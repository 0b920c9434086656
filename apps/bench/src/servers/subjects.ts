import { spawnSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

/** A server program under test. It takes Redis's flags. */
export interface Subject {
  readonly name: string;
  readonly version: string;
  readonly command: readonly string[];
  /** The URL of the module that embeds it, if it has one. */
  readonly library?: string;
}

// Relative to the bundle, `apps/bench/dist/main.mjs`.
const OUR_BINARY = '../../server/bin/tiny-redis-server.cjs';
const OUR_LIBRARY = '../../server/dist/index.mjs';

/** The version that a program reports, or `undefined` when it does not run. */
export function versionOf([program, ...args]: readonly string[]): string | undefined {
  const { status, stdout } = spawnSync(program, [...args, '--version'], { encoding: 'utf8' });
  return status === 0 ? (/\d+\.\d+\.\d+/.exec(stdout)?.[0] ?? 'unknown') : undefined;
}

function find(name: string, command: readonly string[]): Subject | undefined {
  const version = versionOf(command);
  return version === undefined ? undefined : { name, version, command };
}

export function findOurs(): Subject {
  const binary = fileURLToPath(new URL(OUR_BINARY, import.meta.url));
  const ours = find('tiny-redis', [process.execPath, binary]);
  if (!ours) throw new Error('The server is not built. Run `npm run build` first.');
  return { ...ours, library: new URL(OUR_LIBRARY, import.meta.url).href };
}

export function findPeers(): Subject[] {
  // Valkey's packages may install it under Redis's name too.
  const { stdout } = spawnSync('redis-server', ['--version'], { encoding: 'utf8' });
  const redis = /^valkey/i.test(stdout ?? '') ? undefined : find('Redis', ['redis-server']);
  return [redis, find('Valkey', ['valkey-server'])].filter((peer) => peer !== undefined);
}
