import { mkdtempSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { NEWEST } from '../src/base/release.ts';
import { removeDirectory } from './temporary-files.ts';
import type { Directives, TestServer } from './test-server.ts';

/** The release of Redis that ours behaves as, unless `redis-version` is given. */
export const OUR_VERSION = NEWEST;

/** Starts ours from source, in this process. Unless given a `dir`, it has a temporary one. */
export async function startOurServer(directives: Directives = {}): Promise<TestServer> {
  // Imported late, so that scenarios can be proven on real Redis while ours does not load.
  const { redis } = await import('../src/internal.ts');
  const dir = mkdtempSync(join(tmpdir(), 'tiny-redis-'));
  const removeFiles = () => removeDirectory(dir);
  try {
    const config = redis.configure({
      dir,
      save: [],
      bind: ['127.0.0.1'],
      enableDebugCommand: 'yes',
      enableProtectedConfigs: 'yes',
      ...Object.fromEntries(
        Object.entries(directives).map((pair) => toSetting(redis.schema, pair)),
      ),
    });
    const server = await redis.start({ config, anyPort: true, log: () => {} });
    const stop = () => server.close().then(removeFiles);
    return { port: server.port, closed: server.closed, stop };
  } catch (failure) {
    await removeFiles();
    throw failure;
  }
}

export function toSetting(schema, [name, value]: [string, string | number]) {
  const directive = schema.byName.get(name);
  if (directive === undefined) throw new Error(`Ours has no directive '${name}'`);
  return [directive.key, directive.type.parse(String(value))];
}
