import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Subscriber } from './subscriber.ts';

async function receiveFrom(sent: string) {
  const server = createServer((socket) => socket.end(sent)).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const subscriber = new Subscriber(server.address().port);
  onTestFinished(() => {
    subscriber.close();
    server.close();
  });
  await subscriber.receive(Buffer.from(MESSAGES));
}

const MESSAGES = 'one two '.repeat(20_000);

test('the expected bytes are accepted, over several reads', async () => {
  await expect(receiveFrom(MESSAGES)).resolves.toBeUndefined();
});

test('a wrong or missing byte is noticed', async () => {
  await expect(receiveFrom(`${MESSAGES.slice(0, -1)}!`)).rejects.toThrow('other bytes');
  await expect(receiveFrom(MESSAGES.slice(0, -1))).rejects.toThrow('dropped');
});
