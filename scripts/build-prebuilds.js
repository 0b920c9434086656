// Builds the addons that a release carries, for every target, with Zig: `ZIG`, or `zig` on the PATH.
// With `--check` it builds nothing, and fails unless the packages hold them all, fresh and sound.
import { existsSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Addon } from '../packages/ae-backend/scripts/addons.js';
import { compile, compilerArguments, run } from '../packages/ae-backend/scripts/compile.js';
import { faultsOf } from './addon-format.js';

const server = fileURLToPath(new URL('../apps/server', import.meta.url));
const zig = process.env.ZIG || 'zig';

/** Zig's name for each target, and the oldest glibc or macOS that its addons load on. */
const TARGETS = {
  'linux-x64': ['x86_64-linux-gnu', '2.17'],
  'linux-arm64': ['aarch64-linux-gnu', '2.17'],
  'linux-x64-musl': ['x86_64-linux-musl'],
  'linux-arm64-musl': ['aarch64-linux-musl'],
  'darwin-x64': ['x86_64-macos', '11.0'],
  'darwin-arm64': ['aarch64-macos', '11.0'],
};

const addons = Object.keys(TARGETS).flatMap((target) =>
  [target.startsWith('linux') ? 'epoll' : 'kqueue', 'poll', 'select'].map(
    (name) => new Addon(name, target),
  ),
);

function inspect(addon) {
  const [, floor] = TARGETS[addon.target];
  return faultsOf(readFileSync(addon.path), addon, floor).map((fault) => `${addon.path} ${fault}`);
}

/** Without `-x` the local symbols stay, and without a name the library records its draft's path. */
function macFlags({ file }) {
  return ['-undefined', 'dynamic_lookup', '-Wl,-x', `-Wl,-install_name,${basename(file)}`];
}

function build(addon) {
  addon.remove();
  const command = [
    ...[zig, 'cc', '-target', TARGETS[addon.target].join('.')],
    ...compilerArguments(addon),
    ...['-Werror', '-shared', '-s'],
    ...(addon.platform === 'darwin' ? macFlags(addon) : []),
  ];
  compile(command, addon.path);
  const faults = inspect(addon);
  if (faults.length > 0) throw new Error(faults.join('\n'));
  addon.setRecord({ release: true });
  console.log(addon.file);
}

function buildAll() {
  if (run([zig, 'version']).status !== 0) {
    throw new Error(`Cannot run ${zig}. See "Addons" in CONTRIBUTING.md.`);
  }
  addons.forEach(build);
}

function check() {
  const faults = addons.flatMap((addon) => {
    if (!addon.record().release) return `${addon.path} needs "node scripts/build-prebuilds.js"`;
    const copy = join(server, addon.file);
    const collected = existsSync(copy) && readFileSync(copy).equals(readFileSync(addon.path));
    return collected ? inspect(addon) : `${copy} needs "npm run build"`;
  });
  if (faults.length > 0) throw new Error(faults.join('\n'));
}

try {
  const flags = process.argv.slice(2).join(' ');
  if (flags === '--check') check();
  else if (flags === '') buildAll();
  else throw new Error('Usage: node scripts/build-prebuilds.js [--check]');
} catch ({ message }) {
  console.error(message);
  process.exitCode = 1;
}
