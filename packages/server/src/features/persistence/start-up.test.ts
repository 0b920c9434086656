import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { openSession } from '../../../test/session.ts';
import { temporaryDirectory } from '../../../test/temporary-files.ts';
import { redis } from '../../redis.ts';

function folderWithSnapshot(...commands) {
  const dir = temporaryDirectory();
  openSession({ dir, enableDebugCommand: 'yes' }).run(...commands, 'SAVE');
  return { dir, path: join(dir, 'dump.rdb') };
}

async function start(settings, options = {}) {
  const logged = [];
  const config = redis.configure({ bind: ['127.0.0.1'], ...settings });
  const log = (line) => logged.push(line);
  const server = await redis.start({ config, log, anyPort: true, ...options });
  onTestFinished(() => server.close());
  return { ...server, logged };
}

async function ask({ port }, command) {
  const client = await connectClient(port);
  return client.send(command).finally(() => client.close());
}

test.each([
  ['SIGTERM', {}, 'new'],
  ['SIGINT', { shutdownOnSigterm: ['nosave'] }, 'new'],
  ['SIGINT', { shutdownOnSigint: ['nosave'] }, 'old'],
  ['SIGTERM', { save: [] }, 'old'],
  ['SIGTERM', { save: [], shutdownOnSigterm: ['save'] }, 'new'],
])('after %s with %j, the next start has the %s value', async (signal, settings, value) => {
  const { dir } = folderWithSnapshot('SET a old');
  const first = await start({ dir, ...settings });
  expect(first.logged.slice(-2).join('\n')).toMatch(/DB loaded from disk.*\n.*Ready to accept/);
  expect(await ask(first, 'SET a new GET')).toBe('old');
  first.requestShutdown(signal);
  await first.closed;
  expect(await ask(await start({ dir }), 'GET a')).toBe(value);
});

test('a server that starts empty does not read the file', async () => {
  const { dir } = folderWithSnapshot('SET a 1');
  expect(await ask(await start({ dir }, { startEmpty: true }), 'DBSIZE')).toBe(0);
});

test.each([
  ['a changed byte', /checksum/i, (text) => text.replace('hello', 'jello')],
  ['a missing end', /./, (text) => text.slice(0, -12)],
  ['no bytes', /./, () => ''],
  ['a newer version', /version/i, (text) => text.replace('REDIS0010', 'REDIS0099')],
])('a file with %s stops start-up, and is left alone', async (_, cause, damage) => {
  const { dir, path } = folderWithSnapshot('SET a hello');
  const damaged = damage(readFileSync(path, 'latin1'));
  writeFileSync(path, damaged, 'latin1');
  const { message } = await start({ dir }).catch((error) => error);
  expect(message).toMatch(/^Cannot load .*dump\.rdb at offset \d+: .+$/);
  expect(message).toMatch(cause);
  expect(readFileSync(path, 'latin1')).toBe(damaged);
});

test('during a load clients are told to wait, and no shutdown saves half of the data', async () => {
  const { dir, path } = folderWithSnapshot('MSET a 1 b 2');
  const before = readFileSync(path);
  const { run, core, persistence } = openSession({ dir, enableDebugCommand: 'yes' });
  const starting = persistence.start();
  for (const command of ['GET a', 'SAVE', 'BGSAVE', 'DEBUG RELOAD']) {
    expect(run(command)).toMatch(/^-LOADING/);
  }
  expect(run('INFO persistence')).toMatch(/\nloading:1\r[^]*loading_total_bytes:[1-9]/);
  run('SHUTDOWN SAVE');
  await expect(starting).rejects.toThrow('stopped while it was loading');
  await core.lifecycle.closed;
  expect(readFileSync(path)).toEqual(before);
});
