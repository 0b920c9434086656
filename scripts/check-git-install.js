// Installs the last commit by its git URL in an empty folder, and uses what that gives on Linux.
// It needs the registry for the build's tools, so `.ci/run` runs it and `npm test` does not.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { fileURLToPath, pathToFileURL } from 'node:url';

const root = fileURLToPath(new URL('..', import.meta.url));
const project = mkdtempSync(join(tmpdir(), 'tiny-redis-git-'));
const binary = (name) => join(project, 'node_modules/.bin', name);
const run = (program, ...args) =>
  execFileSync(program, args, { cwd: project, encoding: 'utf8', timeout: 600_000 });

function install() {
  writeFileSync(join(project, 'package.json'), '{}');
  const commit = run('git', '-C', root, 'rev-parse', 'HEAD').trim();
  const url = `git+${pathToFileURL(root).href.replace(/\/$/, '')}#${commit}`;
  run('npm', 'install', '--no-audit', '--no-fund', '--prefer-offline', `tiny-redis-server@${url}`);
}

async function useBinaries() {
  const server = spawn(binary('tiny-redis-server'), ['--port', '0', '--unixsocket', 'redis.sock'], {
    cwd: project,
    stdio: ['ignore', 'pipe', 'inherit'],
    timeout: 60_000,
  });
  const ended = once(server, 'exit');
  try {
    for await (const line of createInterface({ input: server.stdout })) {
      if (line.includes('Ready to accept connections')) break;
    }
    const ask = (...command) => run(binary('tiny-redis-cli'), '-s', 'redis.sock', ...command);
    assert.match(ask('INFO', 'server'), /multiplexing_api:epoll/);
    assert.equal(ask('EVAL', 'return 6 * 7', '0'), '42\n');
  } finally {
    server.kill();
    await ended;
  }
}

function useApi() {
  const use = 'createServer().then((server) => (console.log(server.url), server.close()))';
  for (const [type, load] of [
    ['module', "import { createServer } from 'tiny-redis-server'"],
    ['commonjs', "const { createServer } = require('tiny-redis-server')"],
  ]) {
    assert.match(run(process.execPath, `--input-type=${type}`, '-e', `${load}; ${use}`), /^redis:/);
  }
  const mock = "console.log(typeof require('tiny-redis-server/ioredis').mockIoredis)";
  assert.equal(run(process.execPath, '-e', mock), 'function\n');
  const entries = ['index', 'ioredis', 'jest', 'vitest'].flatMap((name) =>
    ['mjs', 'cjs', 'd.mts', 'd.cts'].map((extension) => `dist/${name}.${extension}`),
  );
  for (const file of [...entries, 'wasm/LICENSE']) {
    assert.ok(existsSync(join(project, 'node_modules/tiny-redis-server/apps/server', file)), file);
  }
}

try {
  install();
  useApi();
  await useBinaries();
  console.log('The git install works.');
} finally {
  rmSync(project, { recursive: true, force: true });
}
