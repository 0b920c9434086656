import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, realpathSync } from 'node:fs';
import { rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { onTestFinished } from 'vitest';
import { root, userEnvironment } from './tarballs.ts';

const COPIED = [
  ...['LICENSE', 'package.json', 'pnpm-lock.yaml', 'pnpm-workspace.yaml', 'scripts'],
  ...['tsconfig.base.json', 'tsconfig.json', 'tsdown.base.js', 'apps/server/package.json'],
  ...['packages/ae-backend/scripts', 'packages/ae-backend/native'],
  ...['epoll', 'kqueue', 'poll', 'select'].map((name) => `packages/ae-backend-${name}/native`),
];

/** An installed checkout with the real scripts and C, where the shell script `build` is Turbo. */
export function smallCheckout(build: string) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'tiny-redis-checkout-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (file) => join(folder, file);
  const read = (file) => readFileSync(path(file), 'utf8');
  const copy = (file) => cpSync(join(root, file), path(file), { recursive: true });

  function write(file, content) {
    mkdirSync(dirname(path(file)), { recursive: true });
    writeFileSync(path(file), content, { mode: 0o755 });
  }

  function run(command, { cwd = '.', ...variables } = {}) {
    const unset = { CI: '', CC: '', CFLAGS: '', LDFLAGS: '' };
    const env = { ...userEnvironment, ...unset, ...variables };
    return spawnSync(command, { cwd: path(cwd), env, shell: true, encoding: 'utf8' });
  }

  COPIED.forEach(copy);
  const lockfile = createHash('sha256').update(read('pnpm-lock.yaml')).digest('hex');
  write('node_modules/.lockfile-digest', lockfile);
  write('node_modules/.pnpm/lock.yaml', '');
  write('node_modules/.bin/turbo', `#!/bin/sh\nset -e\n${build}\n`);
  return { path, read, write, copy, run };
}
