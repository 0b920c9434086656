// Runs in a package's folder before it is packed or published: builds it, or refuses.
import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { isBuilt } from './fingerprint.js';

const root = fileURLToPath(new URL('..', import.meta.url));
const isRoot = realpathSync('.') === realpathSync(root);
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));

function refuse(reason) {
  console.error(`Not packing ${manifest.name}: ${reason}`);
  process.exit(1);
}

function checkRanges() {
  const { dependencies, optionalDependencies, peerDependencies } = manifest;
  const ranges = Object.values({ ...dependencies, ...optionalDependencies, ...peerDependencies });
  const byPnpm = basename(process.env.npm_execpath ?? '').startsWith('pnpm');
  if (byPnpm || !ranges.some((range) => range.startsWith('workspace:'))) return;
  refuse('only pnpm turns its "workspace:" ranges into versions. Use "npx pnpm pack".');
}

function isRunning(pid) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

/** `pnpm -r pack` runs this for several packages at once, and they share one build. */
async function lock() {
  const path = join(root, '.prepack.lock');
  for (;;) {
    try {
      writeFileSync(path, String(process.pid), { flag: 'wx' });
      return process.once('exit', () => rmSync(path, { force: true }));
    } catch (error) {
      if (error.code !== 'EEXIST') throw error;
    }
    await sleep(100);
    try {
      if (!isRunning(Number(readFileSync(path, 'utf8')))) rmSync(path);
    } catch (error) {
      if (error.code !== 'ENOENT') throw error;
    }
  }
}

function build() {
  // The build may have to install, which the flags of `npm pack` must not reach.
  const env = Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_config_(dry_run|json|workspaces?)$/i.test(name),
    ),
  );
  const script = join(root, 'scripts/workspace.js');
  const { status } = spawnSync(process.execPath, [script, 'build'], { env, stdio: 'inherit' });
  if (status !== 0) refuse('the build failed.');
}

// An install from a git URL has no workspace. There `prepare`, which runs next, builds the root.
const has = (path) => existsSync(join(root, path));
if (isRoot && has('node_modules/tsdown') && !has('node_modules/.pnpm')) process.exit(0);

checkRanges();
await lock();
if (!isBuilt()) build();
// pnpm adds the workspace's licence by itself, and npm does not.
if (!isRoot) copyFileSync(join(root, 'LICENSE'), 'LICENSE');
