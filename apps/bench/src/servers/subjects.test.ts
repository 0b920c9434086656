import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { afterAll, describe, expect, test, vi } from 'vitest';
import { checkNames, findPeers, findUsualPeers, underNode, withNodeOf } from './subjects.ts';

const folder = mkdtempSync(join(tmpdir(), 'subjects-'));
afterAll(() => {
  vi.unstubAllEnvs();
  rmSync(folder, { recursive: true });
});

function program(name, banner) {
  const path = join(folder, name);
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(path, `#!/bin/sh\necho '${banner}'\n`, { mode: 0o755 });
  return path;
}

const described = (subjects) => subjects.map(({ name, version }) => `${name}: ${version}`);

describe.skipIf(process.platform === 'win32')('with programs that tell their versions', () => {
  test('the usual peers are the newest of each, by the names that they report', () => {
    vi.stubEnv('PATH', dirname(program('path/redis-server', 'Redis server v=8.10.0')));
    program('path/valkey-server', 'Valkey server v=8.0.1');
    program('tools/redis-8.8/bin/redis-server', 'Redis server v=8.8.0');
    program('tools/valkey-9.1/bin/valkey-server', 'Valkey server v=9.1.0');
    const found = (tools) => described(findUsualPeers({ REDIS_PEERS: join(folder, tools) }));
    expect(found('tools')).toEqual(['Redis: 8.10.0', 'Valkey: 9.1.0']);
    program('path/redis-server', 'Valkey server v=8.0.1');
    expect(found('nothing')).toEqual(['Valkey: 8.0.1']);
  });

  test('peers by path get names of their own, or are refused', () => {
    const [a, b] = ['7.0.1', '8.8.0'].map((v) => ({ path: program(v, `Redis server v=${v}`) }));
    const names = (...programs) => findPeers(programs).map(({ name }) => name);
    expect(names(a)).toEqual(['Redis']);
    expect(names(a, b, { ...b, name: 'mine' })).toEqual(['Redis 7.0.1', 'Redis 8.8.0', 'mine']);
    expect(() => checkNames(findPeers([a, a]))).toThrow('Two servers are called "Redis 7.0.1"');
    expect(() => names({ path: join(folder, 'none') })).toThrow('does not answer --version');
  });

  test("another Node takes this one's place in all that runs for its subject", () => {
    const path = program('node', 'v26.1.0');
    const other = underNode({ name: 'ours', command: [process.execPath, 'a.cjs'] }, { path });
    expect(other).toMatchObject({ name: 'Node 26', role: 'other node', command: [path, 'a.cjs'] });
    expect(withNodeOf(other, [process.execPath, '-e', '0'])).toEqual([path, '-e', '0']);
    expect(withNodeOf(other, ['cc'])).toEqual(['cc']);
  });
});
