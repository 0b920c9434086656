import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Subject } from './subjects.ts';

export const FLOOR_NAME = 'C floor';

/** Compiles the program that answers each GET with fixed bytes, or says why it cannot. */
export function buildFloor(source: string, env = process.env): Subject | { missing: string } {
  if (process.platform !== 'linux') return { missing: 'it needs Linux' };
  const folder = mkdtempSync(join(tmpdir(), 'tiny-redis-floor-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true }));
  const program = join(folder, 'floor');
  const [compiler, ...flags] = (env.CC?.trim() || 'cc').split(/\s+/);
  const args = [...flags, '-std=gnu11', '-O2', '-Wall', '-Wextra', '-o', program, source];
  const { error, status, stderr } = spawnSync(compiler, args, { encoding: 'utf8' });
  if (error) return { missing: 'it needs a C compiler' };
  if (status !== 0) return { missing: `${compiler} failed: ${stderr.trim().split('\n')[0]}` };
  // As where the temporary folder is mounted with `noexec`.
  if (spawnSync(program).error) return { missing: `nothing can be run from ${tmpdir()}` };
  return { name: FLOOR_NAME, role: 'floor', command: [program] };
}
