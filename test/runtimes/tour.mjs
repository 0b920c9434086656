// Takes the installed packages through what depends on the runtime. The argument is the backend that
// it must get. Only standard modules are used, so that every runtime can run it as it is.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { closeSync, existsSync, mkdtempSync, openSync, readFileSync } from 'node:fs';
import { connect, createServer as createListener } from 'node:net';
import { join, resolve } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { promisify } from 'node:util';
import { createEventLoop, NO_MORE } from '@tiny-redis/ae-core';
import { Decoder, encodeCommand } from '@tiny-redis/resp';
import { createServer } from 'tiny-redis-server';

const [backend] = process.argv.slice(2);
const runtimeArguments = process.versions.deno ? ['run', '-A'] : [];
const binary = (name) => [
  ...runtimeArguments,
  resolve(`node_modules/tiny-redis-server/bin/${name}`),
];
const SCRIPT = "return cjson.encode({ redis.call('INCR', KEYS[1]) })";

async function until(what, holds) {
  for (let tries = 0; tries < 1500; tries++) {
    if (await holds()) return;
    await pause(20);
  }
  assert.fail(`It never happened that ${what}`);
}

/** Gives the reply to one command, or undefined if the connection ends without one. */
async function ask(port, ...command) {
  const socket = connect(port, '127.0.0.1');
  const replies = new Decoder();
  socket.write(encodeCommand(command));
  for await (const chunk of socket) for (const reply of replies.feed(chunk)) return reply;
}

const shows = async (port, ...lines) => {
  const info = (await ask(port, 'INFO')).split('\r\n');
  return lines.every((line) => info.includes(line));
};

async function freePort() {
  const probe = createListener().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function serve(dir, ...flags) {
  const port = await freePort();
  const args = [...binary('tiny-redis-server.cjs'), '--port', `${port}`, '--dir', dir, ...flags];
  const child = spawn(process.execPath, args, { stdio: ['ignore', 'ignore', 'inherit'] });
  const ended = once(child, 'exit');
  process.on('exit', () => child.kill('SIGKILL'));
  const answers = async () => (await ask(port, 'PING').catch(() => {})) === 'PONG';
  await until('the binary answered', answers);
  return { port, child, ended };
}

async function useLoop() {
  const loop = createEventLoop();
  assert.equal(loop.backend, backend);
  loop.attach();
  await new Promise((fired) => loop.createTimeEvent(5, () => (fired(), NO_MORE)));
  loop.close();
}

async function useEmbedded(options) {
  const redis = await createServer(options);
  assert.ok(await shows(redis.port, `multiplexing_api:${options.backend ?? backend}`));
  assert.equal(await ask(redis.port, 'EVAL', SCRIPT, 1, 'n'), '[1]');
  assert.equal(await ask(redis.port, 'BLPOP', 'nothing', 0.02), null);
  redis.call('SET', 'token', 'abc', 'EX', 60);
  redis.clock.advance(61_000);
  await redis.restart();
  assert.deepEqual(await ask(redis.port, 'MGET', 'n', 'token'), ['1', null]);
  await redis.close();
}

async function useFiles({ port }, dir) {
  const saved = ['rdb_bgsave_in_progress:0', 'rdb_last_bgsave_status:ok'];
  await ask(port, 'BGSAVE');
  await until('BGSAVE ended', () => shows(port, ...saved, 'rdb_changes_since_last_save:0'));

  // A backup or a virus scanner has the last snapshot open while the next one is made.
  const held = openSync(join(dir, 'dump.rdb'));
  await ask(port, 'SET', 'later', 'second-snapshot');
  await ask(port, 'BGSAVE');
  await pause(100);
  closeSync(held);
  await until('BGSAVE ended', () => shows(port, ...saved, 'rdb_changes_since_last_save:0'));
  assert.ok(readFileSync(join(dir, 'dump.rdb')).includes('second-snapshot'));

  await ask(port, 'BGREWRITEAOF');
  const rewritten = ['aof_rewrite_in_progress:0', 'aof_last_bgrewrite_status:ok'];
  await until('the rewrite ended', () => shows(port, ...rewritten));
  assert.ok(existsSync(join(dir, 'appendonlydir/appendonly.aof.2.base.rdb')));
}

async function useBinaries() {
  const dir = mkdtempSync('primary-');
  const flags = ['--appendonly', 'yes', '--repl-diskless-sync-delay', '0'];
  const primary = await serve(dir, ...flags);
  assert.ok(await shows(primary.port, `multiplexing_api:${backend}`));
  const cli = [...binary('tiny-redis-cli.cjs'), '-p', `${primary.port}`, 'EVAL', SCRIPT, '1', 'n'];
  assert.equal((await promisify(execFile)(process.execPath, cli)).stdout, '[1]\n');
  await useFiles(primary, dir);

  const follow = ['--replicaof', '127.0.0.1', `${primary.port}`];
  const replica = await serve(mkdtempSync('replica-'), '--backend', 'node', ...follow);
  await until('the replica synced', async () => (await ask(replica.port, 'GET', 'n')) === '1');
  await ask(primary.port, 'INCR', 'n');
  await until('the replica followed', async () => (await ask(replica.port, 'GET', 'n')) === '2');

  const shutDown = ({ port }) => ask(port, 'SHUTDOWN').catch(() => {});
  await shutDown(replica);
  assert.deepEqual(await replica.ended, [0, null]);
  // Windows has no signal that one process can send another to stop it gently.
  if (process.platform === 'win32') await shutDown(primary);
  else process.kill(primary.child.pid, 'SIGTERM');
  assert.deepEqual(await primary.ended, [0, null]);

  const again = await serve(dir, ...flags);
  assert.equal(await ask(again.port, 'GET', 'n'), '2');
  await shutDown(again);
  assert.deepEqual(await again.ended, [0, null]);
}

await useLoop();
await useEmbedded({});
await useEmbedded({ backend: 'node' });
await useBinaries();
console.log('done');
