import { test } from 'vitest';
import { eventually } from '../eventually.ts';
import { encodeCommand } from '../request.ts';
import { MEGABYTE, startSubject } from './subject.ts';

test('a client that never reads is closed at its limit', async () => {
  const { client, connect, info, expectHealthy } = await startSubject({
    'client-output-buffer-limit': 'normal 16mb 0 0',
  });
  await client.send(['SET', 'large', 'x'.repeat(100_000)]);
  const deaf = await connect();
  deaf.socket.pause();
  deaf.write(...Array(20_000).fill('GET large'));
  await eventually(async () => (await info()).client_output_buffer_limit_disconnections === '1');
  await expectHealthy(64 * MEGABYTE);
  deaf.close();
});

test('a subscriber that never reads is closed by default', async () => {
  const { client, connect, expectHealthy } = await startSubject();
  const deaf = await connect();
  await deaf.send('SUBSCRIBE news');
  deaf.socket.pause();
  const publish = () => client.send(['PUBLISH', 'news', 'x'.repeat(MEGABYTE)]);
  await eventually(async () => (await publish()) + (await publish()) + (await publish()) === 0);
  await expectHealthy(96 * MEGABYTE);
  deaf.close();
});

test('a client that sends a byte at a time holds nobody up', async () => {
  const { client, connect, expectHealthy } = await startSubject();
  const slow = await connect();
  const value = 'v'.repeat(300);
  for (const byte of `${encodeCommand(['SET', 'key', value])}GET key\r\n`) {
    await slow.writeRaw(byte);
    await client.expectReply('PING', 'PONG');
  }
  await slow.expectNext('OK', value);
  await expectHealthy(32 * MEGABYTE);
  slow.close();
});

test('what is announced and never sent takes no memory', async () => {
  const { connect, info, expectHealthy } = await startSubject();
  const announcements = [`*3\r\n$3\r\nSET\r\n$1\r\nk\r\n$${500 * MEGABYTE}\r\n`, '*500000000\r\n'];
  const boasters = await Promise.all(Array.from({ length: 200 }, connect));
  for (const [i, boaster] of boasters.entries()) {
    await boaster.writeRaw(`PING\r\n${announcements[i % 2]}`);
    await boaster.expectNext('PONG');
    await boaster.writeRaw('$');
  }
  await eventually(async () => (await info()).connected_clients === '201');
  await eventually(async () => Number((await info()).mem_clients_normal) < 8 * MEGABYTE);
  await expectHealthy(32 * MEGABYTE);
  for (const boaster of boasters) boaster.close();
});
