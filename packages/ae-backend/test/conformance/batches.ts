import { expect, test } from 'vitest';
import { FAILED, READABLE, WOULD_BLOCK, WRITE_ROW } from '../../src/index.js';
import { pattern, type Rig, viewOf } from './rig.js';

type Row = [fd: number, source: Uint8Array, start?: number, length?: number];

export function describeBatches(rig: Rig) {
  function writeMany(list: Row[]) {
    const rows = Int32Array.from(
      list.flatMap(([fd, source, start = 0, length = source.length]) => [fd, start, length, 99]),
    );
    const sources = list.map(([, source]) => viewOf(source));
    rig.backend.batches.writeMany(rows, sources, list.length);
    return list.map((_, i) => rows[i * WRITE_ROW + 3]);
  }

  test('readMany packs input and gives each socket its own result', async () => {
    const ended = await rig.pair();
    rig.sockets.close(ended.client);
    await rig.until(ended.server, READABLE);
    const fds = Int32Array.of(
      await rig.withInput('ab'),
      (await rig.pair()).server,
      await rig.withInput('cdefgh'),
      ended.server,
      await rig.resetConnection(),
      -7,
      await rig.withInput('i'),
      await rig.withInput('past the count'),
    );
    const results = new Int32Array(8).fill(99);
    const into = Buffer.alloc(28, '.');
    rig.backend.batches.readMany(fds, results, 7, viewOf(into), 4);
    expect([...results]).toEqual([2, WOULD_BLOCK, 4, 0, FAILED, FAILED, 1, 99]);
    expect(String(into)).toBe('abcdefi'.padEnd(28, '.'));
  });

  test('readMany refuses arrays that are too short, and reads nothing', async () => {
    const fd = await rig.withInput('kept');
    const read = (fds: number, results: number, bytes: number, limit: number) => () => {
      const into = new DataView(new ArrayBuffer(bytes));
      rig.backend.batches.readMany(
        new Int32Array(fds).fill(fd),
        new Int32Array(results),
        2,
        into,
        limit,
      );
    };
    expect(read(1, 2, 8, 4)).toThrow(RangeError);
    expect(read(2, 1, 8, 4)).toThrow(RangeError);
    expect(read(2, 2, 7, 4)).toThrow(RangeError);
    expect(read(2, 2, 8, 0)).toThrow(RangeError);
    expect(read(2, 2, 8, 2 ** 31 - 1)).toThrow(RangeError);
    expect(String(await rig.receive(fd, 4))).toBe('kept');
  });

  test('writeMany keeps order, and one failure leaves the rest alone', async () => {
    const [a, b] = [await rig.pair(), await rig.pair()];
    const broken = await rig.resetConnection();
    const text = Buffer.from('0123456789');
    const results = writeMany([
      [a.client, text, 1, 2],
      [a.client, text, 0, 0],
      [a.client, Buffer.from('xyz')],
      [broken, text],
      [broken, text],
      [-7, text],
      [b.client, text, 7, 3],
      [a.client, text, 9, 1],
    ]);
    expect(results).toEqual([2, 0, 3, FAILED, FAILED, FAILED, 3, 1]);
    expect(String(await rig.receive(a.server, 6))).toBe('12xyz9');
    expect(String(await rig.receive(b.server, 3))).toBe('789');
  });

  test('writeMany takes more rows than one system call does', async () => {
    const { client, server } = await rig.pair();
    const bytes = pattern(3000);
    const results = writeMany(Array.from(bytes, (_, i) => [client, bytes, i, 1]));
    expect(results).toEqual(Array(3000).fill(1));
    expect((await rig.receive(server, 3000)).equals(bytes)).toBe(true);
  });

  test('after a short row, only that descriptor stops', async () => {
    const [slow, other] = [await rig.pair(), await rig.pair()];
    const size = 16_001;
    const bytes = pattern(size * 2100);
    const rows = Array.from({ length: 2100 }, (_, i): Row => [slow.client, bytes, i * size, size]);
    const results = writeMany([...rows, [other.client, bytes, 0, 5]]);
    expect(results.pop()).toBe(5);
    const short = results.findIndex((result) => result < size);
    expect(results[short]).toBeGreaterThanOrEqual(0);
    expect(new Set(results.slice(short + 1))).toEqual(new Set([0]));

    const sent = short * size + results[short];
    rig.sockets.close(slow.client);
    expect((await rig.receive(slow.server, sent + 1)).equals(bytes.subarray(0, sent))).toBe(true);
  });

  test('writeMany refuses a bad row, and writes nothing', async () => {
    const { client, server } = await rig.pair();
    const text = Buffer.from('no');
    for (const [start, length] of [
      [1, 2],
      [-1, 1],
      [0, -1],
      [2 ** 31 - 1, 2 ** 31 - 1],
    ]) {
      const good: Row = [client, text];
      expect(() => writeMany([good, [server, text, start, length]])).toThrow(RangeError);
    }
    const { batches } = rig.backend;
    const row = Int32Array.of(client, 0, 2, 0);
    expect(() => batches.writeMany(row, [], 1)).toThrow(RangeError);
    expect(() => batches.writeMany(row, [viewOf(text), viewOf(text)], 2)).toThrow(RangeError);
    rig.sockets.close(client);
    expect(await rig.receive(server, 1)).toHaveLength(0);
  });
}
