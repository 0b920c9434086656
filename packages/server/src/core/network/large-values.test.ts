import { expect, onTestFinished, test } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { eventually } from '../../../test/eventually.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { encodeCommand } from '../../../test/request.ts';
import { scenario } from '../../../test/scenario.ts';

const MB = 2 ** 20;
const text = (length, seed = 'a') => ''.padEnd(length, `${seed}0123456789`);

async function serve(directives = {}) {
  const server = await startOurServer(directives);
  onTestFinished(server.stop);
  const [admin, client] = [await connectClient(server.port), await connectClient(server.port)];
  onTestFinished(admin.close);
  onTestFinished(client.close);
  const figure = async (name) =>
    Number(new RegExp(`^${name}:(\\d+)`, 'm').exec(await admin.send('INFO all'))[1]);
  return { admin, client, figure };
}

// No reply of a transaction leaves before its end, so each change meets a value that is unsent.
scenario(
  'a long string is sent as it was, whatever happens to its key next',
  async ({ send }) => {
    for (const length of [16_384, 70_000]) {
      const [value, other] = [text(length), text(length, 'b')];
      for (const [change, after] of [
        [['SET', 'k', other], other],
        ['APPEND k !', `${value}!`],
        ['SETRANGE k 0 !', `!${value.slice(1)}`],
        ['SETBIT k 6 1', `c${value.slice(1)}`],
        ['BITFIELD k SET u8 0 33', `!${value.slice(1)}`],
        ['DEL k', null],
        ['PEXPIREAT k 1', null],
        ['RENAME k moved', null],
        ['FLUSHDB SYNC', null],
      ]) {
        await send(['SET', 'k', value]);
        await send('MULTI');
        for (const step of ['MGET k k', change, 'DEL reuse', ['SET', 'reuse', other], 'GET k']) {
          await send(step);
        }
        const replies = await send('EXEC');
        const intact = [...replies[0].map((each) => each === value), replies[4] === after];
        expect(intact, String(change).slice(0, 20)).toEqual([true, true, true]);
      }
    }
  },
  { protocols: [2] },
);

scenario('a HyperLogLog is sent as it was before it is added to or counted', async ({ send }) => {
  await send(['PFADD', 'h', ...Array.from({ length: 4000 }, (_, i) => `${i}`)]);
  for (const change of ['PFCOUNT h', 'PFADD h a b c d e f']) {
    const before = await send('GET h');
    for (const step of ['MULTI', 'GET h', change, 'GET h']) await send(step);
    const [first, , second] = await send('EXEC');
    expect([first === before, second === before]).toEqual([true, false]);
  }
});

scenario(
  'long arguments are stored whole, however they follow each other',
  async ({ connect }) => {
    const { write, expectNext, send } = await connect();
    const [a, b, c] = [text(70_000), text(131_072, 'b'), text(81_900, 'c')];
    const long = text(5000, 'k');
    write(
      ['SET', 'a', b],
      ['SET', 'a', a, 'EX', '100'],
      'APPEND a !',
      ['SET', 'b', b, 'GET'],
      ['SET', 'b', c, 'NX'],
      'SETRANGE b 131074 !',
      ['MSET', 'c', c, 'd', a],
      ['SET', long, b],
      ['RPUSH', 'list', b],
      'COPY a e',
    );
    await expectNext('OK', 'OK', 70_001, null, null, 131_075, 'OK', 'OK', 1, 1);
    const stored = await send(['MGET', 'a', 'b', 'c', 'd', long, 'e']);
    stored.push(await send('LPOP list'));
    const expected = [`${a}!`, `${b}\0\0!`, c, a, b, `${a}!`, b];
    expect(stored.map((value, i) => value === expected[i])).not.toContain(false);
  },
  { protocols: [2] },
);

test.each(['auto', 'node'])(
  'on the %s backend, a slow reader shares a value, and causes no eviction once it is deleted',
  async (backend) => {
    const { admin, client, figure } = await serve({ backend });
    const empty = await figure('allocator_allocated');
    await admin.send(['SETRANGE', 'k', `${32 * MB}`, '!']);
    const used = await figure('used_memory');
    client.socket.pause();
    client.write('GET k', 'GET k');
    await eventually(async () =>
      expect(await figure('mem_clients_normal_shared')).toBe(64 * MB + 2),
    );
    expect(await admin.send('CLIENT LIST')).toContain(`omem-shared=${64 * MB + 2} `);
    expect(await figure('used_memory')).toBeLessThan(used + MB);

    await admin.send('DEL k');
    expect(await figure('used_memory')).toBeGreaterThan(32 * MB);
    await admin.send('CONFIG SET maxmemory 8mb');
    await admin.expectReply('SET small 1', 'OK');

    client.close();
    await eventually(async () =>
      expect(await figure('allocator_allocated')).toBeLessThan(empty + MB / 8),
    );
  },
);

test('a shared value counts against the output limit, and is let go with its client', async () => {
  const { admin, client, figure } = await serve({ 'client-output-buffer-limit': 'normal 3mb 0 0' });
  await admin.send(['SET', 'k', text(MB)]);
  client.write('MGET k k k k');
  await client.expectClose();
  expect(await figure('client_output_buffer_limit_disconnections')).toBe(1);
  await admin.send('DEL k');
  expect(await figure('allocator_allocated')).toBeLessThan(MB / 8);
});

test('a value is read into the block that keeps it, which counts as data only then', async () => {
  const { admin, client, figure } = await serve({ maxmemory: '1500kb' });
  const request = encodeCommand(['SET', 'k', text(MB)]);
  await client.writeRaw(request.slice(0, 100_000));
  await eventually(async () => expect(await figure('allocator_allocated')).toBeGreaterThan(MB));
  await admin.expectReply('SET small 1', 'OK');
  await client.writeRaw(request.slice(100_000));
  await client.expectNext('OK');
  expect(await figure('allocator_active')).toBeLessThan(1.5 * MB);
  expect(await figure('allocator_resident')).toBeLessThan(1.5 * MB);
  await expect(admin.send('SET small 2')).rejects.toThrow('OOM');
});

test.each([
  ['hangs up halfway', (client, request) => client.socket.end(request.slice(0, -9), 'latin1')],
  ['breaks the protocol', (client, request) => client.writeRaw(`*3${request.slice(2)}?\r\n`)],
])('the block of a client that %s is freed', async (_, misbehave) => {
  const { client, figure } = await serve();
  client.socket.resume();
  misbehave(client, encodeCommand(['ECHO', text(MB)]));
  await eventually(async () => expect(await figure('connected_clients')).toBe(1));
  await eventually(async () => expect(await figure('allocator_allocated')).toBeLessThan(MB / 8));
});
