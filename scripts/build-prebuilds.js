// Builds the addons that a release carries, for every target that this system can compile for.
// With `--check` it builds nothing, and fails unless the packages hold those of all systems.
import { spawnSync } from 'node:child_process';
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));

const COMPILERS = {
  'linux-x64': 'x86_64-linux-gnu-gcc',
  'linux-arm64': 'aarch64-linux-gnu-gcc',
  'linux-x64-musl': 'x86_64-linux-musl-gcc',
  'linux-arm64-musl': 'aarch64-linux-musl-gcc',
  'darwin-x64': 'cc',
  'darwin-arm64': 'cc',
};
const BACKENDS = { linux: ['epoll', 'poll', 'select'], darwin: ['kqueue', 'poll', 'select'] };

const addons = Object.keys(COMPILERS).flatMap((target) => {
  const [platform, arch, libc] = target.split('-');
  return BACKENDS[platform].map((backend) => ({
    target,
    platform,
    backend,
    folder: join(root, 'packages', `ae-backend-${backend}`),
    file: `prebuilds/${platform}-${arch}/${backend}${libc ? '.musl' : ''}.node`,
  }));
});

function fail(message) {
  console.error(message);
  process.exit(1);
}

function build({ target, backend, folder, file }) {
  const output = join(folder, file);
  // The script succeeds where it has no compiler, so an older file must not pass for its work.
  rmSync(output, { force: true });
  const script = join(root, 'packages/ae-backend/scripts/build-native.js');
  spawnSync(process.execPath, [script, backend, target], {
    env: { ...process.env, CC: COMPILERS[target] },
    stdio: 'inherit',
  });
  if (!existsSync(output)) fail(`${file} was not built. See "Releasing" in CONTRIBUTING.md.`);
  console.log(file);
}

function check() {
  const missing = addons
    .flatMap(({ folder, file }) => [join(folder, file), join(root, 'apps/server', file)])
    .filter((path) => !existsSync(path));
  if (missing.length > 0) fail(`A release needs these too:\n${missing.join('\n')}`);
}

const flags = process.argv.slice(2).join(' ');
if (flags === '--check') check();
else if (flags !== '') fail('Usage: node scripts/build-prebuilds.js [--check]');
else if (!Object.hasOwn(BACKENDS, process.platform)) fail('Prebuilds are made on Linux and macOS.');
else addons.filter(({ platform }) => platform === process.platform).forEach(build);
