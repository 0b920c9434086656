// The part of a compiler's command that a checkout's build and a release's share.
import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, renameSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { sharedSources } from './addons.js';

export const words = (text = '') => text.split(/\s+/).filter(Boolean);

export function run([program, ...args], options) {
  return spawnSync(program, args, { encoding: 'utf8', maxBuffer: 2 ** 26, ...options });
}

function headerFlags() {
  const prefix = process.env.npm_config_nodedir || dirname(dirname(realpathSync(process.execPath)));
  // A Node that links to a shared libuv, as conda-forge's does, has `uv.h` one folder up. That
  // folder may hold another C library's headers too, so it is searched last.
  const layouts = [
    ['include/node', 'include'],
    ['src', 'deps/uv/include'],
  ];
  for (const [node, libuv] of layouts.map((pair) => pair.map((folder) => join(prefix, folder)))) {
    if (existsSync(join(node, 'node_api.h'))) return ['-isystem', node, '-idirafter', libuv];
  }
  throw new Error(`Node's headers are not in ${prefix} (set npm_config_nodedir)`);
}

export function compilerArguments(addon) {
  return [
    ...words('-std=gnu11 -O2 -fPIC -fvisibility=hidden -Wall -Wextra'),
    ...words('-D_GNU_SOURCE -DNAPI_VERSION=8'),
    ...headerFlags(),
    `-I${sharedSources}`,
    ...addon.sources(),
  ];
}

/** Passes on what the compiler prints. If it fails, this throws its first error. */
export function compile(command, output) {
  // A running process may have the old file mapped, so replace it and never write into it.
  const draft = `${output}.${process.pid}`;
  mkdirSync(dirname(output), { recursive: true });
  const { status, signal, error, stderr } = run([...command, '-o', draft]);
  process.stderr.write(stderr ?? '');
  if (status === 0) return renameSync(draft, output);
  rmSync(draft, { force: true });
  const lines = (stderr ?? '').split(/\r?\n/).filter(Boolean);
  const complaint = lines.find((line) => /\berror\b|\bld\b/.test(line)) ?? lines[0];
  throw new Error(error?.message ?? complaint ?? `${command[0]} ended with ${signal ?? status}`);
}
