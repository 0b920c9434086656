import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../../test/client.ts';
import { error } from '../../test/scenario.ts';
import { openSession } from '../../test/session.ts';
import { temporaryDirectory } from '../../test/temporary-files.ts';
import { Passwords } from '../features/acl/passwords.ts';
import { ServerClock } from '../base/clock.ts';
import { LuaToReply } from '../features/scripting/bridge/lua-to-reply.ts';
import { createServer } from './create-server.ts';
import { startInstance, stopInstance } from './instance.ts';

const slip = new TypeError('no such\r\nthing: é');

async function start(options) {
  const server = await createServer(options);
  onTestFinished(() => server.close());
  return server;
}

function spy(object, method, implementation) {
  const mock = vi.spyOn(object, method).mockImplementation(implementation);
  onTestFinished(() => mock.mockRestore());
  return mock;
}

function fail() {
  throw slip;
}

function thrownBy(action) {
  try {
    action();
  } catch (thrown) {
    return thrown;
  }
  throw new Error('Nothing was thrown');
}

test('an internal error reaches a client and `call` with its cause', async () => {
  const { call, port } = await start();
  spy(Passwords.prototype, 'generate', fail);
  const message = "ERR internal error in 'acl|genpass' command: TypeError: no such thing: é";
  const thrown = thrownBy(() => call('ACL', 'GENPASS'));
  expect(thrown).toMatchObject({ name: 'ReplyError', message });
  expect(thrown.cause).toBe(slip);
  expect(thrownBy(() => call('GET'))).not.toHaveProperty('cause');
  const client = await connectClient(port);
  await client.expectReply('ACL GENPASS', error(message.slice(0, -3)));
});

test('a server of its own keeps the cause from its clients', () => {
  spy(Passwords.prototype, 'generate', fail);
  expect(openSession().run('ACL GENPASS')).toMatch(/command; see the server's log\r\n$/);
});

test('a failure of the Lua VM has its cause', async () => {
  const { call } = await start();
  spy(LuaToReply.prototype, 'write', fail);
  const thrown = thrownBy(() => call('EVAL', 'return 1', 0));
  expect(thrown.message).toBe('ERR the Lua VM failed: TypeError: no such thing: é');
  expect(thrown.cause).toBe(slip);
});

test('what a custom command throws is the cause, unless a script has caught it', async () => {
  const { call, defineCommand } = await start();
  defineCommand({ name: 'slip', arity: 1, run: fail });
  expect(thrownBy(() => call('slip')).cause).toBe(slip);
  const caught = "redis.pcall('slip') return redis.error_reply('OTHER')";
  expect(thrownBy(() => call('EVAL', caught, 0))).not.toHaveProperty('cause');
});

test('ACL SAVE says why it failed', async () => {
  const dir = temporaryDirectory();
  const aclfile = join(dir, 'users.acl');
  writeFileSync(aclfile, '');
  const { call } = await start({ aclfile });
  rmSync(dir, { recursive: true });
  const thrown = thrownBy(() => call('ACL', 'SAVE'));
  expect(thrown.message).toMatch(/^ERR There was an error trying to save the ACLs.*ENOENT/);
  expect(thrown.cause.code).toBe('ENOENT');
});

test('SHUTDOWN and close say why the data could not be saved', async () => {
  const dir = join(temporaryDirectory(), 'data');
  mkdirSync(dir);
  const { call, close } = await start({ dir });
  rmSync(dir, { recursive: true });
  expect(() => call('SHUTDOWN')).toThrow(/^ERR Errors trying to SHUTDOWN\. Check logs.*ENOENT/);
  await expect(close()).rejects.toThrow(/could not save its data.*ENOENT/);
});

test.each([
  ['without a log, is one warning of the process', undefined, 1],
  ['with a log, is left to that', () => {}, 0],
])('a fault outside any command, %s', async (_, log, count) => {
  const emitWarning = spy(process, 'emitWarning', () => {});
  const instance = await startInstance({ log, hz: 500 }, new ServerClock());
  onTestFinished(() => stopInstance(instance));
  const run = vi.fn(fail);
  instance.core.cron.add({ name: 'odd', run });
  await expect.poll(() => run.mock.calls.length).toBeGreaterThan(2);
  const warning = [
    'Internal error in the odd job: TypeError: no such thing: é',
    { type: 'TinyRedisWarning', detail: slip.stack },
  ];
  expect(emitWarning.mock.calls).toEqual(Array(count).fill(warning));
});
