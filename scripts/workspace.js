// Runs `npm start`, `npm test` and `npm run bench` from a fresh checkout: installs with the pinned
// pnpm, builds, then hands over. Set-up output goes to standard error.
import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { Addon, backendNames, hostTarget } from '../packages/ae-backend/scripts/addons.js';
import { markBuilt } from './fingerprint.js';

const root = fileURLToPath(new URL('..', import.meta.url));
// The server is bundled from sources, so running it needs no library built, and no types.
const SERVER = ['build:native', 'collect:native', 'bundle'];
const EVERYTHING = [...SERVER, 'build'];
const tasks = {
  build: { needs: EVERYTHING },
  start: { needs: SERVER, program: ['apps/server/bin/tiny-redis-server.cjs'] },
  test: { needs: EVERYTHING, program: ['node_modules/vitest/vitest.mjs', 'run'] },
  bench: { needs: [...SERVER, '@tiny-redis/bench#build'], program: ['apps/bench/dist/main.mjs'] },
};

function step(command, args, { quiet = false } = {}) {
  const { status, error, stdout, stderr } = spawnSync(command, args, {
    cwd: root,
    env: {
      ...process.env,
      PATH: join(root, 'node_modules', '.bin') + delimiter + process.env.PATH,
      TURBO_TELEMETRY_DISABLED: '1',
    },
    stdio: quiet ? ['ignore', 'pipe', 'pipe'] : ['ignore', 2, 2],
    shell: process.platform === 'win32',
  });
  if (status === 0) return;
  process.stderr.write(`${stdout ?? ''}${stderr ?? ''}`);
  console.error(`Set-up failed at "${command} ${args.join(' ')}". ${error?.message ?? ''}`);
  process.exit(status ?? 1);
}

function install() {
  const stamp = join(root, 'node_modules', '.lockfile-digest');
  const lockfile = readFileSync(join(root, 'pnpm-lock.yaml'));
  const digest = createHash('sha256').update(lockfile).digest('hex');
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === digest) return;
  const { packageManager } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
  console.error('Installing dependencies...');
  step('npx', ['--yes', packageManager, 'install', '--frozen-lockfile', '--prod=false']);
  writeFileSync(stamp, digest);
}

/** The build goes on without an addon that fails, and its output is hidden, so say why here. */
function reportMissingAddons() {
  const target = hostTarget();
  for (const name of backendNames) {
    const { failure } = new Addon(name, target).record();
    if (failure) console.error(`The ${name} backend could not be built: ${failure}`);
  }
}

const [task, ...args] = process.argv.slice(2);
if (!Object.hasOwn(tasks, task)) {
  console.error(`Usage: node scripts/workspace.js ${Object.keys(tasks).join('|')} [arguments]`);
  process.exit(2);
}

const { needs, program } = tasks[task];
install();
console.error('Building...');
step('turbo', ['run', ...needs], { quiet: true });
reportMissingAddons();
if (needs === EVERYTHING) markBuilt();

if (program) {
  // The program runs in this process, so signals and the exit code need no forwarding.
  const [file, ...leading] = program;
  const path = join(root, file);
  process.argv = [process.argv[0], path, ...leading, ...args];
  await import(pathToFileURL(path).href);
}
