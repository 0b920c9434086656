import { once } from 'node:events';
import { connect } from 'node:net';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { backends } from './backends.ts';
import { ask, serve } from './running-binary.ts';

const CATCHING_LOOP = 'while true do pcall(function() while true do end end) end';

/** Sends a command that does not end, and waits until other clients are told so. */
async function occupy(port, command) {
  const socket = connect({ port, host: '127.0.0.1' }).on('error', () => {});
  onTestFinished(() => void socket.destroy());
  socket.write(`${command}\r\n`);
  await vi.waitFor(async () => expect(await ask(port, 'PING')).toMatch(/^-BUSY/), 10_000);
  return { reply: async () => String(await once(socket, 'data')) };
}

describe.each(backends.filter((backend) => backend !== 'node'))('on %s', (backend) => {
  const start = () =>
    serve('--backend', backend, '--busy-reply-threshold', '10', '--unattended-script-limit', '1');

  test('each KILL ends its own kind of script, whatever that catches', async () => {
    const { port } = await start();
    const script = await occupy(port, `EVAL "${CATCHING_LOOP}" 0`);
    expect(await ask(port, 'FUNCTION KILL')).toMatch(/^-BUSY.*SCRIPT KILL/);
    expect(await ask(port, 'SCRIPT KILL')).toBe('+OK\r\n');
    expect(await script.reply()).toMatch(/^-ERR Script killed by user/);

    const code = `redis.register_function('spin', function() ${CATCHING_LOOP} end)`;
    await ask(port, `FUNCTION LOAD "#!lua name=l\\n${code}"`);
    const call = await occupy(port, 'FCALL spin 0');
    expect(await ask(port, 'FUNCTION STATS')).toContain('spin');
    expect(await ask(port, 'FUNCTION KILL')).toBe('+OK\r\n');
    expect(await call.reply()).toMatch(/^-ERR Script killed by user/);
    expect(await ask(port, 'PING')).toBe('+PONG\r\n');
  });

  test('only SHUTDOWN NOSAVE ends a script that has written', async () => {
    const { port, ended } = await start();
    await occupy(port, `EVAL "redis.call('set', 'k', 1) ${CATCHING_LOOP}" 0`);
    expect(await ask(port, 'SCRIPT KILL')).toMatch(/^-UNKILLABLE/);
    expect(await ask(port, 'SHUTDOWN')).toMatch(/^-BUSY/);
    await ask(port, 'SHUTDOWN NOSAVE');
    expect(await ended).toMatchObject({
      status: 0,
      stdout: expect.not.stringContaining('Internal'),
    });
  });
});

test('the node backend ends a script at the limit', async () => {
  const limits = ['--busy-reply-threshold', '10', '--unattended-script-limit', '50'];
  const { port } = await serve('--backend', 'node', ...limits);
  expect(await ask(port, `EVAL "${CATCHING_LOOP}" 0`)).toMatch(/^-ERR Script killed after/);
  expect(await ask(port, 'PING')).toBe('+PONG\r\n');
});
