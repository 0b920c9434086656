import { expect, onTestFinished, test, vi } from 'vitest';
import { connectClient } from '../../../test/client.ts';
import { startOurServer } from '../../../test/our-server.ts';
import { QueryBuffer } from './query-buffer.ts';

/** A client of a new server, and the sizes of the query buffers that the server goes on to make. */
async function watchBuffers(directives = {}) {
  const server = await startOurServer(directives);
  onTestFinished(server.stop);
  const client = await connectClient(server.port);
  onTestFinished(client.close);
  const sizes = [];
  const buffers = new Set();
  const { reserve } = QueryBuffer.prototype;
  const spy = vi.spyOn(QueryBuffer.prototype, 'reserve').mockImplementation(function (...args) {
    const { view } = this;
    reserve.apply(this, args);
    buffers.add(this);
    if (this.view !== view) sizes.push(this.view.byteLength);
  });
  onTestFinished(() => spy.mockRestore());

  /** Sends each piece only once the server has read the one before. */
  async function trickle(pieces) {
    let sent = 0;
    for (const piece of pieces) {
      await client.writeRaw(piece);
      sent += piece.length;
      await vi.waitFor(() => expect([...buffers][0]?.length).toBe(sent), { interval: 1 });
    }
  }
  return { client, sizes, trickle };
}

const sum = (sizes) => sizes.reduce((total, size) => total + size, 0);

test.each([
  [4000, 3000],
  [100_000, 120],
])('a request of many %i-byte arguments is moved only a few times', async (size, count) => {
  const { client, sizes } = await watchBuffers();
  await client.expectReply(['EXISTS', ...Array(count).fill('k'.repeat(size))], 0);
  expect(sum(sizes)).toBeLessThan(5 * size * count);
});

test('the buffer for one huge argument is hardly larger than it', async () => {
  const { client, sizes } = await watchBuffers();
  await client.expectReply(['EXISTS', 'k'.repeat(5e6)], 0);
  expect(Math.max(...sizes)).toBeLessThan(5.1e6);
});

test.each([
  [2048, 0, 10_000],
  [500_000_000, 0, 10_000],
  [4000, 2100, 120_000],
  [60_000, 2100, 120_000],
  [500_000_000, 2100, 120_000],
])(
  'an argument of %i bytes that trickles in after %i gets no new buffer for each byte',
  async (size, sent, most) => {
    const { sizes, trickle } = await watchBuffers();
    await trickle([`*2\r\n$4\r\nECHO\r\n$${size}\r\n${'x'.repeat(sent)}`, ...'x'.repeat(30)]);
    expect(sum(sizes)).toBeLessThan(most);
  },
);

test('nothing is read ahead for a client without the password', async () => {
  const { sizes, trickle } = await watchBuffers({ requirepass: 'sesame' });
  await trickle(['*2\r\n$4\r\nAUTH\r\n$2048\r\n', 'x', 'x']);
  expect(Math.max(...sizes)).toBeLessThan(4096);
});
